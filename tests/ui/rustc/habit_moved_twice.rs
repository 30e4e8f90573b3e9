fn main() {
    let _ = aie::aie! {
        let text = String::new();
        join(text.len(), text.len())
    };
}

fn main() {
    let _ = aie::aie! {
        |f| f(f)
    };
}

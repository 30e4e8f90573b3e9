fn main() {
    let _ = aie::aie! {
        let mut count = 0;
        spawn { count += 1; }
        count
    };
}

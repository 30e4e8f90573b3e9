fn main() {
    let _ = aie::aie! {
        fn add(a: u8, b: u8) -> u8 { a + b }
        add(1)
    };
}

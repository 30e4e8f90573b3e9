fn main() {
    let _ = aie::aie! {
        new x: u64;
        fn read() -> u64 { get(x) }
        read()
    };
}

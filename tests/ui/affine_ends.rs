fn main() {
    let _ = aie::aie! {
        new x: u64;
        let first = writer(x);
        let second = writer(x);
        set(first, 1);
        set(first, 2);
    };
}

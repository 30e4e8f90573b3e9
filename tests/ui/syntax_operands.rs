fn main() {
    let _ = aie::aie! {
        new x: u64;
        set(x);
        get(x, 1)
    };
}

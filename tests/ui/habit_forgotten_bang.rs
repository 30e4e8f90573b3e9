fn main() {
    let _ = aie::aie! {
        new x: persistent !u64;
        pset(x, 1);
        get(x) + 1
    };
}

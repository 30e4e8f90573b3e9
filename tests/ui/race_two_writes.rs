fn main() {
    let _ = aie::aie! {
        region r: u64;
        new x in r;
        set(x, 1) | set(x, 2) | get(x)
    };
}

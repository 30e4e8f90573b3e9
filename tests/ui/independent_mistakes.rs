fn main() {
    let _ = aie::aie! {
        region r: u64;
        new x in r;
        new y in missing;
        let f = || set(y, 1);
        f();
        f();
        set(x, 1) | set(x, 2)
    };
}

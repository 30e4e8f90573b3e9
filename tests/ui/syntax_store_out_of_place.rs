fn main() {
    let _ = aie::aie! {
        region r: u64;
        new x in r;
        let n = 1;
        store(x, n) | get(x)
    };
}

fn main() {
    let _ = aie::aie! {
        region r: u64;
        new x in r;
        store(x, (|| 1)()) | get(x)
    };
}

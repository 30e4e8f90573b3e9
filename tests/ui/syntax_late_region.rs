fn main() {
    let _ = aie::aie! {
        let n = 1;
        region r: u64;
        n
    };
}

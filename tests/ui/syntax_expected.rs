fn main() {
    let _ = aie::aie! {
        let x = ;
        new y;
        region r u64;
        1 +
    };
}

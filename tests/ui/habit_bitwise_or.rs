fn main() {
    let _ = aie::aie! {
        new x: u8;
        let both = set(x, 1) | get(x);
        both
    };
}

fn main() {
    let _ = aie::aie! {
        let mask = 1_u8 | 2;
        mask
    };
}

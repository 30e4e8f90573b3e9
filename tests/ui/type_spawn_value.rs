fn main() {
    let _ = aie::aie! {
        spawn 1_u8;
    };
}

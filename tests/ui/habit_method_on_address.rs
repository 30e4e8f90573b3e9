fn main() {
    let _ = aie::aie! {
        new x: u64;
        x.set(1);
    };
}

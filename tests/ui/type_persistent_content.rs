fn main() {
    let _ = aie::aie! {
        region r: persistent u64;
        ()
    };
}

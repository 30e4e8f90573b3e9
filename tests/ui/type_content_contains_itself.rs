fn main() {
    let _ = aie::aie! {
        region r: Reg<s>;
        region s: Reg<r>;
        ()
    };
}

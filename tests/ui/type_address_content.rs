fn main() {
    let _ = aie::aie! {
        region r: ();
        |x: Reg<r, () -o{} ()>| ()
    };
}

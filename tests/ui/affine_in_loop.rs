fn main() {
    let _ = aie::aie! {
        let f = || ();
        for n in 0..3 {
            f();
        }
    };
}

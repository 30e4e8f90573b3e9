fn main() {
    let _ = aie::aie! {
        let f = || ();
        f() | f()
    };
}

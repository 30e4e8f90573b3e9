fn main() {
    let _ = aie::aie! {
        let f = !|| ();
        f();
        let !g = || ();
        let call = |h: () -o ()| h();
        call(!|| ())
    };
}

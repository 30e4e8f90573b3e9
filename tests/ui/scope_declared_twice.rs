fn main() {
    let _ = aie::aie! {
        region r: ();
        region r: ();
        fn f() {}
        fn f() {}
    };
}

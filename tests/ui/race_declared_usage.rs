fn main() {
    let _ = aie::aie! {
        #[usage(many, many)]
        region r: ();
        #[usage(1, many)]
        region s: ();
        new x in s;
        set(x, ())
    };
}

fn main() {
    let _ = aie::aie! {
        #[usage(0, 0)]
        region r: ();
        new x in r;
        set(x, ()) | get(x)
    };
}

fn main() {
    let _ = aie::aie! {
        #![allow(nondeterminism)]
        #[usage(1, 1)]
        region r: ();
        new x in r;
        set(x, ()) | set(x, ()) | get(x) | get(x)
    };
}

fn main() {
    let _ = aie::aie! {
        let !a = !|| ();
        let !b = !(a, a, a, a, a, a, a, a);
        let !c = !(b, b, b, b, b, b, b, b);
        (c, c, c, c, c, c, c, c)
    };
}

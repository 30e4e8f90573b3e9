fn main() {
    let _ = aie::aie! {
        region r: ();
        new x in r;
        (!get(x), !(|| set(x, ())))
    };
}

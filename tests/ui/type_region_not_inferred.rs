fn main() {
    let _ = aie::aie! {
        region r: ();
        region s: ();
        |x| get(x)
    };
}

fn main() {
    let _ = aie::aie! {
        (() | ());
        |b: Behaviour| ()
    };
}

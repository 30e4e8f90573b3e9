fn main() {
    let _ = aie::aie! {
        new s: stream () -o ();
        writer(s)
    };
}

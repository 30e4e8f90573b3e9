fn main() {
    let _ = aie::aie! {
        let !write = !{ new x: u64; |v| set(x, v) };
        let address = { new y: u64; y };
        let mut outer = || ();
        for _ in 0..2 {
            new z: ();
            outer = || set(z, ());
        }
    };
}

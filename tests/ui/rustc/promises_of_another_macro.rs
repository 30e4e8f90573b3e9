aie::aie! {
    #![allow(nondeterminism, divergence)]
    actor Wild() {
        fn spin() { this.spin(); }
    }
}

fn main() {
    let _ = aie::aie! {
        new wild = Wild();
        wild.spin();
    };
}

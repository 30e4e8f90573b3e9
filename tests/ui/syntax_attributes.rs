fn main() {
    let _ = aie::aie! {
        #![allow(races)]
        #[usage(many, 1)]
        region r: ();
        #[capacity(0)]
        new s: stream u8;
        #[capacity(8)]
        new y: u8;
        #[allow(divergence)]
        let x = 1;
        #![local]
        ()
    };
}

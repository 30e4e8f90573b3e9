fn main() {
    let _ = aie::aie! {
        region p: persistent !u8;
        region q: u8;
        region h: u8;
        #[decreases(n)]
        fn fill(x: Reg<q>, n: u8) { if n == 0 { set(x, 0) } else { fill(x, n - 1) } }
        actor Filler() {
            fn fill(x: Reg<h>) { set(x, 0) }
        }
        new looped: u8;
        for n in 0..2 { set(looped, n); }
        new promoted in p;
        let !write = !|n: u8| pset(promoted, !n);
        new recursive in q;
        fill(recursive, 3)
    };
}

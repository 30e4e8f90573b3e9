fn main() {
    let _ = aie::aie! {
        new a: stream u64;
        new b: stream u64;
        spawn for n in a { set(b, n); }
        set(a, 0);
        for n in b { set(a, n); }
    };
}

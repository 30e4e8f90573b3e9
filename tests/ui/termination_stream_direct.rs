fn main() {
    let _ = aie::aie! {
        new s: stream u64;
        set(s, 0);
        for n in s { set(s, n + 1); }
    };
}

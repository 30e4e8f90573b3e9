fn main() {
    let _ = aie::aie! {
        new s: u64;
        for n in 0..3 { set(s, n); }
        for n in s {}
    };
}

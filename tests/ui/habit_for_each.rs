fn main() {
    let _ = aie::aie! {
        new s: stream u64;
        (0..3).for_each(|n| set(s, n));
    };
}

fn main() {
    let _ = aie::aie! {
        new s: stream u64;
        spawn set(s, 1);
        spawn set(s, 2);
        for _ in s {}
    };
}

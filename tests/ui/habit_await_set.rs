fn main() {
    let _ = aie::aie! {
        new s: stream u64;
        set(s, 1).await;
    };
}

fn main() {
    let _ = aie::aie! {
        new results: stream u64;
        set(result, 1);
    };
}

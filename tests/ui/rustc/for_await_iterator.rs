fn main() {
    let _ = aie::aie! {
        for await _ in 0..3 {}
    };
}

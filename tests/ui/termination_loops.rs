fn main() {
    let _ = aie::aie! {
        for _ in 0.. {}
        for _ in (0..).map(|n| n * 2) {}
        loop {}
    };
}

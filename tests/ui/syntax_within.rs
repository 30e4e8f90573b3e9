fn main() {
    let _ = aie::aie! {
        within(std::time::Duration::ZERO, 1 + 1)
    };
}

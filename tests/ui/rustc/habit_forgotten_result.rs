fn main() {
    let _sum: u64 = aie::aie! { 1 + 1 }.run();
}

fn main() {
    let _ = aie::aie! {
        let double = |n: u64| n * 2;
        double(1) + double(2)
    };
}

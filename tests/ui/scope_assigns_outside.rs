fn main() {
    let count = 0;
    let _ = aie::aie! {
        count += 1;
    };
}

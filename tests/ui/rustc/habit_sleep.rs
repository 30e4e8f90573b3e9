fn main() {
    let _ = aie::aie! {
        pause(100);
    };
}

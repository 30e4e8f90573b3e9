fn main() {
    let _ = aie::aie! {
        new s: stream u8;
        let !write = !|n| set(s, n);
    };
}

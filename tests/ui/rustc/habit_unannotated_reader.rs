fn main() {
    let _ = aie::aie! {
        new s: stream u8;
        set(s, 1);
        for input in vec![reader(s)] {
            for n in input {}
        }
    };
}

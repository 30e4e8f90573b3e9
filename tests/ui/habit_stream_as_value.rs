fn main() {
    let _ = aie::aie! {
        fn fill(out: Writer<u8>) { set(out, 1) }
        new s: stream u8;
        fill(s);
        drop(s);
    };
}

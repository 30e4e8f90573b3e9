aie::aie! {
    actor Source(out: Writer<u8>) {
        fn emit() { set(out, 1); }
    }
}

fn main() {
    let _ = aie::aie! {
        new s: stream u8;
        new source = Source(writer(s));
        source.emit();
        for _ in s { source.emit(); }
    };
}

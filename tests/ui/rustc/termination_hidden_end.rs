aie::aie! {
    actor Source(outs: Vec<Writer<u8>>) {
        fn emit() { set(outs[0], 1); }
    }
}

fn main() {
    let _ = aie::aie! {
        new s: stream u8;
        new source = Source(vec![writer(s)]);
        source.emit();
        for _ in s { source.emit(); }
    };
}

fn main() {
    let _ = aie::aie! {
        fn copy(input: Reader<u64>, output: Writer<u64>) {
            for n in input { set(output, n); }
        }
        new s: stream u64;
        set(s, 0);
        copy(reader(s), writer(s))
    };
}

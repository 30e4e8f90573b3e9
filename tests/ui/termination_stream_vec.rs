fn main() {
    let _ = aie::aie! {
        new s: stream u64;
        set(s, 0);
        let mut ends = vec![writer(s)];
        for n in s { set(ends[0], n); }
    };
}

fn main() {
    let _ = aie::aie! {
        new s: stream u8;
        let ends = vec![writer(s)];
        for end in &ends { set(end, 1); }
    };
}

fn main() {
    let _ = aie::aie! {
        actor Counter(count: u64) {
            fn add() { count += 1; }
        }
        new counter = Counter(0);
        (0..3).for_each(|_| counter.add());
    };
}

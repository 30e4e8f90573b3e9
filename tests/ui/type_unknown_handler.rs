fn main() {
    let _ = aie::aie! {
        actor Counter(count: u64) {
            fn add() { count += 1; }
        }
        new counter = Counter(0);
        counter.increment();
    };
}

fn main() {
    let _ = aie::aie! {
        actor Counter(count: u64) {
            fn add() { count += 1; }
        }
        let counter = Counter(0);
    };
}

fn main() {
    let _ = aie::aie! {
        actor Counter(count: u64) {
            fn add() { self.count += 1; }
        }
        ()
    };
}

fn main() {
    let _ = aie::aie! {
        actor Counter(count: u64) {
            fn total() -> u64 { count }
            fn double() { count += this.total(); }
        }
        ()
    };
}

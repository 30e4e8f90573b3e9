fn main() {
    let _ = aie::aie! {
        actor Counter(count: u32 = 0) {
            fn add() { spawn bump(); }
            #[private]
            fn bump() { count += 1; if count < 10 { bump(); } }
        }
        new counter = Counter();
    };
    let _ = aie::aie! {
        actor Late(count: u32 = 0, step: u32) {}
        ()
    };
}

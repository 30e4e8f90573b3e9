fn main() {
    let _ = aie::aie! {
        #[decreases(n)]
        fn ping(n: u8) { pong(n) }
        fn pong(n: u8) { ping(n) }
        ping(1)
    };
}

fn main() {
    let _ = aie::aie! {
        fn work() { pause(elapsed()); }
        async fn sneak() { work().await }
        new count: u8;
        macro_rules! show { () => { drop(count) } }
    };
}

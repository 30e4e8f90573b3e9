fn main() {
    let _ = aie::aie! {
        fn work() {}
        async fn sneak() { work().await }
        let count = 1;
        macro_rules! show { () => { println!("{}", count) } }
    };
}

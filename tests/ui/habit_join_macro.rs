fn main() {
    let _ = aie::aie! {
        new x: u64;
        tokio::join!(set(x, 1), get(x))
    };
}

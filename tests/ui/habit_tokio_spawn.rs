fn main() {
    let _ = aie::aie! {
        new x: u64;
        tokio::spawn(async move { set(x, 1) });
        get(x)
    };
}

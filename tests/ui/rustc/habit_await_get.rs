fn main() {
    let _ = aie::aie! {
        new x: u64;
        set(x, 1);
        get(x).await
    };
}

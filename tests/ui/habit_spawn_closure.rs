fn main() {
    let _ = aie::aie! {
        new x: u64;
        spawn(move || set(x, 1));
        get(x)
    };
}

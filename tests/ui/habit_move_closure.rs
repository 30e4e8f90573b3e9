fn main() {
    let _ = aie::aie! {
        new x: u64;
        let write = move || set(x, 1);
        write();
        get(x)
    };
}

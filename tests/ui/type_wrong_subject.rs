fn main() {
    let _ = aie::aie! {
        region r: u64;
        new x in r;
        new y: u64;
        get(|| ());
        next(y);
        writer(x);
        for _ in x {}
    };
}

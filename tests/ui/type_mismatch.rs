fn main() {
    let _ = aie::aie! {
        region r: u64;
        region s: u64;
        new x in r;
        (|y: Reg<s>| ())(x);
        set(x, ())
    };
}

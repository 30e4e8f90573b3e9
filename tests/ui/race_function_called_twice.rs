fn main() {
    let _ = aie::aie! {
        region r: u8;
        fn write(x: Reg<r>) { set(x, 1) }
        new x in r;
        write(x);
        write(x);
    };
}

fn main() {
    let _ = aie::aie! {
        new x in r;
        |f: () -o{s} ()| ()
    };
}

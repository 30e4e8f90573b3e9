fn main() {
    let _ = aie::aie! {
        region r: !();
        region p: persistent !();
        new x in r;
        new y in p;
        pset(x, !()) | set(y, !())
    };
}

fn main() {
    let _ = aie::aie! {
        #[usage(1, 1)]
        region r: persistent !();
        new x in r;
        (!get(x), !(|| pset(x, !())))
    };
}

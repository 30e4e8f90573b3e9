fn main() {
    let _ = aie::aie! {
        region r: persistent !(() -o ());
        new x in r;
        pset(x, !(|| { let !f = get(x); f() }));
        let !f = get(x);
        f()
    };
}

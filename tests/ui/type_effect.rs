fn main() {
    let _ = aie::aie! {
        region r: ();
        new x in r;
        new y: ();
        new m: mailbox ();
        let f: () -o{} () = || get(x);
        let g: () -o{r} () = || set(y, ());
        let h: () -o{} () = || set(m, ());
    };
}

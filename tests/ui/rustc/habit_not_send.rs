fn main() {
    let _ = aie::aie! {
        new x: u64;
        spawn {
            let shared = std::rc::Rc::new(1);
            let n = get(x);
            println!("{}", *shared + n);
        }
        set(x, 1);
    };
}

fn main() {
    let shared = std::rc::Rc::new(1);
    let _ = aie::aie! {
        spawn drop(shared);
    };
}

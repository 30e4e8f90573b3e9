fn main() {
    let _ = aie::aie! {
        new done: bool;
        if !done { 1 } else { 2 }
    };
    let _ = aie::aie! {
        new shared: persistent !bool;
        if get(shared) { 1 } else { 2 }
    };
}

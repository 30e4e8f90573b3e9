fn main() {
    let _ = aie::aie! {
        let flag = true;
        let opposite = !flag;
        if opposite { 1 } else { 2 }
    };
}

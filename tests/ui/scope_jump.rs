fn main() {
    let _ = aie::aie! {
        for n in 0..3 {
            spawn { if n == 1 { break; } }
        }
        continue;
    };
}

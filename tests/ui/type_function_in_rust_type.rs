fn main() {
    let _ = aie::aie! {
        let all: Vec<u8 -o u8> = Vec::new();
    };
}

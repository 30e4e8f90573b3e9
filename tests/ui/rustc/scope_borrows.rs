fn main() {
    let _ = aie::aie! {
        let name = String::from("aie");
        let borrowed = &name;
        try { borrowed.len() }
    };
}

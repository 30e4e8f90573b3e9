fn main() {
    let file = std::fs::File::open("x");
    let _ = aie::aie! {
        let !read = !(|| drop(file));
        read();
        read();
    };
}

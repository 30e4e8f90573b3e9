fn main() {
    let _ = aie::aie! {
        let handle = spawn { 1 };
        handle.await
    };
}

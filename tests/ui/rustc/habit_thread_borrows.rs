fn main() {
    let owned = vec![1];
    let items = &owned;
    let _ = aie::aie! {
        join(items.len(), 1)
    };
}

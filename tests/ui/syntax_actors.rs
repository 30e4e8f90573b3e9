fn main() {
    let _ = aie::aie! {
        actor Counter(count: u64) {
            fn add(&mut self) {}
            fn set(value) {}
            fn show<T>(item: T) {}
            let extra = 1;
        }
        {
            actor Inner() {}
        }
        ()
    };
}

fn main() {
    let _ = aie::aie! {
        let mut n = 3_i32;
        #[decreases(n)]
        while n > 0 { n -= 1; }
    };
}

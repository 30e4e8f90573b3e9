fn main() {
    let _ = aie::aie! {
        new s: stream u8;
        for await n in s {}
        #[limit(0)]
        join for n in 0..3 {};
        #[limit(2)]
        for n in 0..3 {}
        try { 1 }.await
    };
}

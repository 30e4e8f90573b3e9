fn main() {
    let _ = aie::aie! {
        fn double(n: u8) -> u8 { pause(elapsed()); n * 2 }
        new x: u8;
        let triple = |n: u8| n * get(x);
        let _ = Some(1).map(double);
        let _ = Some(1).map(triple);
        println!("{x}");
    };
}

fn main() {
    let _ = aie::aie! {
        let mut total = 0;
        let _ = try { total += "1".parse::<u8>()? };
        total
    };
}

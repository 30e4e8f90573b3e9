fn main() {
    let _ = aie::aie! {
        new first: u64;
        new second: u64;
        spawn {
            for round in 0..3_u64 {
                let _ = round;
            }
            set(first, 1);
            set(second, format!("{}", get(first)).trim().to_owned());
        }
        get(second)
    };
}

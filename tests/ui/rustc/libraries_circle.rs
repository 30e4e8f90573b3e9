#![allow(unused)]

mod even {
    aie::aie! {
        use fn crate::odd::is_odd;
        pub fn is_even(n: u32) -> bool { n == 0 || is_odd(n - 1) }
    }
}

mod odd {
    aie::aie! {
        use fn crate::even::is_even;
        pub fn is_odd(n: u32) -> bool { n != 0 && is_even(n - 1) }
    }
}

fn main() {}

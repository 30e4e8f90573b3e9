#![deny(unused_must_use)]

fn main() {
    let _ = aie::aie! {
        try { "one".parse::<u8>()?; };
    };
}

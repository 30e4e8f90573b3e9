#![deny(unused_must_use)]

fn main() {
    aie::aie! { println!("hello") };
}

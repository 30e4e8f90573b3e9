#![allow(unused)]

#[path = "../support/stages.rs"]
mod stages;

fn from_rust(answer: aie::Pending<u32>) -> u32 {
    stages::wait(answer)
}

fn main() {
    use stages::pass;
    aie::aie! {
        new a: stream u32;
        new b: stream u32;
        spawn pass(reader(a), writer(b));
    };
}

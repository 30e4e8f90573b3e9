#![allow(unused)]
#![deny(deprecated)]
use aie::aie;

#[path = "support/stages.rs"]
mod stages;

struct Plain;
fn plain() {}

aie! {
    #![allow(nondeterminism)]
    actor Racy() { fn toss() -> u32 { new x: u32; spawn set(x, 1); spawn set(x, 2); get(x) } }
}

aie! {
    fn spin() { #[allow(divergence)] loop {} }
    pub fn start() { spin(); }
}

aie! { pub fn run(job: () -o ()) { job() } }

fn main() {
    aie! {
        #[allow(nondeterminism)]
        new unused = Racy();
        new strict = Racy();
        strict.toss()
    };
    aie! { use fn start; start() };
    aie! { use fn plain; plain() };
    aie! { new x = Plain(); };
    aie! { use fn stages::*; };
    aie! { use fn stages::wait; wait() };
    aie! { use fn stages::wait; [1].map(wait) };
    aie! { new pipe = stages::Pass(); pipe.walk(); };
    aie! {
        use fn stages::wait;
        new x: u32;
        let n = wait(reader(x));
        set(x, n);
    };
}

#![allow(unused)]
use aie::aie;

#[path = "support/stages.rs"]
mod stages;

mod calm { aie::aie! { pub actor W() { fn go() {} } } }
mod echo {
    aie::aie! {
        pub actor W(out: Vec<aie::Sender<u32>>) { fn go() { let tx: Sender<u32> = out[0].clone(); set(tx, 0); } }
    }
}
use calm::W;

aie! { actor Id<Result: Send + 'static>() { fn id(x: Result) -> Option<Result> { Some(x) } } }

fn main() {
    aie! {
        use fn stages::pass;
        new a: stream u32;
        new b: stream u32;
        spawn pass(reader(a), writer(b));
        spawn pass(reader(b), writer(a));
    };
    aie! {
        new m: mailbox u32;
        set(m, 0);
        { use echo::W; new w = W(vec![writer(m)]); for _ in m { w.go(); } }
    };
    aie! {
        new e = Id::<aie::Sender<u32>>();
        new a: mailbox u32;
        let tx: Sender<u32> = e.id(writer(a)).unwrap();
        set(a, 0);
        for n in a { set(tx, n); }
    };
    aie! {
        new a: stream u32;
        new pipe = stages::Pass();
        pipe.run(reader(a), writer(a));
    };
}

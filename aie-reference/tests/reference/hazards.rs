//! Programs beyond the paper that really race or loop, each by another route. The checker must
//! refuse them all.

use crate::language::run;
use crate::support::{SHORT_RUNS, error_classes};
use aie_reference::explore;
use aie_reference::language::Machine;

#[track_caller]
fn all_race(sources: &[&str]) {
    for source in sources {
        assert!(run(source).outcomes.len() > 1, "it does not race: {source}");
        assert_refused(source);
    }
}

#[track_caller]
fn all_loop(sources: &[&str]) {
    for source in sources {
        assert!(explore(Machine::new(source).unwrap(), SHORT_RUNS).diverges, "it does not loop: {source}");
        assert_refused(source);
    }
}

#[track_caller]
fn assert_refused(source: &str) {
    let classes = error_classes(source);
    assert!(!classes.is_empty() && !classes.contains("syntax"), "{classes:?}: {source}");
}

#[test]
fn a_write_is_not_duplicated() {
    all_race(&[
        "new x: u64; for i in 0..2u64 { set(x, i); } get(x)",
        "new x: u64; join for i in 0..2u64 { set(x, i) }; get(x)",
        "new x: u64; let mut i: u64 = 2; #[decreases(i)] while { set(x, i); i > 1 } { i -= 1; } get(x)",
        "new x: u64; if { set(x, 1); 1 < 2 } { set(x, 2); } get(x)",
        "new x: u64; match 1u64 { 1 if { set(x, 1); 1 > 2 } => (), _ => set(x, 2) } get(x)",
        "new x: u64; let p = (|n: u64| set(x, n), 1u64); match p { (f, _) if { f(1); 1 > 2 } => (), (g, _) => g(2) } get(x)",
        "new x: u64; 'a: { if 1 < 2 { set(x, 1); break 'a; } } set(x, 2); get(x)",
        "new x: u64; for i in 0..2u64 { if i == 0 { set(x, i); continue; } set(x, i); break; } get(x)",
        "new x: u64; set(writer(x), 1); set(x, 2); get(x)",
        "new x: u64; let y = x; set(y, 1); set(x, 2); get(x)",
        "new x: u64; let f = || set(x, 1); if 1 < 2 { f(); } else { return 0u64; } set(x, 2); get(x)",
        "let !p = !{ new x: u64; (|v: u64| set(x, v), || get(x)) }; let (w, _) = p; w(1); let (w, r) = p; w(2); r()",
        "region r: u64; fn put(x: Reg<r>, n: u64) { set(x, n) } new x in r; put(x, 1); put(x, 2); get(x)",
        "region r: u64; fn put(x: Reg<r>, n: u64) { set(x, n) } new x in r; let !f = !put; f(x, 1); f(x, 2); get(x)",
        "region r: u64; #[decreases(n)] fn put(x: !Reg<r>, n: u64) { let !x = x; set(x, n); if n > 0 { put(!x, n - 1); } }
            new x in r; put(!x, 1); get(x)",
        "region r: u64; fn make(x: Reg<r>) -> (u64 -o ()) { |n: u64| set(x, n) } new x in r; make(x)(1); make(x)(2); get(x)",
        "region r: u64; actor A(x: !Reg<r>) { fn put(n: u64) { let !y = x; x = !y; set(y, n); } }
            new x in r; new a = A(!x); a.put(1); a.put(2); get(x)",
        "fn twice(f: u64 -o ()) { f(1); f(2); } new x: u64; twice(|n: u64| set(x, n)); get(x)",
        "fn twice<T: Clone>(t: T) -> (T, T) { (t.clone(), t) } new x: u64; let (f, g) = twice(|n: u64| set(x, n)); f(1); g(2); get(x)",
        "new x: u64; let mut f = |n: u64| set(x, n); for i in 0..2u64 { f(i); if i > 5 { f = |n: u64| (); } } get(x)",
        "new x: u64; let pair = (|n: u64| set(x, n), 1u64); let (f, _) = pair; let (g, _) = pair; f(1); g(2); get(x)",
    ]);
}

#[test]
fn a_stream_has_one_writer_and_one_reader() {
    all_race(&[
        "new s: stream u64; spawn set(s, 1); set(s, 2); get(s)",
        "new s: stream u64; join(set(s, 1), set(s, 2)); get(s)",
        "new s: stream u64; join for i in 0..2u64 { set(s, i) }; get(s)",
        "new s: stream u64; for i in 0..2u64 { spawn set(s, i); } get(s)",
        "new s: stream u64; join({ spawn set(s, 1); }, ()); set(s, 2); get(s)",
        "new s: stream u64; let w = writer(s); spawn set(w, 1); set(s, 2); get(s)",
        "new s: stream u64; let !f = !(|n: u64| set(s, n)); join(f(1), f(2)); get(s)",
        "new s: stream u64; set(s, { spawn set(s, 1); 2 }); get(s)",
        "new s: stream u64; set(s, 1); set(s, 2); let (a, _) = join(get(s), get(s)); a",
        "new s: stream u64; for i in 0..3u64 { set(s, i); } for v in s { spawn { next(s); }; mark(v); } 0u64",
        "new m: mailbox u64; spawn set(m, 1); spawn { let v = get(m); mark(v); }; get(m)",
    ]);
}

#[test]
fn no_loop_feeds_itself() {
    all_loop(&[
        "new s: stream u64; set(s, 1); for v in s { set(s, v); } 0u64",
        "new s: stream u64; new t: stream u64; spawn { for v in t { set(s, v); } }; set(t, 1); for v in s { set(t, v); } 0u64",
        "new m: mailbox u64; set(m, 1); for v in m { spawn set(m, v); } 0u64",
        "new m: mailbox u64; set(m, 1); for v in m { join(set(m, v), ()); } 0u64",
        "new m: mailbox u64; let !f = !(|v: u64| set(m, v)); f(1); for v in m { f(v); } 0u64",
        "new m: mailbox u64; set(m, 1); join for v in m { set(m, v) }; 0u64",
        "fn echo(r: Reader<u64>, w: Writer<u64>) { set(w, 1); for v in r { set(w, v); } } new s: stream u64; echo(reader(s), writer(s)); 0u64",
        "fn pipe(r: Reader<u64>, w: Sender<u64>) { for v in r { set(w, v); } }
            new a: mailbox u64; new b: mailbox u64; set(a, 1); spawn pipe(reader(a), writer(b)); pipe(reader(b), writer(a)); 0u64",
        "fn same<T>(t: T) -> T { t } new s: stream u64; let w: Writer<u64> = same(writer(s)); set(w, 1); for v in s { set(w, v); } 0u64",
        "new s: stream u64; let mut all = Vec::new(); all.push(writer(s)); for w in all { let w: Writer<u64> = w; set(w, 1); for v in s { set(w, v); } } 0u64",
        "new s: stream u64; let o = Some(reader(s)); if let Some(r) = o { let r: Reader<u64> = r; set(s, 1); for v in r { set(s, v); } } 0u64",
        "new s: stream u64; new x: Writer<u64>; set(x, writer(s)); let w = get(x); set(w, 1); for v in s { set(w, v); } 0u64",
        "new s: stream u64; new t: stream u64; let mut w = writer(t); w = writer(s); set(w, 1); for v in s { set(w, v); } 0u64",
        "new s: stream u64; new t: stream u64; let w = if 1 < 2 { writer(s) } else { writer(t) }; set(w, 1); for v in s { set(w, v); } 0u64",
        "new m: mailbox u64; let w = writer(m); let c: Sender<u64> = w.clone(); set(w, 1); for v in m { set(c, v); } 0u64",
        "new s: stream u64; new q: stream Writer<u64>; set(s, 1); set(q, writer(s)); for v in s { let w = get(q); set(w, v); set(q, w); } 0u64",
        "new m: mailbox (() -o ()); let !again = !(|| set(m, || ())); again(); for f in m { f(); again(); } 0u64",
        "new s: stream u64; set(s, 1); let mut r = reader(s);
            for _ in 0..1u64 { for v in r { new t: stream u64; set(t, v); r = reader(t); } } 0u64",
        "new s: stream u64; set(s, 1); while let Some(v) = next(s) { set(s, v); } 0u64",
    ]);
}

/// No loop here writes what it drains. Each turn asks another thread to, which never runs out of turns.
#[test]
fn no_loop_is_fed_on_request() {
    all_loop(&[
        "new s: stream u64; new q: stream Promise<u64>; spawn { for p in q { set(p, 0); set(s, 1); } };
            new x: u64; set(q, writer(x)); for _ in s { new y: u64; set(q, writer(y)); } 0u64",
        "actor A(w: Writer<u64>) { fn poke() { set(w, 1); } } new s: stream u64; new a = A(writer(s)); a.poke(); for _ in s { a.poke(); } 0u64",
        "actor A(w: Writer<u64>) { fn poke() -> u64 { set(w, 1); 0 } }
            new s: stream u64; new a = A(writer(s)); a.poke(); for _ in s { within(ms(1), a.poke()); } 0u64",
        "actor A(w: Sender<u64>) { fn poke() { set(w, 1); } }
            new m: mailbox u64; set(m, 1); for _ in m { new a = A(writer(m)); a.poke(); } 0u64",
    ]);
}

#[test]
fn no_handlers_post_for_ever() {
    all_loop(&[
        "actor A { fn go() { this.go(); } } new a = A(); a.go(); 0u64",
        "actor A { fn ping() { this.pong(); } fn pong() { spawn this.ping(); } } new a = A(); a.ping(); 0u64",
        "actor A { fn go(other: Actor<A>) { other.go(this); } } new a = A(); new b = A(); a.go(b); 0u64",
        "actor A { fn go() { new b = A(); b.go(); } } new a = A(); a.go(); 0u64",
        "fn kick(a: Actor<A>) { a.go(); } actor A { fn go() { kick(this); } } new a = A(); kick(a); 0u64",
        "actor A { fn go() { pause(ms(1)); this.go(); } } new a = A(); a.go(); 0u64",
        "actor A { fn go(f: !(() -o ())) { let !f = f; f(); } } new a = A(); new x: persistent !(() -o ());
            pset(x, !(|| { let g = get(x); a.go(g); })); a.go(get(x)); 0u64",
        "actor A(f: !(() -o ())) { fn keep(g: !(() -o ())) { f = g; } fn go() { let !g = f; f = !g; g(); } }
            new a = A(!(|| ())); a.keep(!(|| a.go())); a.go(); 0u64",
    ]);
}

#[test]
fn no_function_ties_a_knot() {
    all_loop(&[
        "fn f() { f() } f()",
        "fn f() { spawn g(); } fn g() { f() } f()",
        "fn f() { spawn f(); spawn f(); } f()",
        "fn f() { let g = f; g() } f()",
        "fn call(g: () -o ()) { g() } fn f() { call(|| f()) } f()",
        "new x: persistent !(() -o ()); pset(x, !(|| { let !f = get(x); f() })); let !f = get(x); f()",
        "new x: persistent !(() -o ()); pset(x, !(|| { spawn { let !f = get(x); f() }; })); let !f = get(x); f()",
        "fn call(g: !(() -o ())) { let !g = g; g() } new x: persistent !(() -o ()); pset(x, !(|| call(get(x)))); call(get(x))",
        "fn tie(step: !(!(() -o ()) -o ())) { let !step = step; new x: persistent !(() -o ()); pset(x, !(|| step(get(x)))); step(get(x)) }
            tie(!(|f: !(() -o ())| { let !f = f; f() }))",
        "new x: persistent !(u64, () -o ()); pset(x, !(1u64, || { let !p = get(x); let (_, f) = p; f() })); let !p = get(x); let (_, f) = p; f()",
        "let !w = !(|f| { let !g = f; g(!g) }); w(!w)",
    ]);
}

//! Measured handlers, private functions and defaults, close to the line from both sides.

use aie_calculus::Class::{self, Affine, Deadlock, Limit, Race, Scope, Syntax, Termination, Type};

/// Each program, with the class of its errors. With none, it is accepted.
#[track_caller]
fn check(cases: &[(Option<Class>, &str)]) {
    for (expected, source) in cases {
        let source = format!("{source} ()");
        let errors = aie_calculus::check(source.parse().unwrap()).err().map_or_else(Vec::new, |found| found.errors);
        let mut classes: Vec<Class> = errors.iter().map(|error| error.class).collect();
        classes.dedup();
        assert_eq!(classes, expected.as_slice(), "{source}\n{errors:#?}");
    }
}

const LOOPS: Option<Class> = Some(Termination);

#[test]
fn every_cycle_of_handlers_must_meet_a_measure() {
    check(&[
        (None, "actor A { #[decreases(n)] fn a(n: u8) { this.a(n); } }"),
        (None, "actor A { #[decreases(n)] fn a(n: u8) { this.b(n); } fn b(n: u8) { spawn this.a(n); } }"),
        (None, "actor A { #[decreases(n)] fn a(n: u8) { f(this, n); } } fn f(a: Actor<A>, n: u8) { a.a(n); }"),
        (None, "actor A(all: Vec<Actor<A>>) { #[decreases(n)] fn a(n: u8) { for a in &all { A::a(a, n); } } }"),
        (None, "fn run(f: () -o ()) { f() } actor A { #[decreases(n)] fn a(n: u8) { run(|| this.a(n)); } }"),
        (LOOPS, "actor A { #[decreases(n)] fn a(n: u8) { this.b(n); } fn b(n: u8) { this.a(n); this.b(n); } }"),
        (LOOPS, "actor A { #[decreases(n)] fn a(n: u8) { this.b(); } fn b() { this.c(); } fn c() { this.b(); } }"),
        (
            LOOPS,
            "actor A { #[decreases(n)] fn a(n: u8) { f(); } fn b() { this.a(1); f(); } #[private] fn f() { this.b(); } }",
        ),
        (LOOPS, "actor A { fn a(n: u8) { f(this, n); } } #[decreases(n)] fn f(a: Actor<A>, n: u8) { a.a(n); }"),
        (LOOPS, "actor A(all: Vec<Actor<A>>) { fn a() { all[0].a(); } }"),
        (LOOPS, "actor A(next: Option<Actor<A>>) { fn a() { if let Some(a) = &next { a.a(); } } }"),
        (LOOPS, "actor A { fn a() { A::a(somewhere()); } }"),
        (LOOPS, "actor A { fn a() { f(); } #[private] fn f() { this.a(); } }"),
        (LOOPS, "actor A { #[decreases(n)] fn a(n: u8) { f(this); } } fn f(a: Actor<A>) { a.a(1); f(a); }"),
    ]);
}

#[test]
fn a_drain_carries_no_bound() {
    let feeds = "actor A(out: Sender<u8>) { #[decreases(n)] fn a(n: u8) { set(out, n); this.a(n); } }";
    check(&[
        (None, &format!("{feeds} new m: mailbox u8; new a = A(writer(m)); a.a(1); for n in m {{}}")),
        (LOOPS, &format!("{feeds} new m: mailbox u8; new a = A(writer(m)); for n in m {{ a.a(n); }}")),
        (
            LOOPS,
            "actor A(out: Sender<u8>) { #[decreases(n)] fn a(n: u8) { this.b(n); } fn b(n: u8) { this.c(n); } \
             fn c(n: u8) { set(out, n); this.a(n); } } \
             new m: mailbox u8; new a = A(writer(m)); for n in m { a.a(n); }",
        ),
        (
            LOOPS,
            "actor A { #[decreases(n)] fn a(n: u8, out: Sender<u8>) { \
             set(out, n); new m: mailbox u8; let w = writer(m); for k in m { this.a(k, w); } } }",
        ),
    ]);
}

#[test]
fn a_function_that_leaves_its_handler_carries_no_bound() {
    let again = "if n > 0 { this.a(n - 1); }";
    check(&[
        (None, "actor A { #[decreases(n)] fn a(n: u8, f: () -o ()) { if n > 0 { this.a(n - 1, f); } else { f(); } } }"),
        (LOOPS, "actor A { #[decreases(n)] fn a(n: u8, f: () -o ()) { f(); } } new a = A(); a.a(1, || a.a(1, || ()));"),
        (
            LOOPS,
            &format!(
                "actor A(f: !(() -o ())) {{ fn keep(g: !(() -o ())) {{ f = g; }} \
                 #[decreases(n)] fn a(n: u8) {{ {again} let !g = f; f = !g; g(); }} }} \
                 new a = A(!|| ()); a.keep(!|| a.a(1));"
            ),
        ),
        (
            LOOPS,
            "actor A(f: !(() -o ())) { #[decreases(n)] fn a(n: u8) { let me = this; let !me = !me; f = !|| me.b(); } \
             fn b() { let !g = f; f = !g; g(); } }",
        ),
        (
            LOOPS,
            "actor A { #[decreases(n)] fn a(n: u8) { this.b(|| this.a(n)); } fn b(f: () -o ()) { run(f); } } \
             fn run(f: () -o ()) { f() }",
        ),
        (
            LOOPS,
            &format!(
                "region r: persistent !(() -o ()); \
                 actor A(x: !Reg<r>) {{ #[decreases(n)] fn a(n: u8) {{ {again} let !y = x; x = !y; let !f = get(y); f(); }} }} \
                 new x in r; new a = A(!x); pset(x, !|| a.a(1));"
            ),
        ),
        (
            LOOPS,
            "actor A(b: Actor<B>) { #[decreases(n)] fn a(n: u8) { let f = b.make(this); f(); } } \
             actor B { fn make(a: Actor<A>) -> (() -o ()) { || a.a(1) } }",
        ),
        (
            LOOPS,
            "actor A { #[decreases(n)] fn a(n: u8, k: (() -o ()) -o ()) { k(|| this.a(n, |f| ())); } } \
             new a = A(); a.a(1, |f| f());",
        ),
    ]);
}

#[test]
fn a_private_function_is_checked_as_a_part_of_its_callers() {
    check(&[
        (None, "actor A(w: Writer<u8>) { fn a() { f(); f(); } #[private] fn f() { set(w, 1); } }"),
        (Some(Affine), "actor A(p: Promise<u8>) { fn a() { f(); } #[private] fn f() { set(p, 1); } }"),
        (
            Some(Affine),
            "actor A(w: Writer<u8>) { fn a(v: Writer<u8>) { spawn set(w, 1); f(); w = v; } #[private] fn f() { set(w, 1); } }",
        ),
        (Some(Race), "region r: u8; actor A { fn a(x: Reg<r>) { f(x); } #[private] fn f(x: Reg<r>) { set(x, 1); } }"),
        (Some(Deadlock), "actor A { fn a() -> u8 { 1 } #[private] fn f() -> u8 { this.a() } }"),
        (Some(Type), "actor A { #[private] fn f() {} } new a = A(); a.f();"),
        (Some(Type), "actor A { fn a() { rust { f() }; } #[private] fn f() {} }"),
        (Some(Type), "actor A { fn a() { xs.iter().map(|_| f()); } #[private] fn f() {} }"),
        (Some(Type), "actor A(n: u8 = f()) { #[private] fn f() -> u8 { 1 } }"),
        (Some(Scope), "actor A { fn a() { spawn f(); } #[private] fn f() {} }"),
        (Some(Scope), "actor A { fn a() { let g = f; g(); } #[private] fn f() {} }"),
        (Some(Scope), "actor A { fn a() { fn g() { f() } g() } #[private] fn f() {} }"),
        (Some(Scope), "actor A { fn a() { const N: u8 = 1; f(); } #[private] fn f() -> u8 { N } }"),
        (Some(Scope), "actor A { fn f() {} #[private] fn f() {} }"),
        (Some(Scope), "#![allow(divergence)] actor A { #[private] fn f() { g() } #[private] fn g() { f() } }"),
        (Some(Scope), "actor A { #[private] fn f() { f() } }"),
        (Some(Syntax), "actor A { #[private] #[decreases(1u8)] fn f() {} }"),
    ]);
}

#[test]
fn private_functions_cannot_multiply_without_limit() {
    let chain = |length: usize, calls: usize| {
        let link = |n: usize| format!("#[private] fn f{n}() {{ {} }}", format!("f{}();", n + 1).repeat(calls));
        let links: String = (0..length).map(link).collect();
        format!("actor A {{ fn a() {{ f0(); }} {links} #[private] fn f{length}() {{}} }}")
    };
    check(&[(None, &chain(15, 1)), (Some(Limit), &chain(300, 1)), (Some(Limit), &chain(12, 50))]);
}

#[test]
fn defaults_come_last_and_are_rust() {
    check(&[
        (None, "actor A(a: u8, b: Vec<u8>= vec![a], c: bool = a < 1,) {} new a = A(1);"),
        (Some(Syntax), "actor A(a: u8 = 1, b: u8) {}"),
        (Some(Syntax), "actor A(a: u8 = ) {}"),
        (Some(Syntax), "fn f(a: u8 = 1) {}"),
        (Some(Type), "actor A(a: u8 = 1) {} new a = A(2);"),
        (Some(Type), "actor A(f: () -o () = || ()) {}"),
        (Some(Scope), "let n = 1; actor A(a: u8 = n) {}"),
    ]);
}

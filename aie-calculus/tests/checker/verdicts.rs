//! Programs past the paper's syntax that come close to racing or looping, from both sides.

use aie_calculus::Class;

/// Each program, with the classes of its errors. With none, it is accepted.
#[track_caller]
fn check(cases: &[(&[Class], &str)]) {
    for (expected, source) in cases {
        let errors = aie_calculus::check(source.parse().unwrap()).err().map_or_else(Vec::new, |found| found.errors);
        let mut classes: Vec<Class> = errors.iter().map(|error| error.class).collect();
        classes.dedup();
        assert_eq!(classes, *expected, "{source}\n{errors:#?}");
    }
}

const ACCEPTED: &[Class] = &[];
const AFFINE: &[Class] = &[Class::Affine];
const PROMOTION: &[Class] = &[Class::Promotion];
const RACE: &[Class] = &[Class::Race];
const SCOPE: &[Class] = &[Class::Scope];
const SYNTAX: &[Class] = &[Class::Syntax];
const TERMINATION: &[Class] = &[Class::Termination];
const TYPE: &[Class] = &[Class::Type];

#[test]
fn a_jump_that_may_not_happen_does_not_end_the_count() {
    check(&[
        (RACE, "new x: u8; set(x, 1); if c && { return; true } {} set(x, 2);"),
        (RACE, "new x: u8; set(x, 1); let _ = c || return; set(x, 2);"),
        (RACE, "new x: u8; set(x, 1); match n { 0 if { return; true } => (), _ => () } set(x, 2);"),
        (RACE, "new x: u8; 'a: { set(x, 1); break 'a; } set(x, 2);"),
        (RACE, "new x: u8; let f = || { set(x, 1); return; }; f(); set(x, 2);"),
        (RACE, "new x: u8; spawn { set(x, 1); return; } set(x, 2);"),
        (RACE, "new x: u8; let Some(n) = { set(x, 1); m } else { set(x, 2); return };"),
        (RACE, "new x: u8; match n { 0 if { set(x, 1); false } => (), _ => set(x, 2) }"),
        (ACCEPTED, "new x: u8; let Some(n) = m else { set(x, 2); return }; set(x, n);"),
        (AFFINE, "let f = || (); f(); let _ = c || return; f();"),
    ]);
}

#[test]
fn whatever_repeats_counts_as_many() {
    check(&[
        (RACE, "new x: u8; match pair { (1, _) | (_, 2) if { set(x, 1); false } => (), _ => () }"),
        (RACE, "new x: u8; join for n in 0..2 { set(x, n) };"),
        (RACE, "new x: u8; #[decreases(n)] while { set(x, 1); c } {}"),
        (RACE, "new x: u8; for n in xs { foo(if c { set(x, n) } else { () }); }"),
        (RACE, "new x: u8; for n in xs { println!(\"{:?}\", set(x, n)); }"),
        (RACE, "region r: u8; fn f(x: Reg<r>) { set(x, 1) } fn g(x: Reg<r>) { f(x) } new x in r; g(x); f(x);"),
        (RACE, "region r: u8; fn f(x: Reg<r>) { set(x, 1) } new x in r; let g = f; g(x); f(x);"),
        (PROMOTION, "region r: u8; fn f(x: Reg<r>) { set(x, 1) } let !g = !f;"),
        (PROMOTION, "region r: u8; fn f(x: Reg<r>) -> (() -o ()) { || set(x, 1) } new x in r; let !g = !f(x);"),
        (ACCEPTED, "region r: u8; fn never(x: Reg<r>) { set(x, 1) } new x in r; set(x, 2);"),
        (ACCEPTED, "new x: u8; for n in { set(x, 1); xs } {}"),
    ]);
}

#[test]
fn a_fresh_region_stays_in_its_block() {
    check(&[
        (SCOPE, "fn make() -> (u8 -o ()) { new x: u8; |v| set(x, v) }"),
        (SCOPE, "let !w = !(|| { new x: u8; return |v| set(x, v); })();"),
        (SCOPE, "let !w = !'a: { new x: u8; break 'a |v| set(x, v); };"),
        (SCOPE, "let (w,) = join({ new x: u8; (1, |v| set(x, v)) });"),
        (SCOPE, "region r: () -o (); new y in r; { new x: u8; set(y, || set(x, 1)) }"),
        (SCOPE, "new s: stream () -o (); for n in xs { new x: u8; set(s, || set(x, 1)); }"),
        (SCOPE, "fn id(f: () -o ()) -> (() -o ()) { f } let !w = !{ new x: u8; id(|| set(x, 1)) };"),
        (SCOPE, "let !write = !|a| (); for n in xs { new x: u8; write(x); }"),
        (SCOPE, "new x: u8; x"),
        (ACCEPTED, "let write = |a| set(a, 1); new x: u8; write(x); get(x)"),
        (ACCEPTED, "let p = { new x: u8; spawn drop(get(x)); writer(x) }; set(p, 1);"),
    ]);
}

#[test]
fn one_thread_holds_a_right_at_a_time() {
    check(&[
        (AFFINE, "#![allow(nondeterminism)] new s: stream u8; set(s, 1) | set(s, 2)"),
        (AFFINE, "new s: stream u8; match p { (a, _) | (_, a) if { spawn set(s, a); false } => (), _ => () }"),
        (AFFINE, "new s: stream u8; join for n in xs { set(s, n) };"),
        (AFFINE, "new s: stream u8; for n in xs { spawn set(s, n); }"),
        (AFFINE, "new s: stream u8; for n in xs { join(set(s, 1), set(s, 2)); }"),
        (AFFINE, "new s: stream u8; join(drop(writer(s)), ()); set(s, 1);"),
        (AFFINE, "new s: stream u8; join({ spawn set(s, 1); }, ()); set(s, 2);"),
        (AFFINE, "new s: stream u8; let f = || set(s, 1); set(s, 2);"),
        (AFFINE, "new s: stream u8; for n in s { spawn drop(get(s)); }"),
        (AFFINE, "new m: mailbox u8; spawn drop(get(m)); get(m)"),
        (AFFINE, "new x: u8; let p = writer(x); set(x, 1);"),
        (AFFINE, "let mut f = || (); for n in xs { f(); if c { continue; } f = || (); }"),
        (ACCEPTED, "actor A(id: u8, name: &'static str) { fn go() { join(id.pow(2), name.len()); } } ()"),
        (SCOPE, "[outer, _] = [1, 2];"),
        (AFFINE, "let mut n = 0; let f = || n; n"),
        (AFFINE, "actor A(n: u8) { fn go() { spawn { n += 1; } } } ()"),
        (ACCEPTED, "let mut f = || (); for n in xs { f(); if c { break; } f = || (); }"),
        (ACCEPTED, "new s: stream u8; if c { spawn set(s, 1); } else { set(s, 2); }"),
        (ACCEPTED, "new m: mailbox u8; join for n in xs { set(m, n) };"),
    ]);
}

#[test]
fn a_drain_cannot_feed_itself() {
    check(&[
        (TERMINATION, "new m: mailbox u8; for n in m { spawn set(m, n); }"),
        (TERMINATION, "new m: mailbox u8; join for n in m { set(m, n) };"),
        (TERMINATION, "new m: mailbox u8; let !post = !|n| set(m, n); for n in m { post(n); }"),
        (TERMINATION, "new m: mailbox !(() -o ()); set(m, !|| set(m, !|| ())); for f in m { let !f = f; f(); }"),
        (TERMINATION, "new m: mailbox Sender<u8>; for w in m { let out = writer(m); set(w, 1); drop(out); }"),
        (
            TERMINATION,
            "new s: stream u8; new x: Writer<u8>; set(x, writer(s)); let w = get(x); for n in s { set(w, n); }",
        ),
        (TERMINATION, "new s: stream u8; let (r, w) = (reader(s), writer(s)); for n in r { set(w, n); }"),
        (TERMINATION, "new s: stream u8; let r: Reader<u8> = id(reader(s)); for n in r { set(s, n); }"),
        (TERMINATION, "fn id<T>(x: T) -> T { x } new s: stream u8; let w = id(writer(s)); for n in s { set(w, n); }"),
        (TERMINATION, "new s: stream u8; let w: Alias = writer(s); for n in s { set(w, n); }"),
        (TERMINATION, "new s: stream u8; let w = Some(writer(s)); if let Some(w) = w { for n in s { set(w, n); } }"),
        (
            TERMINATION,
            "new s: stream u8; let ws = join for _ in xs { new t: stream u8; writer(t) }; let r = vec![reader(s)]; drop(writer(s)); let r: Reader<u8> = pop(r); for n in r { set(ws[0], n); }",
        ),
        (
            TERMINATION,
            "new a: stream u8; new b: stream u8; let (mut v, mut w) = (writer(a), writer(b)); swap(&mut v, &mut w); for n in a { set(w, n); }",
        ),
        (
            TERMINATION,
            "fn each(r: Reader<u8>, f: !(u8 -o ())) { let !f = f; for n in r { f(n); } } new m: mailbox u8; each(reader(m), !|n| set(m, n));",
        ),
        (
            TERMINATION,
            "#[decreases(n)] fn f(r: Reader<u8>, v: Writer<u8>, w: Writer<u8>, n: u8) { if n > 0 { f(r, w, v, n - 1) } else { for x in r { set(v, x); } } } new a: stream u8; new b: stream u8; f(reader(a), writer(b), writer(a), 1)",
        ),
        (ACCEPTED, "new a: stream u8; new b: stream u8; for n in a { get(a); get(b); } set(a, 1); set(b, 1);"),
        (
            TERMINATION,
            "let !one: !(() -o{} Reader<u8>) = !|| { new t: stream u8; set(t, 1); reader(t) }; let mut r = one(); for _ in r { r = one(); }",
        ),
        (ACCEPTED, "new s: stream u8; set(s, 0); for _ in 0..9 { let n = get(s); set(s, n); }"),
    ]);
}

#[test]
fn a_loop_may_grow_a_pipeline_but_not_close_it() {
    let start = "new first: stream u8; let mut input = reader(first);";
    let cases = [
        (ACCEPTED, "for _ in xs { new s: stream u8; spawn for n in input { set(s, n); } input = reader(s); }"),
        (
            ACCEPTED,
            "for _ in xs { let old = input; new s: stream u8; input = reader(s); spawn for n in old { set(s, n); } }",
        ),
        (TERMINATION, "for _ in xs { new s: stream u8; input = reader(s); for n in input { set(s, n); } }"),
        (
            TERMINATION,
            "for _ in xs { new s: stream u8; let mut r = reader(s); swap(&mut input, &mut r); for n in input { set(s, n); } }",
        ),
        (
            TERMINATION,
            "for _ in xs { new s: stream u8; spawn for n in input { set(s, n); } input = reader(s); } for n in input { set(first, n); }",
        ),
        (
            TERMINATION,
            "for _ in xs { new s: stream u8; let mut r = Some(reader(s)); for _ in 0..2 { for n in input { set(s, n); } input = take(&mut r); } }",
        ),
        (
            TERMINATION,
            "for _ in xs { new s: stream u8; z[{ let q = input; for n in q { set(s, n); } input = none(); 0 }] = { input = reader(s); }; }",
        ),
        (
            TERMINATION,
            "let mut out = writer(first); for _ in xs { new s: stream u8; for n in input { set(out, n); } input = reader(s); out = writer(s); }",
        ),
    ];
    for (classes, rest) in cases {
        check(&[(classes, &format!("{start} {rest}"))]);
    }
}

#[test]
fn a_fresh_region_is_stratified() {
    let region = "new x: persistent !(() -o ());";
    let call = "let !call = !|a| { let !f = get(a); f() };";
    check(&[
        (TERMINATION, &format!("{region} {call} pset(x, !|| call(x)); call(x)")),
        (TERMINATION, &format!("{call} {region} pset(x, !|| call(x)); call(x)")),
        (ACCEPTED, &format!("{call} {region} pset(x, !|| ()); call(x)")),
    ]);
}

#[test]
fn handlers_are_stratified() {
    check(&[
        (TERMINATION, "actor A() { fn go() { this.go(); } } ()"),
        (TERMINATION, "actor A() { fn go() { spawn this.go(); } } ()"),
        (TERMINATION, "actor A() { fn go() { new other = A(); other.go(); } } ()"),
        (TERMINATION, "fn poke(a: Actor<A>) { a.go() } actor A() { fn go() { poke(this) } } ()"),
        (TERMINATION, "actor A(all: Vec<Actor<A>>) { fn go() { let a: Actor<A> = all[0].clone(); a.go(); } } ()"),
        (
            TERMINATION,
            "actor A(out: Sender<u8>) { fn go() { set(out, 1) } } new m: mailbox u8; new a = A(writer(m)); for _ in m { a.go(); }",
        ),
        (
            TERMINATION,
            "region r: persistent !(() -o ()); actor A(x: !Reg<r>) { fn go() { let !y = x; x = !y; let !f = get(y); f() } } new x in r; new a = A(!x); pset(x, !|| a.go());",
        ),
        (ACCEPTED, "actor A() { fn first() { this.second(); } fn second() {} } new a = A(); a.first();"),
        (ACCEPTED, "actor A() { fn n() -> u8 { 1 } fn go() { spawn drop(this.n()); } } ()"),
    ]);
}

#[test]
fn functions_and_addresses_stay_out_of_rust() {
    check(&[
        (TYPE, "let f = || pause(d); Some(f)"),
        (TYPE, "fn f<T>(x: T) { pause(d) } rust { f::<u8>(1).await }"),
        (TYPE, "new m: mailbox u8; let out = writer(m); macro_rules! grab { () => { out.clone() } } grab!()"),
        (TYPE, "fn f() { pause(d) } rust { r#f().await }"),
        (TYPE, "fn f() { pause(d) } async fn g() { f().await } g().await"),
        (SYNTAX, "fn f<T>() { pause(d) } odd!(@ f::<u8>().await)"),
        (TYPE, "fn f() { pause(d) } use f as g; g().await"),
        (TYPE, "let f = || pause(d); macro_rules! call { () => { f(()).await } } call!()"),
        (ACCEPTED, "fn f() {} impl S { fn f(&self, f: u8) { self.f(f); S::f(self, 1) } } f()"),
        (TYPE, "let f = || pause(d); Some((1, f))"),
        (TYPE, "new x: u8; v.push(x)"),
        (TYPE, "new x: u8; json!({ \"a\": x })"),
        (TYPE, "new x: u8; rust { set(x, 1) }"),
        (TYPE, "|x| { get(x)(|| pause(d)); foo(x) }"),
        (TYPE, "fn id<T>(x: T) -> T { x } id(|| pause(d))"),
        (TYPE, "join for n in xs { || pause(n) }"),
        (TYPE, "new s: stream () -o (); next(s)"),
        (ACCEPTED, "new x: u8; set(x, 1); xs.map(|x| x + 1).sum::<u8>() + get(x)"),
        (ACCEPTED, "new x: u8; set(x, 1); json!({ \"a\": get(x) })"),
    ]);
}

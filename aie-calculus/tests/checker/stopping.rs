//! Verdicts on `try`, `within`, jobs, restarts, limits and `#[allow(divergence)]` on one item.

use aie_calculus::Class::{self, Affine, Promotion, Race, Scope, Syntax, Termination, Type};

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

#[test]
fn a_scope_counts_and_borrows_as_a_branch_does() {
    check(&[
        (&[Race], "new x: u8; let _ = try { set(x, 1) }; set(x, 2);"),
        (&[Race], "new x: u8; within(d, set(x, 1)); set(x, 2);"),
        (&[Race], "new x: u8; set(x, 1); within(d, { get(x) }); get(x);"),
        (&[Race], "new x: u8; for n in xs { let _ = try { set(x, n) }; }"),
        (&[Race], "new x: u8; let job = spawn { set(x, 1) }; job.cancel(); set(x, 2);"),
        (&[Race], "new x: u8; println!(\"{:?}\", try { set(x, 1) }); set(x, 2);"),
        (&[], "new s: stream u8; for n in xs { let _ = try { set(s, n) }; } within(d, for v in s {}); next(s)"),
        (&[], "new s: stream u8; let r = reader(s); let _ = try { assert_eq!(get(r), 1); log!(get(r)) }; get(r)"),
        (&[Affine], "new s: stream u8; let _ = try { spawn set(s, 1); }; set(s, 2);"),
        (&[Affine], "new s: stream u8; let _ = try { drop(writer(s)) }; set(s, 2);"),
        (&[Affine], "new s: stream u8; let job = spawn { set(s, 1) }; set(s, 2);"),
        (&[Affine], "new s: stream u8; let w = writer(s); let _ = try { std::mem::replace(&mut w, v) }; set(w, 2);"),
        (&[Affine], "new s: stream u8; let w = writer(s); let _ = within(d, vec![w]); set(w, 2);"),
        (&[Affine], "let f = || (); let _ = try { f() }; f();"),
        (&[Affine], "let mut n = 0; let _ = try { n += 1 }; n"),
        (&[Scope], "for n in xs { let _ = try { break }; }"),
        (&[Type], "new x: u8; try { x }"),
        (&[Type], "within(d, || pause(d))"),
        (&[Type], "let job = spawn { 1u8 };"),
        (&[Termination], "new s: stream u8; let _ = try { for v in s { set(s, v) } };"),
        (&[Termination], "within(d, loop {});"),
        (&[Termination], "#[background] spawn loop { pause(d) };"),
    ]);
}

#[test]
fn within_is_a_scope_unless_its_term_is_a_bare_read_or_call() {
    check(&[
        (&[], "fn f() -> u8 { pause(d); 1 } within(d, f())"),
        (&[], "actor A() { fn post() {} } new a = A(); within(d, a.post())"),
        (&[], "within(d, within(e, work(1)))"),
        // A bare call is in its thread, so its arguments can change that thread's variables.
        (&[], "actor A() { fn ask(n: u8) -> u8 { n } } new a = A(); let mut n = 0; within(d, a.ask({ n += 1; n })); n"),
        (&[Affine], "fn ask(n: u8) {} let mut n = 0; within(d, ask({ n += 1; n })); n"),
    ]);
}

#[test]
fn the_arguments_of_a_restart_are_checked_as_under_a_bang() {
    check(&[
        (&[Promotion], "actor A(w: Writer<u8>) {} new s: stream u8; #[restart(1)] new a = A(writer(s));"),
        (&[Promotion], "actor A(p: Promise<u8>) {} new x: u8; #[restart(1)] new a = A(writer(x));"),
        (&[Promotion], "actor A(f: () -o ()) {} new x: u8; #[restart(1)] new a = A(|| set(x, 1));"),
        (&[Promotion], "actor A(f: () -o ()) {} let f = || (); #[restart(1)] new a = A(f);"),
        (&[], "actor A(m: Sender<u8>) {} new m: mailbox u8; #[restart(1)] #[capacity(2)] new a = A(writer(m));"),
    ]);
}

#[test]
fn divergence_is_allowed_only_where_the_attribute_stands() {
    let relay = |first: &str| {
        format!("actor A() {{ {first} fn f() {{ this.g() }} fn g() {{ this.f() }} }} new a = A(); a.f();")
    };
    check(&[
        (&[], "#[allow(divergence)] loop {}"),
        (&[], "let n = #[allow(divergence)] loop { break 1 };"),
        (&[], "#[background] #[allow(divergence)] spawn loop { pause(d) };"),
        (&[], "new s: stream u8; #[allow(divergence)] for v in s { set(s, v) }"),
        (&[], "#[allow(divergence)] fn f() { while c { g() } } fn g() { f() } f()"),
        (&[], "#[allow(divergence)] actor A() { fn f() { loop { this.f() } } } new a = A();"),
        (&[], &relay("#[allow(divergence)]")),
        (&[Termination], &relay("")),
        (&[Termination], "#[allow(divergence)] while c {} while c {}"),
        (&[Termination], "#[allow(divergence)] fn f() { g() } fn g() { f(); g() }"),
        (&[Termination], "#[allow(divergence)] fn f() {} fn g() { loop {} }"),
        (&[Termination], "fn f() { #[allow(divergence)] loop { f() } }"),
        (&[Termination], "actor A() { #[allow(divergence)] fn f() {} fn g() { this.g() } } new a = A();"),
        (&[Termination], "#[allow(divergence)] actor A() {} actor B() { fn g() { loop {} } } new a = A();"),
        (&[Termination], "actor A() { fn g() { this.g() } } #[allow(divergence)] new a = A();"),
        (&[Race], "new x: u8; #[allow(divergence)] loop { set(x, 1) }"),
    ]);
}

#[test]
fn each_attribute_has_its_place() {
    check(&[
        (&[], "let v = #[limit(2)] join for n in xs { n }; #[limit(v.len())] join for await n in ys { n }"),
        (&[], "let job = #[background] spawn { pause(d) }; jobs.push(spawn for n in xs {});"),
        (&[], "#[background] let job = spawn { pause(d) }; #[limit(2)] let v = join for n in xs { n };"),
        (&[], "#[capacity(2)] new m: mailbox u8;"),
        (&[Syntax], "#[limit(2)] for n in xs {}"),
        (&[Syntax], "#[limit(0)] join for n in xs {}"),
        (&[Syntax], "#[limit(1)] #[limit(2)] join for n in xs {}"),
        (&[Syntax], "#[background] join(1, 2);"),
        (&[Syntax], "let n = #[background] 1;"),
        (&[Syntax], "#[restart(1)] new m: mailbox u8;"),
        (&[Syntax], "#[capacity(0)] new m: mailbox u8;"),
        (&[Syntax], "#[allow(divergence)] let n = 1;"),
        (&[Syntax], "new s: stream u8; for await v in s {}"),
    ]);
}

//! More [corners](super::corners): cancellations, caught failures and cycles of waits.

pub const PROGRAMS: &[&str] = &[
    // What coincides: two failures, a failure and a cancellation, an inner scope's end and an outer one's.
    "mark(settle(try { spawn { spawn { panic!(\"2\"); }; fail(3)?; }; set(log, 1); 0u64 }));",
    "mark(settle(try { let job = spawn { fail(1)?; }; job.cancel(); 0u64 }));",
    "let job = spawn { mark(settle(try { fail(1)?; 0u64 })); }; job.cancel();",
    "let job = spawn { fail(1)?; }; job.cancel(); set(log, 1);",
    "mark(settle(try { spawn { mark(settle(try { fail(1)?; 0u64 })); }; fail(2)?; 0u64 }));",
    "mark(within(ms(2), { mark(within(ms(2), { pause(ms(3)); 1u64 }).unwrap_or(2)); 3u64 }).unwrap_or(4));",
    "mark(within(ms(0), { set(log, 1); set(log, 2); 3u64 }).unwrap_or(4));",
    "mark(settle(try { within(ms(2), { fail(1)?; }); 0u64 })); mark(millis(elapsed()));",
    "within(ms(2), { fail(1)?; }); mark(millis(elapsed()));",
    "#[capacity(1)] new s: stream u64; let job = spawn {}; job.cancel(); set(s, 1); set(s, 2); get(s);",
    // A scope leaves out its actors and its background.
    "actor A { fn go() { pause(ms(2)); mark(1); } } within(ms(1), { new a = A(); a.go(); pause(ms(5)); }); set(log, 2);",
    "mark(settle(try { #[background] spawn { pause(ms(1)); fail(1)?; }; 0u64 })); pause(ms(2)); set(log, 2);",
    "let job = spawn { #[background] spawn { pause(ms(1)); set(log, 1); }; pause(ms(3)); }; job.cancel(); pause(ms(2));",
    // Rights on loan, and those of a thread whose failure is caught.
    "new s: stream u64; spawn for v in s { set(log, v); };
     mark(settle(try { join({ set(s, 1); fail(2)?; }, pause(ms(1))); set(s, 2); 0u64 })); set(s, 3);",
    "new s: stream u64; spawn { for v in s { set(log, v); } mark(7); }; within(ms(1), { set(s, 1); fail(2)?; set(s, 2); }); set(s, 3);",
    "new s: stream u64; spawn { for v in s { set(log, v); } mark(7); }; within(ms(1), { set(s, 1); fail(2)?; set(s, 2); });",
    "#[capacity(1)] new s: stream u64; spawn for i in 1..5u64 { set(s, i); };
     mark(settle(try { get(s); fail(2)?; get(s) })); let n = get(s); set(log, n);",
    "#[capacity(1)] new s: stream u64; spawn { for i in 1..5u64 { set(s, i); } set(log, 1); }; spawn { set(log, 2); set(log, 3); };
     mark(settle(try { fail(2)?; get(s) }));",
    "new s: stream u64; spawn { for _ in s {} set(log, 1); }; spawn { set(log, 2); set(log, 3); };
     mark(settle(try { let o = Some(writer(s)); fail(2)?; let w: Writer<u64> = o.unwrap(); set(w, 1); 0u64 }));",
    // A call that is cancelled, before and after it is in the mailbox.
    "actor A { fn ask(n: u64) -> u64 { pause(ms(2)); mark(n); n } } new a = A();
     let early = spawn mark(a.ask(1) + 10); let late = spawn mark(a.ask(2) + 10); early.cancel(); pause(ms(1)); late.cancel();",
    "actor A { fn ask(n: u64) -> u64 { pause(ms(2)); mark(n); n } } #[capacity(1)] new a = A();
     for n in 1..4u64 { spawn { let reply = within(ms(1), a.ask(n)).unwrap_or(9); mark(reply * 10 + millis(elapsed())); }; }",
    // The background gets exactly the capacity past the last value read, and its stop travels up a pipeline.
    "#[capacity(2)] new s: stream u64; #[capacity(1)] new t: stream u64; #[background] spawn for i in 0..20u64 { set(s, i); mark(i); };
     #[background] spawn for v in s { set(t, v); }; get(t); get(t); pause(ms(1));",
    "#[capacity(1)] new s: stream u64; new t: stream u64; spawn { for _ in t {} set(log, 1); };
     #[background] spawn { for i in 0..5u64 { set(s, i); mark(i); } set(t, 0); }; set(log, 2); set(log, 3); get(s);",
    "#[capacity(1)] new m: mailbox u64; #[background] spawn for i in 0..5u64 { set(m, i); mark(i); }; get(m); pause(ms(1));",
    "#[capacity(1)] new s: stream u64; new t: stream u64; spawn { for _ in t {} set(log, 1); }; spawn { set(log, 2); set(log, 3); set(log, 4); };
     #[background] spawn { set(s, 0); set(s, 0); set(t, 0); }; let job = spawn { pause(ms(1)); get(s); }; job.cancel();",
    "#[capacity(1)] new s: stream u64; new t: stream u64; spawn { for _ in t {} set(log, 1); };
     #[background] spawn { set(s, 0); set(s, 0); set(t, 0); }; within(ms(1), { pause(ms(2)); get(s); }); set(log, 2); set(log, 3);",
    "#[background] spawn { for i in 1..4u64 { set(log, i); } pause(ms(1)); set(log, 4); };",
    "new x: u64; new s: stream u64; #[background] spawn { get(x); set(s, 1); }; for _ in s {} mark(1); set(x, 0);",
    "new s: stream u64; #[background] spawn { mark(1); set(log, 1); set(s, 2); }; spawn { for _ in s {} mark(3); }; fail(4)?;",
    "spawn { fail(4)?; }; pause(ms(1)); #[background] spawn { mark(1); set(log, 1); mark(2); }; pause(ms(1));",
    // Restarts.
    "actor A(out: Sender<u64>) { fn go(n: u64) { spawn { pause(ms(1)); set(out, n); }; join({ pause(ms(1)); set(out, 9); }, { fail(n)?; }); } }
     #[restart(2)] new a = A(writer(log)); a.go(1); a.go(2);",
    "actor A { fn go() { spawn { fail(1)?; }; } } #[restart(1)] new a = A(); a.go(); pause(ms(1)); set(log, 1);",
    "actor A { fn ask() -> u64 { within(ms(1), { fail(1)?; }); 2 } } #[restart(1)] new a = A(); mark(settle(try { a.ask() }));",
    "actor A { fn ask() -> u64 { mark(settle(try { fail(1)?; 0u64 })); join({ fail(2)?; }, { panic!(\"3\"); }); 2 } }
     #[restart(1)] new a = A(); spawn { set(log, 1); set(log, 2); set(log, 3); set(log, 4); set(log, 5); }; let n = settle(try { a.ask() }); set(log, n % 10 + 5);",
    "actor A { fn ask() -> u64 { pause(ms(2)); fail(1)?; 2 } } #[restart(2)] new a = A();
     mark(within(ms(1), a.ask()).unwrap_or(7)); mark(within(ms(9), a.ask()).unwrap_or(8));",
    // An item that fails keeps its place, and the next is not taken from the source until there is one.
    "#[capacity(1)] new s: stream u64; spawn for i in 1..5u64 { set(s, i); mark(i * 10 + millis(elapsed())); };
     #[limit(2)] join for v in s { pause(ms(v)) };",
    "mark(settle(try { #[limit(2)] join for i in 0..5u64 { mark(i); if i != 1 { fail(i)?; } }; 0u64 }));",
    // A stream grows before the clock moves only on a cycle: through a join, a scope, a call or a mailbox's reader.
    "#[capacity(1)] new s: stream u64; spawn pause(ms(3)); join({ set(s, 1); set(s, 2); }, ()); mark(millis(elapsed())); get(s);",
    "#[capacity(1)] new s: stream u64; mark(within(ms(3), { spawn { set(s, 1); set(s, 2); }; 1u64 }).unwrap_or(2)); get(s);",
    "actor A(w: Writer<u64>) { fn fill() -> u64 { set(w, 1); set(w, 2); 3 } } #[capacity(1)] new s: stream u64; new a = A(writer(s));
     mark(within(ms(3), a.fill()).unwrap_or(2)); get(s);",
    "actor A { fn one() { mark(millis(elapsed())); } fn two() { this.one(); this.one(); } } #[capacity(1)] new a = A(); a.two(); pause(ms(3));",
    "#[capacity(1)] new s: stream u64; new m: mailbox u64; spawn { set(s, 1); set(s, 2); set(m, 3); };
     mark(within(ms(3), get(m)).unwrap_or(2)); get(s);",
    "#[capacity(1)] new s: stream u64; new x: u64; let f = || get(s); spawn { set(s, 1); set(s, 2); set(x, 3); };
     mark(within(ms(3), get(x)).unwrap_or(2)); f();",
    "#[capacity(1)] new s: stream u64; new x: u64; let f = || { let n = within(ms(3), get(x)).unwrap_or(2); mark(n); get(s) };
     spawn { set(s, 1); set(s, 2); set(x, 3); }; f();",
];

/// Deadlocks of the first thread, and what only looks like one. Each runs beside [`HEARTBEAT`].
pub const DEADLOCKS: &[&str] = &[
    "new x: u64; new y: u64; spawn { let n = get(x); set(y, n); }; let n = get(y); set(x, n);",
    "new x: u64; new y: u64; spawn { let n = get(x); set(y, n); }; mark(settle(try { let n = get(y); set(x, n); n }));",
    "new x: u64; new y: u64; spawn { let n = get(x); set(y, n); };
     mark(settle(try { spawn { pause(ms(1)); fail(1)?; }; let n = get(y); set(x, n); n }));",
    "new x: u64; new s: stream u64; let job = spawn { let n = get(x); set(s, n); };
     spawn { pause(ms(1)); job.cancel(); }; next(s); set(x, 1); mark(2);",
    "new x: persistent !u64; new m: mailbox u64; for _ in 0..2u64 { spawn { let !n = get(x); set(m, n); }; } let n = get(m); pset(x, !n);",
    "#[allow(nondeterminism)] new x: u64; new y: u64; spawn { pause(ms(1)); set(x, 5); }; spawn { let n = get(y); set(x, n); }; let n = get(x); set(y, n);",
    "#[allow(nondeterminism)] new x: u64; new y: u64; spawn { let n = get(y); set(x, n); }; spawn { pause(ms(1)); set(x, 5); }; let n = get(x); set(y, n);",
    "#[allow(nondeterminism)] new x: u64; let f = || set(x, 5); spawn { pause(ms(1)); f(); }; let n = get(x); set(x, n);",
    "new m: mailbox u64; new y: u64; let o = Some(writer(m)); spawn { pause(ms(1)); let w: Sender<u64> = o.unwrap(); set(w, 5); };
     spawn { let n = get(y); set(m, n); }; let n = get(m); set(y, n);",
    "new m: mailbox u64; let f = || set(m, 5); spawn { pause(ms(1)); f(); }; let n = get(m); set(m, n);",
    "new s: stream u64; let mut w = writer(s); new t: stream u64; let mut v = writer(t); std::mem::swap(&mut w, &mut v);
     spawn { pause(ms(1)); set(v, 5); }; let n = get(s); set(w, n);",
    "actor A(w: Writer<u64>) { fn go() { set(w, 5); } } new s: stream u64; new a = A(writer(s)); let n = get(s); a.go();",
    "actor A(w: Writer<u64>) { fn go() { set(w, 5); } } new s: stream u64; new a = A(writer(s)); spawn { pause(ms(1)); a.go(); }; let n = get(s); a.go();",
    "actor A { fn ask(r: Reader<u64>) -> u64 { let (n, _) = join(get(r), { pause(ms(1)); fail(2)?; }); n } }
     new s: stream u64; #[restart(1)] new a = A(); mark(settle(try { a.ask(reader(s)) })); set(s, 1);",
    "actor A { fn ask(r: Reader<u64>) -> u64 { get(r) } } new s: stream u64; #[restart(1)] new a = A(); a.ask(reader(s)); set(s, 1);",
    "new x: u64; new s: stream u64; #[capacity(1)] new t: stream u64;
     #[background] spawn { spawn { pause(ms(1)); set(t, 0); set(t, 0); }; let n = get(x); set(s, n); }; next(s); set(x, 1); mark(2);",
    "new x: u64; new s: stream u64; #[background] spawn { let n = get(x); set(s, n); }; next(s); set(x, 1); mark(2);",
    "new x: u64; new s: stream u64; let job = spawn { let n = get(x); set(s, n); }; next(s); set(x, 1); job.cancel();",
    "new x: u64; new s: stream u64; spawn { within(ms(1), { let n = get(x); set(s, n); }); }; next(s); set(x, 1); mark(2);",
    "new x: persistent !u64; #[limit(2)] join for i in 0..3u64 { if i == 0 { pause(ms(1)); } else { let !n = get(x); } mark(i + 5); }; pset(x, !1u64);",
    "new x: u64; if 1 < 2 { let t = (x, 1u64); spawn { pause(ms(1)); let (y, n) = t; set(y, n); }; } else { set(x, 2); } mark(get(x));",
    "new x: persistent !u64; #[limit(2)] join for i in 0..3u64 { let !n = get(x); }; pset(x, !1u64);",
    "new x: u64; new y: persistent !u64; new z: u64; spawn { let !n = get(y); }; spawn { get(z); }; spawn { pause(ms(1)); set(z, 1); };
     spawn { let !n = get(y); set(x, n); }; let n = get(x); pset(y, !n);",
    "new s: stream u64; new x: u64; join(set(s, 1), get(x)); set(x, 1); set(s, 2);",
];

pub const HEARTBEAT: &str = "spawn { #[allow(divergence)] for _ in 0..1u64 { pause(ms(3)); mark(1); } };";

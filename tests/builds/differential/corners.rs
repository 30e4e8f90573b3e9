//! Coincidences that generated programs seldom hit: ties, full streams, and rights that go at an odd
//! moment. The machine says what each must give.

use super::stopping::{self, DEADLOCKS, HEARTBEAT};

/// The posts to `log` are marked as the digits of a number, which shows in which instant each was made.
const PROGRAMS: &[&str] = &[
    // Capacity is exact.
    "#[capacity(1)] new s: stream u64; spawn { set(s, 0); set(s, 0); set(log, 1); }; spawn { set(log, 2); get(s); };",
    "#[capacity(2)] new s: stream u64; spawn { set(s, 0); set(s, 0); set(log, 1); }; spawn { set(log, 2); get(s); };",
    // The smallest full stream doubles first; of equals, the first writer's. Time passes before either.
    "#[capacity(2)] new s: stream u64; #[capacity(1)] new t: stream u64; spawn { pause(ms(1)); set(log, 3); };
     join({ for i in 0..3u64 { set(s, i); } set(log, 1); }, { for i in 0..2u64 { set(t, i); } set(log, 2); }); get(s); get(t);",
    "#[capacity(1)] new s: stream u64; #[capacity(1)] new t: stream u64;
     join({ set(log, 3); for i in 0..2u64 { set(s, i); } set(log, 1); }, { for i in 0..2u64 { set(t, i); } set(log, 2); }); get(s); get(t);",
    "#[capacity(2)] new s: stream u64; #[capacity(3)] new t: stream u64;
     join({ for i in 0..4u64 { set(s, i); } set(log, 1); set(s, 0); set(log, 2); }, { for i in 0..4u64 { set(t, i); } set(log, 3); }); get(s); get(t);",
    // A writer goes on as soon as its reader has gone, or has failed.
    "#[capacity(1)] new s: stream u64; spawn { for i in 0..4u64 { set(s, i); } set(log, 1); };
     spawn { get(s); set(log, 2); if 1 > 2 { get(s); } set(log, 3); set(log, 4); };",
    "#[capacity(1)] new s: stream u64; spawn { for i in 0..4u64 { set(s, i); } set(log, 1); };
     spawn { set(log, 2); set(log, 3); set(log, 4); }; spawn { set(log, 5); fail(9)?; get(s); };",
    // Deadlines that coincide.
    "new x: u64; spawn { pause(ms(2)); set(x, 1); }; let n = within(ms(2), get(x)).unwrap_or(2); set(log, n);",
    "new s: stream u64; spawn { let n = within(ms(2), get(s)).unwrap_or(2); set(log, n); }; pause(ms(2)); set(s, 1);",
    "spawn { pause(ms(1)); pause(ms(1)); set(log, 1); }; spawn { pause(ms(2)); set(log, 2); }; pause(ms(2)); set(log, 3);",
    "spawn { pause(ms(0)); set(log, 1); }; set(log, 2); set(log, 3);",
    "actor Slow { fn ask(n: u64) -> u64 { pause(ms(n)); n } } new a = Slow();
     for n in 1..4u64 { let reply = within(ms(2), a.ask(n)).unwrap_or(9); set(log, reply); }",
    // The failure that comes first in thread order happens last.
    "spawn { pause(ms(1)); fail(1)?; }; spawn { spawn { panic!(\"2\"); }; fail(3)?; };",
    // The ends on their way to a failed reader stay open, and those to a reader that left close.
    "new q: stream Writer<u64>; new s: stream u64; spawn { fail(1)?; get(q); }; set(log, 1); set(q, writer(s)); for _ in s {} set(log, 2);",
    "new q: stream Writer<u64>; new s: stream u64; set(q, writer(s)); spawn { set(log, 1); if 1 > 2 { get(q); } }; for _ in s {} set(log, 2);",
    "new x: Writer<u64>; new s: stream u64; set(x, writer(s)); spawn { fail(1)?; get(x); }; for _ in s {} set(log, 2);",
    // A branch fails while it has a right on loan.
    "new s: stream u64; spawn { for _ in s {} mark(1); }; spawn { join({ set(s, 1); fail(2)?; }, ()); set(s, 2); };",
    // Rights that go on the way out of a loop, a block or a closure that is never called.
    "new s: stream u64; new x: stream u64; spawn { for _ in s {} set(x, 1); };
     for i in 0..3u64 { set(s, i); if i == 1 { let n = get(x); set(log, n); break; } }",
    "new s: stream u64; new x: u64; spawn { for _ in s {} set(x, 1); }; 'a: { if 1 < 2 { break 'a; } set(s, 1); } let n = get(x); set(log, n);",
    "new s: stream u64; let f = || set(s, 1); if 1 > 2 { f(); } for _ in s {} set(log, 2);",
    "new s: stream u64; new t: stream u64; let mut w = writer(s); set(w, 1); for v in s { set(log, v); } w = writer(t); set(w, 2); get(t);",
    "fn unused(w: Writer<u64>, r: Reader<u64>) -> u64 { for _ in r {} 4 } new s: stream u64; let n = unused(writer(s), reader(s)); set(log, n);",
    // A `continue` in the head of a loop does not get round its measure.
    "let n: u64 = 1; #[decreases(n)] 'a: while rust { if n > 0 { continue 'a; } true } {}",
    // A drain follows its variable.
    "new s: stream u64; new t: stream u64; set(s, 1); set(s, 2); set(t, 3); new q: stream Reader<u64>; set(q, reader(t));
     let mut r = reader(s); for v in r { set(log, v); if v == 1 { r = get(q); } }",
    // An actor lets its state go when its last handle does, and is not stuck while it is idle.
    "actor Echo(out: Sender<u64>) { fn say(n: u64) { set(out, n); } fn twice(n: u64) { this.say(n); this.say(n); } }
     new a = Echo(writer(log)); spawn a.twice(1); a.say(2); set(log, 3);",
    "actor A { fn ask(b: Actor<B>) -> u64 { b.back(this) } fn one() -> u64 { 1 } } actor B { fn back(a: Actor<A>) -> u64 { a.one() } }
     new a = A(); new b = B(); a.ask(b);",
];

pub fn sources() -> impl Iterator<Item = String> {
    let reader = "spawn { let mut digits: u64 = 0; for digit in log { digits = digits * 10 + digit; mark(digits); } };";
    let programs = PROGRAMS.iter().chain(stopping::PROGRAMS).map(move |program| (reader, program));
    let programs = programs.chain(DEADLOCKS.iter().map(|program| (HEARTBEAT, program)));
    programs.map(|(beside, program)| format!("#![allow(deadlock)] new log: mailbox u64; {beside} {program} 0u64"))
}

//! The machine against the language's rules, one small program for each.

use crate::language::run;
use crate::support::{errors, outcome};
use aie_reference::Ending::{self, *};

#[track_caller]
pub fn gives(marks: &[u64], ending: Ending, source: &str) {
    assert_eq!(errors(source), []);
    let found = run(source);
    assert!(found.is_complete && !found.diverges);
    assert_eq!(found.outcomes, [outcome(marks, ending)].into());
}

/// Reads the mailbox `m` to its end, as the digits of a number.
pub const DIGITS: &str = "let mut digits: u64 = 0; for digit in m { digits = digits * 10 + digit; } digits";

#[test]
fn control_flow_is_rusts() {
    gives(
        &[],
        Finished(Some(4)),
        "let mut n: u64 = 0; for i in 0..9u64 { if i == 2 { continue; } if i > 3 { break; } n += i; } n",
    );
    gives(
        &[],
        Finished(Some(6)),
        "#[decreases(n)] fn fact(n: u64) -> u64 { match n { 0 => 1, _ => n * fact(n - 1) } } fact(3)",
    );
    gives(&[], Finished(Some(9)), "fn f() -> Option<u64> { let n: u64 = None?; Some(n) } f().unwrap_or(9)");
}

#[test]
fn a_measure_that_does_not_fall_fails_the_thread() {
    gives(&[1], DidNotDecrease, "let n: u64 = 1; #[decreases(n)] while n > 0 { mark(n); } n");
    gives(&[1], DidNotDecrease, "#[decreases(n)] fn f(n: u64) { mark(n); spawn f(n); } f(1)");
}

#[test]
fn join_gives_values_in_order_and_lends_rights() {
    gives(&[], Finished(Some(12)), "new x: u64; let (a, b) = join(get(x), { set(x, 1); 2u64 }); a * 10 + b");
    gives(&[], Finished(Some(12)), &format!("new m: stream u64; join(set(m, 1), ()); set(m, 2); {DIGITS}"));
    gives(&[], Finished(Some(123)), &format!("let m = join for i in 1..4u64 {{ i }}; {DIGITS}"));
}

#[test]
fn a_stream_closes_once_no_write_can_be_reached() {
    gives(&[], Finished(Some(12)), &format!("new m: stream u64; set(m, 1); set(m, 2); {DIGITS}"));
    gives(
        &[],
        Finished(Some(7)),
        "new s: stream u64; new x: u64; spawn { for _ in s {} set(x, 7); }; if 1 < 2 { get(x) } else { set(s, 1); 0 }",
    );
    gives(&[], Stuck(1), "#![allow(deadlock)] new s: stream u64; set(s, 1); get(s); get(s)");
}

#[test]
fn a_full_stream_grows_rather_than_leave_a_program_stuck() {
    gives(
        &[],
        Finished(Some(123)),
        &format!("#[capacity(1)] new m: stream u64; for i in 1..4u64 {{ set(m, i); }} {DIGITS}"),
    );
}

#[test]
fn capacity_is_exact() {
    let source = |capacity| {
        format!(
            "new m: mailbox u64; #[capacity({capacity})] new s: stream u64;
            spawn {{ set(s, 0); set(s, 0); set(m, 1); }}; spawn {{ set(m, 2); get(s); }}; {DIGITS}"
        )
    };
    gives(&[], Finished(Some(21)), &source(1));
    gives(&[], Finished(Some(12)), &source(2));
}

#[test]
fn the_first_failure_in_thread_order_is_reported_and_closes_nothing() {
    gives(&[], Panicked(2), "spawn { spawn { panic!(\"2\"); }; fail(1)?; }; fail(3)?; 0u64");
    gives(
        &[1],
        Failed(5),
        "new s: stream u64; spawn { set(s, 1); fail(5)?; set(s, 2); }; for v in s { mark(v); } mark(9); 0u64",
    );
}

#[test]
fn posts_complete_an_instant_at_a_time_in_thread_order() {
    let posters = "spawn { spawn set(m, 1); set(m, 2); set(m, 5); }; spawn set(m, 3); set(m, 4);";
    gives(&[], Finished(Some(12345)), &format!("new m: mailbox u64; {posters} {DIGITS}"));
    assert_eq!(
        run(&format!("#[allow(nondeterminism)] new m: mailbox u64; spawn set(m, 1); set(m, 2); {DIGITS}"))
            .outcomes
            .len(),
        2
    );
}

#[test]
fn a_time_out_is_decided_before_any_thread_resumes() {
    let source = |delay| {
        format!(
            "new x: u64; spawn {{ pause(ms({delay})); set(x, 1); }}; let n = within(ms(5), get(x)).unwrap_or(2); n * 10 + millis(elapsed())"
        )
    };
    gives(&[], Finished(Some(14)), &source(4));
    gives(&[], Finished(Some(25)), &source(5));
}

#[test]
fn an_actor_serves_in_thread_order_and_ends_with_its_last_handle() {
    let account = "actor Account(balance: u64) { fn deposit(n: u64) { balance += n; } fn double() { balance *= 2; } fn total() -> u64 { balance } }";
    gives(
        &[],
        Finished(Some(22)),
        &format!("{account} new a = Account(1); join(a.deposit(10), a.double()); a.total()"),
    );
    let relay = "actor Relay(out: Writer<u64>) { fn again(n: u64) { set(out, n); } fn pass(n: u64) { set(out, n); this.again(n + 1); } }";
    gives(
        &[],
        Finished(Some(12)),
        &format!("{relay} new m: stream u64; new a = Relay(writer(m)); a.pass(1); {DIGITS}"),
    );
}

#[test]
fn a_bound_travels_with_each_message_on_a_cycle_of_handlers() {
    let actor = |step| {
        format!(
            "actor A {{ #[decreases(n)] fn count(n: u64) {{ mark(n); if n > 0 {{ spawn this.relay(n - {step}); }} }}
            fn relay(n: u64) {{ this.count(n); }} }} new a = A();"
        )
    };
    gives(&[0, 0, 1, 1, 2], Finished(None), &format!("{} a.count(1); a.relay(2);", actor(1)));
    gives(&[2], DidNotDecrease, &format!("{} a.count(2);", actor(0)));
}

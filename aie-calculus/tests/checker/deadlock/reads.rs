//! Reads of addresses, streams and mailboxes.

use super::{check, story};

#[test]
fn nothing_writes_there() {
    check("new x: u64; ^get(x)");
    check("new x: persistent !u64; ^get(x)");
    check("region r: u64; new x in r; new y in r; set(y, 1); ^get(x)");
    check("new s: stream u64; ^get(s)");
    check("new m: mailbox u64; ^get(m)");
    check("new x: u64; new y: u64; spawn { ^get(x); }; ^get(y)");
    check("new x: u64; println!(\"{}\", 1 + ^get(x))");
}

#[test]
fn earlier_reads_take_all_that_is_written() {
    check("new s: stream u64; set(s, 1); get(s); ^get(s)");
    check("new s: stream u64; set(s, 1); set(s, 2); get(s); get(s)");
    check("new s: stream u64; for n in 0..2 { set(s, n); } get(s); get(s)");
    check("new s: stream u64; set(s, 1); if coin() { get(s); } get(s)");
    check("new x: persistent !u64; pset(x, !1); get(x); get(x)");
}

#[test]
fn the_waits_form_a_cycle() {
    check("new x: u64; let n = ^get(x); set(x, n)");
    check("new x: u64; set(x, ^get(x))");
    check("new x: u64; new y: u64; set(y, ^get(x)) | set(x, get(y))");
    check("new x: u64; new y: u64; spawn set(y, ^get(x)); set(x, get(y))");
    check("new x: u64; new y: u64; join(set(y, ^get(x)), set(x, get(y)))");
    check("new x: u64; join(^get(x), 1); set(x, 1)");
    check("new x: u64; ^get(x); spawn set(x, 1);");
    check("new x: u64; ^get(x); if coin() { set(x, 1); }");
    check("new x: u64; spawn { get(x); }; set(x, 1)");
    check("new x: u64; join(get(x), set(x, 1))");
}

#[test]
fn a_stream_is_waited_for_while_it_is_kept_open() {
    check("new s: stream u64; ^next(s); set(s, 1)");
    check("new m: mailbox u64; set(m, 1); ^for n in m { mark(n); } set(m, 2)");
    check("new a: stream u64; new b: stream u64; spawn ^for n in a { set(b, n); }; for n in b { mark(n); } set(a, 1)");
    check("new s: stream u64; next(s); for n in s { mark(n); }");
    check("new s: stream u64; set(s, 1); for n in s { mark(n); break; } set(s, 2)");
}

#[test]
fn calls_are_followed() {
    check("region r: u64; new x in r; let read = |at: Reg<r>| ^get(at); read(x)");
    check("new x: u64; let write = || set(x, 1); ^get(x); write()");
    check("new x: u64; let write = || set(x, 1); write(); get(x)");
    check("fn wait() -> u64 { new x: u64; ^get(x) } wait() + wait()");
    check("region r: u64; fn write(at: Reg<r>) { set(at, 1); } new x in r; write(x); get(x)");
    check("region r: u64; new x in r; new y in r; let (a, b) = (y, x); set(a, 1); ^get(b)");
}

#[test]
fn only_the_cause_is_warned_of() {
    check("new x: u64; new y: u64; spawn { get(y); }; set(y, ^get(x))");
    check("new x: u64; new y: u64; ^get(x); get(y)");
}

#[test]
fn a_loop_is_entered_only_if_its_form_says_so() {
    check("new s: stream u64; for _ in 0..3 { ^get(s); }");
    check("new x: persistent !u64; join for _ in 1..=1 { let !n = ^get(x); n }");
    check("#![allow(divergence)] new s: stream u64; loop { ^get(s); }");
    check("new s: stream u64; for _ in 3..3 { get(s); }");
    check("new s: stream u64; for _ in 0x10..12 { get(s); }");
    check("new s: stream u64; for _ in 0..n { get(s); }");
}

#[test]
fn code_that_may_not_run_is_not_warned_of() {
    for code in [
        "if coin() { get(x); }",
        "match coin() { true => 1, false => get(x) }",
        "let read = || get(x);",
        "coin() && get(x) > 1",
        "if coin() && get(x) > 1 {}",
        "if coin() { return 1; } get(x)",
        "parse()?; get(x)",
        "join(parse()?, 1); get(x)",
        "todo!(); get(x)",
        "bail_if!(coin()); get(x)",
        "'found: { if coin() { break 'found; } get(x); }",
        "let Some(n) = find() else { return 1 }; get(x)",
    ] {
        check(&format!("new x: u64; {code}"));
    }
    check("fn wait() -> u64 { new x: u64; get(x) } 1");
    check("#![allow(divergence)] new x: u64; while coin() {} get(x)");
}

#[test]
fn a_jump_casts_no_doubt_past_its_target() {
    check("new x: u64; for n in items() { if n > 1 { break; } } ^get(x)");
    check("fn early() { if coin() { return; } } new x: u64; early(); ^get(x)");
    check("new x: u64; spawn { parse()?; }; ^get(x)");
}

#[test]
fn a_wait_that_may_be_skipped_holds_up_no_write() {
    check("new x: u64; new y: u64; spawn { if coin() { get(y); } set(x, 1); }; set(y, get(x))");
    check("new x: u64; let read = || { if coin() { return; } get(x); }; read(); set(x, 1)");
    check("new x: usize; let mut all = vec![0]; all[get(x)] = { set(x, 0); 1 };");
}

#[test]
fn what_is_not_followed_is_not_warned_of() {
    check("new x: u64; within(ms(1), get(x))");
    check("new x: u64; let promise = writer(x); hand_over(promise); get(x)");
    check("new s: stream u64; let mut ends = Vec::new(); ends.push(writer(s)); get(s)");
    check("region r: u64; new x in r; new via: Reg<r>; set(via, x); set(get(via), 1); get(x)");
    check("new x: u64; new job: () -o (); set(job, || set(x, 1)); get(job)(); get(x)");
    check("region r: u64; new x in r; new y in r; set(if coin() { x } else { y }, 1); get(x)");
    check("region r: u64; new x in r; new y in r; let mut at = y; at = x; set(at, 1); get(x)");
}

#[test]
fn the_attribute_silences_it() {
    check("#![allow(deadlock)] new x: u64; get(x)");
}

#[test]
fn a_warning_shows_the_chain_of_waits() {
    assert_eq!(
        story("new x: u64; new y: u64;\nset(y, get(x)) |\nset(x, get(y))"),
        [
            "[deadlock] `get(x)` waits for good",
            "note: `get(x)` at 2:8 waits for `set(x, get(y))` at 3:1, which comes only after `get(y)` at 3:8",
            "note: `get(y)` at 3:8 waits for `set(y, get(x))` at 2:1, which comes only after `get(x)` at 2:8",
        ]
    );
    assert_eq!(
        story("new s: stream u64; set(s, 1); get(s);\nget(s)")[1],
        "note: `get(s)` at 2:1 reads `s` at 1:5, and earlier reads take the one value written there"
    );
    assert_eq!(
        story("new s: stream u64;\nfor n in s { mark(n); }\nset(s, 1)")[1],
        "note: `for n in s` at 2:1 waits while `s` is open, and `set(s, 1)` at 3:1 keeps it open until after this read"
    );
}

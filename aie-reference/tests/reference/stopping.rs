//! The machine against the rules for stopping and failing, one small program for each.

use crate::machine::{DIGITS, gives};
use aie_reference::Ending::*;

#[test]
fn try_waits_for_all_its_threads_and_gives_the_first_error() {
    gives(
        &[3],
        Finished(Some(13)),
        "let n = settle(try { spawn { pause(ms(3)); mark(3); }; 10u64 }); n + millis(elapsed())",
    );
    gives(&[], Finished(Some(2002)), "settle(try { spawn { panic!(\"2\"); }; fail(1)?; 0u64 })");
    gives(&[], Finished(Some(3001)), "settle(try { spawn { pause(ms(1)); mark(1); fail(2)?; }; fail(1)?; 0u64 })");
}

#[test]
fn a_caught_failure_keeps_its_rights_until_the_instant_ends() {
    let inside =
        "new s: stream u64; settle(try { spawn { for _ in s {} mark(9); }; set(s, 1); fail(1)?; set(s, 2); 0u64 })";
    gives(&[], Finished(Some(3001)), inside);
    let outside = "new s: stream u64; spawn { for _ in s {} mark(9); }; settle(try { fail(1)?; set(s, 2); 0u64 })";
    gives(&[9], Finished(Some(3001)), outside);
    let source = "#[capacity(2)] new s: stream u64;
        settle(try { spawn for i in 0..9u64 { set(s, i); mark(i); }; get(s); fail(1)?; get(s) })";
    gives(&[0, 1, 2], Finished(Some(3001)), source);
}

#[test]
fn a_borrowed_right_comes_back_after_a_cancellation() {
    let source = "new m: stream u64; within(ms(1), { set(m, 1); pause(ms(2)); set(m, 2); }); set(m, 3);";
    gives(&[], Finished(Some(13)), &format!("{source} {DIGITS}"));
}

#[test]
fn within_is_decided_before_any_thread_wakes() {
    gives(&[], Finished(Some(1)), "within(ms(2), { pause(ms(1)); 1u64 }).unwrap_or(0)");
    gives(&[], Finished(Some(0)), "within(ms(2), { pause(ms(2)); mark(1); 1u64 }).unwrap_or(0)");
    gives(&[1], Failed(3), "within(ms(2), { fail(3)?; }); mark(1);");
}

#[test]
fn a_job_is_cancelled_when_the_instant_ends_and_its_post_is_withdrawn() {
    let source = "new m: mailbox u64; let job = spawn { mark(1); set(m, 1); mark(2); }; job.cancel(); set(m, 2);";
    gives(&[1], Finished(Some(2)), &format!("{source} {DIGITS}"));
    gives(&[], Finished(Some(0)), "let job = spawn pause(ms(5)); job.cancel(); pause(ms(0)); millis(elapsed())");
}

#[test]
fn the_background_stops_when_it_serves_nobody() {
    gives(&[0, 1], Finished(None), "#[background] spawn for i in 0..9u64 { pause(ms(2)); mark(i); }; pause(ms(5));");
    let source = "#[capacity(2)] new s: stream u64; #[background] spawn for i in 0..9u64 { set(s, i); mark(i); };
        get(s); pause(ms(1));";
    gives(&[0, 1, 2], Finished(None), source);
    let source = "new s: stream u64; #[background] spawn { pause(ms(1)); set(s, 1); }; spawn { for _ in s {} mark(1); }; fail(4)?;";
    gives(&[], Failed(4), source);
}

#[test]
fn an_actor_restarts_from_its_arguments_so_many_times() {
    let actor = "actor A(total: u64) { fn add(n: u64) -> u64 { total += n; if n == 9 { fail(total)?; } total } }
        #[restart(1)] new a = A(10); a.add(1); mark(settle(try { a.add(9) }));";
    gives(&[3020], Finished(Some(12)), &format!("{actor} a.add(2)"));
    gives(&[3020], Failed(19), &format!("{actor} settle(try {{ a.add(9) }})"));
}

#[test]
fn a_bounded_mailbox_takes_posts_in_thread_order_while_there_is_room() {
    let posters = "new m: mailbox u64; spawn { set(m, 1); set(m, 3); }; spawn set(m, 2);";
    gives(&[], Finished(Some(123)), &format!("{posters} {DIGITS}"));
    gives(&[], Finished(Some(132)), &format!("#[capacity(1)] {posters} {DIGITS}"));
}

#[test]
fn a_limit_holds_back_the_next_item() {
    gives(&[], Finished(Some(4)), "#[limit(2)] join for _ in 0..3u64 { pause(ms(2)) }; millis(elapsed())");
    gives(&[0], Failed(0), "#[limit(1)] join for i in 0..3u64 { mark(i); fail(i)?; };");
}

#[test]
fn a_stream_on_a_cycle_of_waits_grows_before_the_clock_moves() {
    let source = |read: &str| {
        format!(
            "#[capacity(1)] new s: stream u64; new x: u64; let r = reader(s); spawn {{ set(s, 1); set(s, 2); set(x, 3); }};
            {read} get(r); n"
        )
    };
    gives(&[], Finished(Some(3)), &source("let n = within(ms(1), get(x)).unwrap_or(0);"));
    // In Rust data, the reader has no holder.
    let hidden = "let o = Some(r); let n = within(ms(1), get(x)).unwrap_or(0); let r: Reader<u64> = o.unwrap();";
    gives(&[], Finished(Some(0)), &source(hidden));
}

#[test]
fn a_timer_hides_no_deadlock_of_the_first_thread() {
    let source = |wait: &str| {
        format!(
            "#![allow(divergence)] #![allow(deadlock)] new x: u64; new y: u64; spawn {{ pause(ms(1)); mark(1); }};
            spawn {{ let n = get(x); set(y, n); }}; let n = {wait}; set(x, n);"
        )
    };
    gives(&[], Stuck(2), &source("get(y)"));
    gives(&[1], Finished(None), &source("within(ms(5), get(y)).unwrap_or(0)"));
}

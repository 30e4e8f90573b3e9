//! Chains of waits: which stream grows before the clock moves, and which deadlock no timer can hide.

use crate::support::{assert_shows, error, value};
use aie::{Error, aie};
use std::time::Duration;

const HOUR: Duration = Duration::from_secs(3600);

/// The value of a program on the fast clock.
macro_rules! timed {
    ($($program:tt)*) => { value(|| aie! { $($program)* }.fast_forward()) };
}

#[test]
fn a_capacity_does_not_decide_a_time_out() {
    let total = timed! {
        new body: stream u32;
        new total: u32;
        spawn { for n in 0..1025 { set(body, n); } set(total, 1025); };
        let total = within(HOUR, get(total));
        for _ in body {}
        total
    };
    assert_eq!(total, Some(1025));
}

#[test]
fn a_right_keeps_a_holder_through_calls_children_and_assignments() {
    let totals = timed! {
        region r: u32;
        fn finish(total: Reg<r>) { set(total, 1) }
        fn fill(rows: Writer<String>, total: Promise<u32>) {
            for n in 0..5 { set(rows, n.to_string()); }
            set(total, 2);
        }
        #[capacity(1)] new first: stream u32;
        new one in r;
        spawn { for n in 0..5 { set(first, n); } spawn finish(one); }
        let one = within(HOUR, get(one));
        for _ in first {}

        #[capacity(1)] new second: stream String;
        new two: u32;
        let mut readers = vec![reader(second)];
        let rows: Reader<String>;
        rows = readers.remove(0);
        spawn fill(writer(second), writer(two));
        let two = within(HOUR, get(two));
        for _ in rows {}
        (one, two, elapsed())
    };
    assert_eq!(totals, (Some(1), Some(2), Duration::ZERO));
}

#[test]
fn an_actor_holds_its_state_and_a_join_gives_its_loans_back() {
    let result = timed! {
        actor Source(rows: Writer<u32>) {
            fn fill() -> u32 { for n in 0..5 { set(rows, n); } 5 }
        }
        #[capacity(1)] new rows: stream u32;
        new source = Source(writer(rows));
        join(within(Duration::ZERO, next(rows)), ());
        let count = within(HOUR, source.fill());
        (count, next(rows), elapsed())
    };
    assert_eq!(result, (Some(5), Some(0), Duration::ZERO));
}

#[test]
fn a_right_in_rust_data_or_in_a_closure_has_no_holder() {
    let totals = timed! {
        #[capacity(1)] new first: stream u32;
        new one: u32;
        spawn { for n in 0..5 { set(first, n); } set(one, 1); }
        next(first);
        let kept = Some(reader(first));
        let one = within(HOUR, get(one));
        drop(kept);

        #[capacity(1)] new second: stream u32;
        new two: u32;
        spawn { for n in 0..5 { set(second, n); } set(two, 2); }
        next(second);
        let drain = || for _ in second {};
        let two = within(HOUR, get(two));
        drain();
        (one, two)
    };
    assert_eq!(totals, (None, None));
}

#[test]
fn a_right_is_held_until_rust_text_takes_it() {
    let totals = timed! {
        #[capacity(1)] new s: stream u32;
        new one: u32;
        new two: u32;
        spawn { for n in 0..5 { set(s, n); } set(one, 1); for n in 0..50 { set(s, n); } set(two, 2); }
        let rows = reader(s);
        let _shown = size_of_val(&rows);
        assert_eq!(get(rows), 0);
        let one = within(HOUR, get(one));
        let kept = vec![rows];
        let two = within(HOUR, get(two));
        drop(kept);
        (one, two)
    };
    assert_eq!(totals, (Some(1), None));
}

#[test]
fn a_slow_reader_holds_its_writer_back() {
    let (finished, ()) = timed! {
        #[capacity(2)] new rows: stream u32;
        join({ for n in 0..5 { set(rows, n); } elapsed() }, for _ in rows { pause(HOUR) })
    };
    assert_eq!(finished, 2 * HOUR);
}

#[test]
fn a_heartbeat_hides_no_deadlock() {
    let calls = error(|| {
        aie! {
            #![allow(divergence)]
            #![allow(deadlock)]
            actor A() {
                fn start(b: Actor<B>) -> u8 {
                    b.relay(this)
                }
                fn value() -> u8 {
                    1
                }
            }
            actor B() {
                fn relay(a: Actor<A>) -> u8 {
                    a.value()
                }
            }
            new a = A();
            new b = B();
            spawn loop {
                pause(Duration::from_millis(10));
            };
            a.start(b)
        }
    });
    assert_shows(&calls, &["stuck", "these calls form a cycle"]);

    let reads = error(|| {
        aie! {
            #![allow(deadlock)]
            new go: u8;
            new posts: mailbox u8;
            #[allow(divergence)]
            spawn loop {
                pause(Duration::from_millis(10));
            };
            for _ in 0..2 {
                let posts = writer(posts);
                spawn drop(posts);
            }
            spawn set(posts, get(go));
            set(go, get(posts));
        }
    });
    assert!(matches!(reads, Error::Stuck(_)), "{reads}");
}

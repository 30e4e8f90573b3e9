//! `try`, `within` and `#[limit]`.

use crate::support::{Census, Log, assert_shows, error, value};
use aie::{Error, aie};
use std::time::Duration;

const SECOND: Duration = Duration::from_secs(1);

/// The value of a program on the fast clock.
macro_rules! timed {
    ($($program:tt)*) => { value(|| aie! { $($program)* }.fast_forward()) };
}

fn check(n: u32, bad: u32) -> Result<u32, String> {
    if n == bad { Err(format!("bad {n}")) } else { Ok(n) }
}

#[track_caller]
fn cause<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
    std::error::Error::source(&result.unwrap_err()).unwrap().to_string()
}

#[test]
fn try_gives_its_value_once_all_its_threads_have_ended() {
    let (result, at) = timed! {
        let result = try { spawn { spawn pause(3 * SECOND); } 7 };
        (result.ok(), elapsed())
    };
    assert_eq!((result, at), (Some(7), 3 * SECOND));
}

#[test]
fn several_failures_in_a_try_give_one_error_and_the_program_goes_on() {
    let census = Census::default();
    let (caught, later) = value(|| {
        let census = census.clone();
        aie! {
            let !census = !census;
            let caught = try {
                join for n in 0..6 {
                    let _kept = census.make();
                    if n % 2 == 1 {
                        check(n, n)?;
                    }
                    if n == 4 {
                        panic!("a later thread");
                    }
                    pause(SECOND);
                }
            };
            (cause(caught), join(1, elapsed()))
        }
    });
    assert_eq!((caught.as_str(), later), ("bad 1", (1, Duration::ZERO)));
    assert!(census.made() > 0 && census.alive() == 0);
}

#[test]
fn a_stage_that_fails_stops_its_source_within_the_capacities() {
    let (caught, made) = value(|| {
        let census = Census::default();
        aie! {
            let !census = !census;
            let caught = try {
                #[capacity(4)]
                new lines: stream u32;
                #[capacity(4)]
                new checked: stream u32;
                spawn for n in 0..500_000 {
                    census.make();
                    set(lines, n);
                }
                spawn for n in lines {
                    set(checked, check(n, 1000)?);
                }
                for _ in checked {}
                unreachable!("half the data is not the whole")
            };
            (cause::<()>(caught), census.made())
        }
    });
    assert_eq!((caught.as_str(), made), ("bad 1000", 1006));
}

#[test]
fn borrowed_rights_come_back_after_a_cancellation() {
    let seen = timed! {
        new s: stream u32;
        let _ = try { set(s, 1); join(set(s, 2), check(0, 0)?); set(s, 0); };
        within(SECOND, { set(s, 3); join({ within(5 * SECOND, { set(s, 4); pause(9 * SECOND) }); }, ()); set(s, 0) });
        let first = within(SECOND, (get(s), get(s)));
        within(SECOND, { get(s); get(s); get(s); });
        let _ = try { set(s, 5) };
        set(s, 6);
        let mut rest = Vec::new();
        for n in s { rest.push(n); }
        (first, rest)
    };
    assert_eq!(seen, (Some((1, 2)), vec![5, 6]));
}

#[test]
fn a_right_that_is_not_used_later_closes_with_its_scope() {
    let seen = timed! {
        new s: stream u32;
        let caught = try { set(s, 1); check(0, 0)?; set(s, 2); };
        (caught.is_err(), next(s), next(s))
    };
    assert_eq!(seen, (true, Some(1), None));
}

#[test]
fn an_actor_lends_its_state_to_a_scope() {
    let seen = timed! {
        actor Relay(output: Writer<u32>) {
            fn pass(n: u32) -> bool { try { set(output, n); check(n, 2)?; }.is_ok() }
        }
        new s: stream u32;
        new relay = Relay(writer(s));
        let passed = [relay.pass(1), relay.pass(2), relay.pass(3)];
        let mut seen = Vec::new();
        for n in s { seen.push(n); }
        (passed, seen)
    };
    assert_eq!(seen, ([true, false, true], vec![1, 2, 3]));
}

#[test]
fn within_cancels_a_whole_scope() {
    let results = timed! {
        fn slowly(n: u32) -> u32 { pause(n * SECOND); n }
        new m: mailbox u32;
        let quick = within(3 * SECOND, slowly(2));
        let even = within(3 * SECOND, slowly(3));
        let many = within(3 * SECOND, for n in 1..6 { spawn set(m, slowly(n)); });
        let mut posts = Vec::new();
        for n in m { posts.push(n); }
        (quick, even, many, posts, elapsed())
    };
    assert_eq!(results, (Some(2), None, None, vec![1, 2], 8 * SECOND));
}

#[test]
fn within_catches_no_failure_and_try_no_deadlock() {
    assert_shows(
        &error(|| {
            aie! {
                within(SECOND, {
                    check(1, 1)?;
                })
            }
            .fast_forward()
        }),
        &["bad 1"],
    );
    let stuck = error(|| {
        aie! {
            new x: u8;
            try { get(x) }.is_ok()
        }
    });
    assert!(matches!(stuck, Error::Stuck(_)), "{stuck}");
}

#[test]
fn the_nearest_try_catches_and_an_error_can_be_thrown_on() {
    let (inner, outer) = timed! {
        let inner = try { try { within(SECOND, check(1, 1)?) }.is_err() };
        let outer = try { let caught = try { check(2, 2)? }; caught? };
        (inner.ok(), outer.unwrap_err().to_string())
    };
    assert!(inner == Some(true) && outer.contains("bad 2"), "{outer}");
}

#[test]
fn an_error_can_be_thrown_on_through_any_number_of_scopes() {
    let program = aie! {
        #[decreases(n)]
        fn pass(n: u32) -> u32 {
            if n == 0 { check(0, 0)? } else { try { pass(n - 1) }? }
        }
        pass(5000)
    };
    let text = program.run().unwrap_err().to_string();
    assert!(text.ends_with("bad 0") && text.matches("failed at").count() == 16, "{text}");
}

#[test]
fn a_cancelled_caller_leaves_its_actor_at_work() {
    let census = Census::default();
    let result = value(|| {
        let census = census.clone();
        let program = aie! {
            actor Slow(census: Census, served: u32) {
                fn make() -> crate::support::Counted {
                    pause(2 * SECOND);
                    served += 1;
                    census.make()
                }
                fn count() -> u32 {
                    served
                }
            }
            new slow = Slow(census, 0);
            let late = within(SECOND, { slow.make() });
            (late.is_none(), slow.count())
        };
        program.fast_forward()
    });
    assert_eq!((result, census.alive()), ((true, 1), 0));
}

#[test]
fn a_writer_that_waits_for_room_can_be_cancelled() {
    let written = timed! {
        #[capacity(2)] new s: stream u32;
        let (_, seen) = join(within(SECOND, for n in 0..9 { set(s, n); }), {
            pause(2 * SECOND);
            let mut seen = Vec::new();
            for n in s { seen.push(n); }
            seen
        });
        seen
    };
    assert_eq!(written, [0, 1]);
}

#[test]
fn an_actor_outlives_the_scope_that_started_it() {
    let count = timed! {
        actor Counter(count: u32) { fn add() -> u32 { count += 1; count } }
        let counter: Actor<Counter> = try { new counter = Counter(0); counter.add(); counter }.unwrap();
        new handles: stream Actor<Counter>;
        within(SECOND, { new other = Counter(10); set(handles, other); pause(2 * SECOND) });
        let other = get(handles);
        (counter.add(), other.add())
    };
    assert_eq!(count, (2, 11));
}

#[test]
fn scopes_of_a_local_program_may_borrow() {
    let words = [String::from("a"), String::from("bc")];
    let words = &words;
    let result = timed! {
        #![local]
        fn length(word: &str) -> Option<usize> { within(SECOND, { word.len() }) }
        new s: stream usize;
        let shared = std::rc::Rc::new(1);
        let caught = try { set(s, words[1].len() + *shared); check(0, 0)?; };
        set(s, 9);
        let job = spawn { pause(SECOND); panic!("{words:?}") };
        job.cancel();
        (caught.is_err(), get(s), length(&words[0]))
    };
    assert_eq!(result, (true, 3, Some(1)));
}

#[test]
fn a_scope_is_a_term_like_any_other() {
    let results = timed! {
        #[decreases(n)]
        fn depth(n: u32) -> u32 { if n == 0 { check(0, 0)? } else { try { depth(n - 1) }.unwrap_or(0) + 1 } }
        fn pass(n: u32) -> Result<u32, Error> { Ok(try { check(n, 0)? }? + 1) }
        let early = match try { if depth(1) == 1 { return 1; } 2 } { Ok(n) => n, Err(_) => 0 };
        (depth(300), pass(0).is_err(), pass(1).ok(), early, format!("{:?}", within(SECOND, 1 + 1)))
    };
    assert_eq!(results, (300, true, Some(2), 1, "Some(2)".to_owned()));
}

#[test]
fn a_timed_post_leaves_a_collection_of_handles_where_it_is() {
    let results = timed! {
        actor Peer() { fn poke() { pause(5 * SECOND); } }
        #[capacity(1)] new peer = Peer();
        let peers: Vec<Actor<Peer>> = vec![peer];
        let mut results = Vec::new();
        for _ in 0..3 { results.push(within(SECOND, peers[0].poke()).is_some()); }
        results
    };
    assert_eq!(results, [true, true, false]);
}

#[test]
fn a_limit_bounds_the_items_at_work_and_keeps_their_order() {
    let (starts, end) = timed! {
        let starts = #[limit(2)] join for n in [3, 1, 1, 2, 1] {
            let start = elapsed().as_secs();
            pause(n * SECOND);
            (n, start)
        };
        (starts, elapsed().as_secs())
    };
    assert_eq!((starts, end), (vec![(3, 0), (1, 0), (1, 1), (2, 2), (1, 3)], 4));
}

#[test]
fn a_limit_takes_an_item_only_when_there_is_a_place() {
    let taken = value(|| {
        let log = Log::default();
        let program = aie! {
            let !log = !log;
            let caught = try {
                #[limit(1 + 1)]
                join for n in (0..100).inspect(|n| log.push(n)) {
                    if n > 0 {
                        check(n, n)?;
                    }
                }
            };
            (cause(caught), log.entries())
        };
        program.fast_forward()
    });
    assert_eq!(taken, ("bad 1".to_owned(), ["0", "1", "2"].map(String::from).to_vec()));
}

#[test]
fn a_limit_holds_back_the_stream_that_it_drains() {
    let (finished, doubled) = timed! {
        #[capacity(1)] new s: stream u32;
        let none = 0;
        join({ for n in 0..4 { set(s, n); } elapsed() }, #[limit(none)] join for n in s { pause(SECOND); 2 * n })
    };
    assert_eq!((finished, doubled), (2 * SECOND, vec![0, 2, 4, 6]));
}

#[test]
fn a_destructor_that_panics_in_a_cancellation_fails_its_thread() {
    struct Bomb;
    impl Drop for Bomb {
        fn drop(&mut self) {
            panic!("in a destructor");
        }
    }
    let (timed_out, failed) = timed! {
        let timed_out = try { within(SECOND, { let _bomb = Bomb; pause(2 * SECOND) }) };
        let failed = try { spawn { let _bomb = Bomb; pause(2 * SECOND) }; pause(SECOND); check(1, 1)? };
        (timed_out.unwrap_err().to_string(), cause(failed))
    };
    assert!(timed_out.contains("in a destructor"), "{timed_out}");
    assert_eq!(failed, "bad 1");
    let uncaught = error(|| {
        aie! {
            within(SECOND, {
                let _bomb = Bomb;
                pause(2 * SECOND)
            })
        }
        .fast_forward()
    });
    assert_shows(&uncaught, &["in a destructor"]);
}

//! Jobs, background threads, restarts and bounded mailboxes.

use crate::support::{Census, assert_shows, error, value};
use aie::{Job, aie};
use std::time::Duration;

const SECOND: Duration = Duration::from_secs(1);

/// The value of a program on the fast clock.
macro_rules! timed {
    ($($program:tt)*) => { value(|| aie! { $($program)* }.fast_forward()) };
}

#[test]
fn only_the_last_of_many_timers_fires() {
    let fired = timed! {
        actor Debounce(timer: Option<Job>, output: Sender<u32>) {
            fn touch(n: u32, delay: u32) {
                if let Some(old) = timer.take() { old.cancel(); }
                timer = Some(spawn { pause(delay * SECOND); set(output, n); });
            }
        }
        new fired: mailbox u32;
        new debounce = Debounce(None, writer(fired));
        for n in 0..5 { debounce.touch(n, 100 - 20 * n); pause(SECOND); }
        let mut seen = Vec::new();
        for n in fired { seen.push(n); }
        (seen, elapsed())
    };
    assert_eq!(fired, (vec![4], 24 * SECOND));
}

#[test]
fn a_job_is_cancelled_when_the_instant_ends_and_its_posts_are_withdrawn() {
    let seen = timed! {
        new s: stream u32;
        new m: mailbox u32;
        let job = spawn { set(s, 1); spawn set(m, 0); set(s, 2); set(m, 0); set(s, 0); };
        job.cancel();
        job.clone().cancel();
        drop(spawn { pause(SECOND); set(m, 3); });
        let mut seen = Vec::new();
        for n in s { seen.push(n); }
        for n in m { seen.push(n); }
        seen
    };
    assert_eq!(seen, [1, 2, 3]);
}

#[test]
fn cancelling_erases_no_failure() {
    assert_shows(
        &error(|| {
            aie! {
                let job = spawn { panic!("still counts") };
                job.cancel();
            }
        }),
        &["still counts"],
    );
}

#[test]
fn the_stop_travels_up_a_pipeline_of_background_stages() {
    let (first, made) = value(|| {
        let census = Census::default();
        let program = aie! {
            let !census = !census;
            #[capacity(2)]
            new numbers: stream u32;
            #[capacity(2)]
            new doubles: stream u32;
            #[capacity(2)]
            new odds: stream u32;
            #[background]
            spawn for n in 0..100_000 {
                census.make();
                set(numbers, n);
            }
            #[background]
            spawn for n in numbers {
                set(doubles, 2 * n);
            }
            #[background]
            spawn for n in doubles {
                set(odds, n + 1);
            }
            let first = [get(odds), get(odds), get(odds)];
            pause(SECOND);
            (first, census.made())
        };
        program.fast_forward()
    });
    // Each stage takes one value more than it can write, and each stream two more than are taken.
    assert_eq!((first, made), ([1, 3, 5], 12));
}

#[test]
fn background_threads_do_not_keep_a_program_going() {
    let beats = timed! {
        actor Node(beats: u32) {
            fn beat() { beats += 1; }
            fn count() -> u32 { beats }
        }
        new quick = Node(0);
        new slow = Node(0);
        #[background] #[allow(divergence)] spawn loop { pause(SECOND); quick.beat(); }
        #[background] let _job = spawn { #[allow(divergence)] loop { pause(3 * SECOND); slow.beat(); } };
        new never: u8;
        #[background] spawn { get(never); }
        pause(10 * SECOND);
        (quick.count(), slow.count(), elapsed())
    };
    assert_eq!(beats, (10, 3, 10 * SECOND));
}

#[test]
fn a_failure_stops_a_program_in_which_one_loop_may_diverge() {
    let failure = error(|| {
        let program = aie! {
            #[allow(divergence)]
            fn tick() {
                loop {
                    pause(SECOND);
                }
            }
            spawn tick();
            pause(3 * SECOND);
            None::<u8>?
        };
        program.fast_forward()
    });
    assert_shows(&failure, &["None"]);
}

aie! {
    actor Tally(name: String, count: u32) {
        fn add(n: u32) -> u32 {
            count += n;
            assert!(n != 0, "{name} adds nothing");
            count
        }
    }
}

#[test]
fn a_restart_gives_fresh_state_and_fails_the_caller() {
    let results = timed! {
        #[restart(2)] new tally = Tally("tally".to_owned(), 10);
        let mut results = Vec::new();
        for n in [1, 2, 0, 3, 0, 4] {
            results.push(try { tally.add(n) }.map_err(|error| error.to_string().contains("tally adds nothing")));
        }
        results
    };
    assert_eq!(results, [Ok(11), Ok(13), Err(true), Ok(13), Err(true), Ok(14)]);
}

#[test]
fn a_restart_evaluates_the_defaults_again() {
    let results = timed! {
        actor Once<T: Clone>(value: T, is_spent: bool = false) {
            fn take() -> T { assert!(!is_spent); is_spent = true; value.clone() }
        }
        #[restart(1)] new once = Once("fresh");
        (once.take(), try { once.take() }.ok(), once.take())
    };
    assert_eq!(results, ("fresh", None, "fresh"));
}

#[test]
fn a_failure_past_the_last_restart_is_not_caught() {
    let failure = error(|| {
        aie! {
            #[restart(1)]
            new tally = Tally("tally".to_owned(), 0);
            for _ in 0..2 {
                let _ = try { tally.add(0) };
            }
        }
    });
    assert_shows(&failure, &["tally adds nothing"]);
}

#[test]
fn a_restart_catches_branches_but_no_spawned_thread() {
    let seen = timed! {
        actor Worker(scale: !(u32 -o u32), output: Sender<u32>) {
            fn work(n: u32) {
                let !f = scale;
                scale = !f;
                join(assert!(n != 2), { pause(SECOND); set(output, f(n)) });
            }
        }
        new results: mailbox u32;
        #[restart(1)] new worker = Worker(!|n| 10 * n, writer(results));
        for n in 1..4 { worker.work(n); }
        let mut seen = Vec::new();
        for n in results { seen.push(n); }
        seen
    };
    assert_eq!(seen, [10, 30]);

    let failure = error(|| {
        aie! {
            actor Worker() {
                fn work() {
                    spawn panic!("in a thread");
                }
            }
            #[restart(5)]
            new worker = Worker();
            worker.work();
        }
    });
    assert_shows(&failure, &["in a thread"]);
}

#[test]
fn the_arguments_are_kept_only_while_a_restart_is_left() {
    let seen = timed! {
        #![local]
        actor Once(output: Sender<u32>, shared: std::rc::Rc<u32>) {
            fn fail() { panic!("{shared}") }
            fn count() -> usize { std::rc::Rc::strong_count(&shared) }
        }
        new m: mailbox u32;
        #[restart(1)] new once = Once(writer(m), std::rc::Rc::new(1));
        let before = (once.count(), within(SECOND, next(m)));
        once.fail();
        (before, once.count(), within(SECOND, next(m)), once.count())
    };
    assert_eq!(seen, ((2, None), 1, Some(None), 1));
}

#[test]
fn a_bounded_mailbox_holds_its_posters_back_in_thread_order() {
    let (times, order) = timed! {
        #[capacity(2)] new m: mailbox u32;
        join(join for n in 0..5 { set(m, n); elapsed().as_secs() }, {
            let mut order = Vec::new();
            pause(SECOND);
            for n in m { order.push(n); pause(SECOND); }
            order
        })
    };
    assert_eq!((times, order), (vec![0, 0, 1, 2, 3], vec![0, 1, 2, 3, 4]));
}

#[test]
fn a_capacity_bounds_what_a_slow_subscriber_has_waiting() {
    let most = value(|| {
        let census = Census::default();
        let program = aie! {
            actor Subscriber(census: Census, most: usize) {
                fn take(_event: crate::support::Counted) {
                    pause(SECOND);
                    most = most.max(census.alive());
                }
                fn report() -> usize {
                    most
                }
            }
            #[capacity(4)]
            new subscriber = Subscriber(census.clone(), 0);
            for _ in 0..100 {
                subscriber.take(census.make());
            }
            subscriber.report()
        };
        program.fast_forward()
    });
    // One is being handled, four wait, and the publisher has the next in hand.
    assert_eq!(most, 6);
}

#[test]
fn a_bounded_mailbox_grows_rather_than_deadlock() {
    let sum = timed! {
        actor Summer(sum: u32) {
            fn start() { for n in 1..=10 { this.add(n); } }
            fn add(n: u32) { sum += n; }
            fn total() -> u32 { sum }
        }
        #[capacity(1)] new summer = Summer(0);
        summer.start();
        pause(SECOND);
        (summer.total(), elapsed())
    };
    assert_eq!(sum, (55, SECOND));
}

//! Deadlock warnings through the macro. Their texts are in `ui/deadlock_*`.

#![deny(deprecated, unfulfilled_lint_expectations)]

use aie::{Error, aie};

#[track_caller]
fn blocked_threads<T>(outcome: Result<T, Error>) -> usize {
    match outcome {
        Err(Error::Stuck(report)) => report.threads().len(),
        _ => panic!("it is not stuck"),
    }
}

#[test]
#[expect(deprecated)]
fn a_program_that_is_warned_of_still_runs() {
    let program = aie! {
        new x: u64;
        new y: u64;
        set(y, get(x)) | set(x, get(y))
    };
    assert_eq!(blocked_threads(program.run()), 2);
}

#[test]
#[expect(deprecated)]
fn calls_that_cross_are_warned_of_and_stuck_on_every_schedule() {
    for seed in 0..20 {
        let program = aie! {
            actor Peer() {
                fn ask(other: Actor<Peer>) -> u64 {
                    other.answer()
                }
                fn answer() -> u64 {
                    1
                }
            }
            new a = Peer();
            new b = Peer();
            join(a.ask(b), b.ask(a))
        };
        assert_eq!(blocked_threads(program.seed(seed).run()), 4);
    }
}

#[test]
fn the_attribute_silences_the_warning() {
    assert_eq!(
        blocked_threads(
            aie! {
                #![allow(deadlock)]
                new x: u64;
                get(x)
            }
            .run()
        ),
        1
    );
}

#[test]
fn a_deadlock_that_depends_on_data_is_left_to_the_run() {
    let run = |writes: bool| {
        aie! {
            new x: u64;
            if writes {
                set(x, 1);
            }
            get(x)
        }
        .run()
    };
    assert_eq!(run(true).unwrap(), 1);
    assert_eq!(blocked_threads(run(false)), 1);
}

#[test]
fn a_macro_may_jump_over_a_read() {
    macro_rules! leave {
        ($condition:expr) => {
            if $condition {
                return;
            }
        };
    }
    let program = aie! {
        fn wait(leaves: bool) {
            new x: u64;
            leave!(leaves);
            get(x);
        }
        wait(true);
        1
    };
    assert_eq!(program.run().unwrap(), 1);
}

aie! {
    #![allow(deadlock)]
    actor Sleeper() {
        fn sleep() -> u64 {
            new x: u64;
            get(x)
        }
    }
}

#[test]
fn the_attribute_silences_the_warning_at_module_level() {
    assert_eq!(
        blocked_threads(
            aie! {
                new sleeper = Sleeper();
                sleeper.sleep()
            }
            .run()
        ),
        2
    );
}

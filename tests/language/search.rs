//! Traces, other orders of delivery, and the search for one that fails.

use crate::support::{assert_shows, error, runtimes};
use aie::{Program, Trace, aie};
use std::collections::BTreeSet;
use std::time::Duration;

const SECOND: Duration = Duration::from_secs(1);

aie! {
    actor Cell(value: u32) {
        fn read() -> u32 {
            value
        }
        fn write(new_value: u32) {
            value = new_value;
        }
        fn divide(by: u32) -> u32 {
            value / by
        }
    }
}

/// The trace's text without its places, which must be the same on every schedule.
fn events<F: Future, L>(program: impl Fn() -> Program<F, L>) -> Vec<String> {
    let (expected, trace, [_, two_workers]) = (Trace::new(), Trace::new(), runtimes());
    let _ = program().fast_forward().trace(&expected).run();
    for seed in 0..8 {
        let _ = program().fast_forward().seed(seed).trace(&trace).run();
        assert_eq!(trace.to_string(), expected.to_string());
        let _ = two_workers.block_on(program().fast_forward().__shuffle(seed).trace(&trace).into_future());
        assert_eq!(trace.to_string(), expected.to_string());
    }
    let without_place = |line: &str| line.split(" (tests/").next().unwrap().to_owned();
    expected.to_string().lines().map(without_place).collect()
}

#[test]
fn a_trace_has_every_kind_of_event_in_one_order() {
    let events = events(|| {
        aie! {
            new one = Cell(6);
            #[restart(1)]
            new other = Cell(1);
            join(one.write(8), other.write(2));
            let _ = try { other.divide(0) };
            within(SECOND, pause(SECOND * 2));
            one.divide(2)
        }
    });
    let shortened = events.iter().map(|event| event.split(" panicked at").next().unwrap());
    assert_eq!(
        shortened.collect::<Vec<_>>(),
        [
            "[0 0ns] main starts Cell#0",
            "[0 0ns] main starts Cell#1",
            "[0 0ns] main starts thread 1",
            "[0 0ns] main starts thread 2",
            "[1 0ns] thread 1 -> Cell#0: write(8)",
            "[1 0ns] thread 2 -> Cell#1: write(2)",
            "[1 0ns] thread 1 ends",
            "[1 0ns] thread 2 ends",
            "[2 0ns] main -> Cell#1: divide(0)",
            "[2 0ns] Cell#1 fails: the handler `Cell::divide`",
            "[3 0ns] Cell#1 restarts",
            "[3 0ns] main fails: the handler `Cell::divide`",
            "[4 0ns] Cell#1 ends",
            "[5 1s] main times out",
            "[5 1s] main has a scope cancelled",
            "[6 1s] main -> Cell#0: divide(2)",
            "[6 1s] Cell#0 replies to main: 4",
            "[6 1s] Cell#0 ends",
            "[6 1s] main ends",
        ]
    );
}

#[test]
fn a_short_trace_keeps_the_last_events() {
    let (whole, last) = (Trace::new(), Trace::last(3));
    for trace in [&whole, &last] {
        aie! {
            new cell = Cell(0);
            for n in 0..50 {
                cell.write(n);
            }
        }
        .trace(trace)
        .run()
        .unwrap();
    }
    assert_eq!((whole.to_string().lines().count(), last.to_string().lines().count()), (53, 3));
    assert!(whole.to_string().ends_with(&last.to_string()));
}

#[test]
fn tracing_changes_no_run_even_of_a_program_that_races() {
    let program = || {
        aie! {
            #[allow(nondeterminism)]
            new all: mailbox u32;
            for sender in 0..4 {
                spawn {
                    pause(SECOND);
                    for n in 0..3 {
                        set(all, sender * 10 + n);
                    }
                };
            }
            let mut order = Vec::new();
            for value in all {
                order.push(value);
            }
            order
        }
        .fast_forward()
    };
    let orders = (0..20).map(|seed| {
        let order = program().seed(seed).run().unwrap();
        assert_eq!(program().seed(seed).trace(&Trace::new()).run().unwrap(), order);
        order
    });
    assert!(orders.collect::<BTreeSet<_>>().len() > 10);
}

#[test]
fn the_diagram_and_the_timeline_keep_text_as_text() {
    let trace = Trace::new();
    let program = aie! {
        actor Echo {
            fn say(text: &'static str) -> &'static str {
                text
            }
        }
        new echo = Echo();
        echo.say("<b>$$;#\n\"")
    };
    program.trace(&trace).run().unwrap();
    let diagram = trace.sequence_diagram();
    assert!(diagram.contains("p0->>p1: say(\"#60;b#62;#36;#36;#59;#35;"), "{diagram}");
    let timeline: serde_json::Value = serde_json::from_str(&trace.timeline()).unwrap();
    let entries = timeline["traceEvents"].as_array().unwrap();
    assert!(entries.iter().any(|entry| entry["name"] == r#"-> Echo#0: say("<b>$$;#\n\"")"#), "{timeline}");
    assert!(entries.iter().any(|entry| entry["ph"] == "X" && entry["dur"].as_f64().unwrap() > 0.0));
}

#[test]
fn reordering_gives_every_interleaving_that_keeps_each_senders_order() {
    let program = || {
        aie! {
            new all: mailbox char;
            spawn for letter in "abc".chars() {
                set(all, letter);
            };
            spawn for letter in "XYZ".chars() {
                set(all, letter);
            };
            let mut order = String::new();
            for letter in all {
                order.push(letter);
            }
            order
        }
    };
    assert_eq!(program().reorder(0).run().unwrap(), program().run().unwrap());
    let orders: BTreeSet<String> = (0..500).map(|seed| program().reorder(seed).run().unwrap()).collect();
    for order in &orders {
        assert_eq!(order.chars().partition::<String, _>(char::is_ascii_lowercase), ("abc".into(), "XYZ".into()));
    }
    assert_eq!(orders.len(), 20);
}

#[test]
fn only_a_value_and_a_time_out_that_are_due_together_come_either_way() {
    let outcomes = |delay: Duration| -> BTreeSet<Option<u32>> {
        let program = || {
            aie! {
                new values: mailbox u32;
                spawn {
                    pause(delay);
                    set(values, 1);
                };
                within(SECOND * 2, get(values))
            }
        };
        (0..50).map(|seed| program().reorder(seed).fast_forward().run().unwrap()).collect()
    };
    assert_eq!([1, 2, 3].map(|seconds| outcomes(SECOND * seconds).len()), [1, 2, 1]);
}

#[test]
fn the_search_finds_a_bug_that_the_usual_order_hides_and_its_seed_replays_it() {
    let program = |_| {
        aie! {
            new cell = Cell(0);
            spawn for _ in 0..100 {
                pause(SECOND);
                cell.write(0);
            };
            join(cell.write(4), assert_eq!(cell.read(), 4, "a stale read"));
        }
    };
    program(0).fast_forward().run().unwrap();
    let found = aie::search(100, program).unwrap_err();
    let replay = Trace::new();
    let error = program(0).reorder(found.seed()).fast_forward().trace(&replay).run().unwrap_err();
    assert_eq!((error.to_string(), replay.to_string()), (found.error().to_string(), found.trace().to_string()));
    let printed = format!("{found:?}");
    assert!(["a stale read", "-> Cell#0: read()", ".reorder("].iter().all(|it| printed.contains(it)), "{printed}");
    aie::search(100, |_| {
        aie! {
            new cell = Cell(0);
            cell.write(4);
            assert_eq!(cell.read(), 4);
        }
    })
    .unwrap();
}

#[test]
#[ignore = "it takes ten million instants"]
fn a_run_whose_clock_stands_still_names_its_handlers() {
    let found = aie::search(1, |_| {
        aie! {
            actor Spinner {
                #[allow(divergence)]
                fn spin() {
                    this.spin();
                }
            }
            new spinner = Spinner();
            spinner.spin();
        }
    });
    assert_shows(found.unwrap_err().error(), &["stood still", "`Spinner::spin`"]);
}

#[test]
fn an_error_names_the_instance_and_the_time() {
    let error = error(|| {
        aie! {
            let mut cells: Vec<Actor<Cell>> = Vec::new();
            for _ in 0..3 {
                new cell = Cell(1);
                cells.push(cell);
            }
            pause(SECOND * 3);
            cells[2].divide(0)
        }
        .fast_forward()
    });
    assert_shows(&error, &["(in `Cell#2`, at time 3s)"]);
}

#[test]
fn a_report_names_who_holds_the_writer_and_stays_short() {
    let program = aie! {
        actor Keeper(kept: Writer<u32>) {
            fn give() {
                set(kept, 1);
            }
        }
        join for _ in 0..5000 {
            new numbers: stream u32;
            new keeper = Keeper(writer(numbers));
            get(numbers);
            keeper.give();
        }
    };
    let error = program.run().unwrap_err();
    assert_shows(&error, &["the actor `Keeper#0` still holds a writer", "and 4997 more threads wait"]);
}

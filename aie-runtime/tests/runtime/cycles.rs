//! Cycles of waits: which stream grows before the clock moves, and when timers hide no deadlock.

use std::time::Duration;

use crate::support::*;

async fn fill(writer: &mut Writer<u32>, count: u32) {
    for n in 0..count {
        writer.__set(n, X).await;
    }
}

/// The first thread waits for a total that comes only after more values than its stream holds.
async fn total_after_rows(is_reader_held: bool) -> Option<u32> {
    let ((mut writer, reader), total) = (stream(2, X), Slot::new());
    let written = total.clone();
    spawn(here!(), async move {
        written.hold();
        fill(&mut writer, 9).await;
        written.__set(9, X).await;
    });
    if is_reader_held {
        reader.hold();
    }
    within(HOUR, total.__get(X)).await
}

#[test]
fn a_stream_on_a_cycle_grows_before_the_clock_moves() {
    assert_eq!(outcome(|| total_after_rows(true)), Ok(Some(9)));
    assert_eq!(outcome(|| total_after_rows(false)), Ok(None));
}

#[test]
fn a_slow_reader_still_holds_its_writer_back() {
    let finished_at = outcome(|| async {
        let (mut writer, mut reader) = stream(2, X);
        let writing = fork(here!(), async move {
            writer.hold();
            fill(&mut writer, 5).await;
            elapsed()
        });
        reader.hold();
        while reader.__next(X).await.is_some() {
            pause(HOUR).await;
        }
        writing.await
    });
    assert_eq!(finished_at, Ok(2 * HOUR));
}

#[test]
fn a_cycle_passes_through_any_branch_of_a_join() {
    let finished_at = outcome(|| async {
        let (mut writer, reader) = stream(1, X);
        let slow = fork(here!(), pause(HOUR));
        let filling = fork(here!(), async move {
            fill(&mut writer, 5).await;
            elapsed()
        });
        reader.hold();
        (slow.await, filling.await).1
    });
    assert_eq!(finished_at, Ok(Duration::ZERO));
}

#[test]
fn thousands_of_streams_grow_on_one_ring_and_under_one_join() {
    const COUNT: usize = 5000;
    let ring = aie(async {
        let (writers, mut readers): (Vec<_>, Vec<_>) = (0..COUNT).map(|_| stream(1, X)).unzip();
        readers.rotate_left(1);
        let exchange = |(mut writer, reader): (Writer<u32>, Reader<u32>)| async move {
            writer.hold();
            reader.hold();
            fill(&mut writer, 4).await;
            drop(writer);
            drain(reader).await.len()
        };
        spawn(here!(), pause(HOUR));
        let counts =
            join_all(writers.into_iter().zip(readers).map(|ends| fork(here!(), exchange(ends))).collect()).await;
        (counts.iter().sum::<usize>(), elapsed())
    });
    assert_eq!(ring.fast_forward().run().unwrap(), (4 * COUNT, Duration::ZERO));

    let gated = aie(async {
        let gate = Constant::new();
        gate.hold();
        let start = |_| {
            let ((mut writer, reader), gate) = (stream(1, X), gate.clone());
            spawn(here!(), async move {
                reader.hold();
                gate.__get(X).await
            });
            fork(here!(), async move { fill(&mut writer, 3).await })
        };
        spawn(here!(), pause(HOUR));
        join_all((0..COUNT).map(start).collect()).await;
        gate.__set((), X).await;
        elapsed()
    });
    assert_eq!(gated.fast_forward().run().unwrap(), Duration::ZERO);
}

/// The outcome of a program beside a heartbeat of three hours, and how many beats there were.
fn beside_a_heartbeat<F: Future<Output = ()>>(first_thread: impl Fn() -> F) -> (Result<(), String>, usize) {
    let run = |seed| {
        let beats = Count::default();
        let counted = beats.clone();
        let program = program(DIVERGENT, async {
            spawn(here!(), async move {
                for _ in 0..3 {
                    pause(HOUR).await;
                    counted.add();
                }
            });
            first_thread().await;
        });
        (program.fast_forward().seed(seed).run().map_err(|error| error.to_string()), beats.get())
    };
    assert!((1..10).all(|seed| run(seed) == run(0)));
    run(0)
}

#[test]
fn a_cycle_of_calls_is_stuck_though_timers_are_left() {
    let ask = || async {
        let (first, second) = (account(0), account(0));
        spawn(here!(), async { assert_eq!(within(2 * HOUR, Slot::<()>::new().__get(at!("bystander"))).await, None) });
        first.__send(call(|reply| Message::Ask(second, true, reply)), X).await;
    };
    let (error, beats) = beside_a_heartbeat(ask);
    let error = error.unwrap_err();
    assert!(beats == 0 && error.contains("these calls form a cycle") && !error.contains("bystander"), "{error}");

    let (outcome, beats) = beside_a_heartbeat(|| async { assert_eq!(within(HOUR, ask()).await, None) });
    assert!(outcome.is_err() && beats == 3);
}

#[test]
fn a_mailbox_is_a_dead_end_only_once_all_its_senders_are() {
    let (outcome, beats) = beside_a_heartbeat(|| async {
        let ((sender, mut reader), go) = (mailbox::<()>(false, X), Slot::<()>::new());
        let (idle, awaited) = (sender.clone(), go.clone());
        spawn(here!(), async move {
            sender.hold();
            awaited.__get(X).await;
        });
        spawn(here!(), async move {
            idle.hold();
            pause(HOUR * 3 / 2).await;
        });
        go.hold();
        reader.__next(X).await;
    });
    assert!(outcome.unwrap_err().contains("stuck") && beats == 1);
}

#[test]
fn a_full_stream_on_a_cycle_through_a_mailbox_is_no_deadlock() {
    let result = beside_a_heartbeat(|| async {
        let ((mut sender, mut posts), (mut writer, reader)) = (mailbox(false, X), stream(1, X));
        spawn(here!(), async move {
            sender.hold();
            fill(&mut writer, 9).await;
            sender.__set((), X).await;
        });
        reader.hold();
        posts.__next(X).await;
    });
    assert_eq!(result, (Ok(()), 3));
}

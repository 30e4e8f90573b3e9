//! `aie::stages`.

use crate::support::{Census, Counted, assert_shows, error, value};
use aie::aie;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

const SECOND: Duration = Duration::from_secs(1);

#[test]
fn map_keeps_the_order_also_twice_in_a_row() {
    let program = || {
        aie! {
            use fn aie::stages::map;
            use fn super::flow::{collect, numbers};
            new squares: stream u32;
            new shown: stream String;
            spawn map(numbers(100), writer(squares), 3, |n| n * n);
            spawn map(reader(squares), writer(shown), 1, |n| n.to_string());
            collect(reader(shown))
        }
    };
    assert_eq!(value(program), Vec::from_iter((1..=100_u32).map(|n| (n * n).to_string())));
}

#[test]
fn map_writes_a_result_before_its_input_closes() {
    let program = || {
        aie! {
            use fn aie::stages::map;
            new questions: stream u32;
            new answers: stream u32;
            spawn map(reader(questions), writer(answers), 4, |n| n + 1);
            let mut n = 0;
            for _ in 0..5 {
                set(questions, n);
                n = get(answers);
            }
            n
        }
    };
    assert_eq!(value(program), 5);
}

#[test]
fn map_holds_a_few_values_for_each_place() {
    let (census, most) = (Census::default(), Arc::new(AtomicUsize::new(0)));
    let seen = Arc::clone(&most);
    let program = aie! {
        use fn aie::stages::map;
        #[capacity(1)]
        new input: stream Counted;
        #[capacity(1)]
        new output: stream Counted;
        spawn for _ in 0..5000 {
            seen.fetch_max(census.alive(), SeqCst);
            set(input, census.make());
        };
        spawn map(reader(input), writer(output), 4, |value| value);
        let mut count = 0;
        for _ in output {
            count += 1;
            pause(SECOND);
        }
        count
    };
    assert_eq!(program.fast_forward().run().unwrap(), 5000);
    assert!((4..=4 * 4 + 6).contains(&most.load(SeqCst)), "{most:?}");
}

#[tokio::test(start_paused = true)]
async fn map_async_works_on_n_values_and_goes_past_a_slow_one() {
    let (start, at_work, most) =
        (tokio::time::Instant::now(), Arc::new(AtomicUsize::new(0)), Arc::new(AtomicUsize::new(0)));
    let seen = Arc::clone(&most);
    let work = move |n: u32| {
        let at_work = Arc::clone(&at_work);
        seen.fetch_max(at_work.fetch_add(1, SeqCst) + 1, SeqCst);
        async move {
            tokio::time::sleep(SECOND * if n == 1 { 100 } else { 1 }).await;
            at_work.fetch_sub(1, SeqCst);
            (n, start.elapsed().as_secs())
        }
    };
    let program = aie! {
        use fn aie::stages::map_async;
        use fn super::flow::{collect, numbers};
        new done: stream (u32, u64);
        spawn map_async(numbers(5), writer(done), 2, work);
        collect(reader(done))
    };
    assert_eq!(program.await.unwrap(), [(1, 100), (2, 1), (3, 2), (4, 3), (5, 4)]);
    assert_eq!(most.load(SeqCst), 2);
}

#[test]
fn a_failure_in_map_gives_no_partial_result() {
    let program = || {
        aie! {
            use fn aie::stages::map;
            use fn super::flow::{collect, numbers};
            new output: stream u32;
            spawn map(numbers(9), writer(output), 2, |n| if n == 5 { panic!("five") } else { n });
            let all = collect(reader(output));
            panic!("the reader saw {all:?} as the whole");
        }
    };
    assert_shows(&error(program), &["five"]);
}

#[test]
fn a_batch_ends_at_its_size_its_wait_or_the_close() {
    let program = || {
        aie! {
            use fn aie::stages::batch;
            new input: stream u32;
            new batches: stream Vec<u32>;
            spawn for (n, delay) in (1..).zip([0, 0, 0, 1, 2, 9, 1]) {
                pause(SECOND * delay);
                set(input, n);
            };
            spawn batch(reader(input), writer(batches), 3, SECOND * 5);
            let mut all = Vec::new();
            for batch in batches {
                all.push((batch, elapsed().as_secs()));
            }
            all
        }
        .fast_forward()
    };
    assert_eq!(value(program), [(vec![1, 2, 3], 0), (vec![4, 5], 6), (vec![6, 7], 13)]);
}

#[test]
fn a_batch_may_wait_for_ever_or_not_at_all() {
    for wait in [Duration::MAX, Duration::ZERO] {
        let program = || {
            aie! {
                use fn aie::stages::batch;
                use fn super::flow::{collect, numbers};
                new batches: stream Vec<u32>;
                pause(SECOND);
                spawn batch(numbers(3), writer(batches), 2, wait);
                collect(reader(batches))
            }
            .fast_forward()
        };
        assert_eq!(value(program), [vec![1, 2], vec![3]]);
    }
}

#[test]
fn broadcast_gives_each_value_to_all_at_the_pace_of_the_slowest() {
    let program = || {
        aie! {
            use fn aie::stages::broadcast;
            use fn super::flow::numbers;
            #[capacity(1)]
            new slow: stream u32;
            new fast: stream u32;
            spawn broadcast(numbers(4), vec![writer(slow), writer(fast)]);
            join(
                {
                    let mut all = Vec::new();
                    for n in slow {
                        all.push(n);
                        pause(SECOND);
                    }
                    all
                },
                {
                    let mut all = Vec::new();
                    for n in fast {
                        all.push((n, elapsed().as_secs()));
                    }
                    all
                },
            )
        }
        .fast_forward()
    };
    assert_eq!(value(program), (vec![1, 2, 3, 4], vec![(1, 0), (2, 0), (3, 1), (4, 2)]));
}

#[test]
fn a_stage_with_no_room_fails() {
    let map = || {
        aie! {
            use fn {aie::stages::map, super::flow::numbers};
            new output: stream u32;
            map(numbers(1), writer(output), 0, |n| n);
        }
    };
    let batch = || {
        aie! {
            use fn {aie::stages::batch, super::flow::numbers};
            new output: stream Vec<u32>;
            batch(numbers(1), writer(output), 0, SECOND);
        }
    };
    assert_shows(&error(map), &["at least one value"]);
    assert_shows(&error(batch), &["at least one value"]);
}

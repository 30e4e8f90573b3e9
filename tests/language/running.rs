//! The ways to run a program, and to stop one.

use crate::support::{Census, Counted, runtimes, value};
use aie::{Error, aie};
use std::sync::{Arc, Barrier};
use std::time::Duration;

#[test]
fn threads_run_in_parallel_on_a_multi_thread_runtime() {
    let [_, two_workers] = runtimes();
    let barrier = Arc::new(Barrier::new(2));
    let program = aie! {
        let !barrier = !barrier;
        join(barrier.wait().is_leader(), barrier.wait().is_leader())
    };
    let (first, second) = two_workers.block_on(program.into_future()).unwrap();
    assert_ne!(first, second);
}

#[test]
fn a_program_and_its_future_are_send() {
    for runtime in runtimes() {
        let program = aie! {
            region r: () -o u64;
            new x in r;
            spawn set(x, || 3);
            get(x)()
        };
        assert_eq!(runtime.block_on(runtime.spawn(async move { program.await })).unwrap().unwrap(), 3);
    }
}

#[test]
fn run_works_inside_async_code() {
    fn plain() -> u64 {
        aie! {
            let (a, b) = join(1, {
                tokio::time::sleep(Duration::from_millis(1)).await;
                2
            });
            a + b
        }
        .run()
        .unwrap()
    }
    for runtime in runtimes() {
        assert_eq!(runtime.block_on(async { plain() }), 3);
        assert_eq!(runtime.block_on(runtime.spawn(async { plain() })).unwrap(), 3);
    }
}

#[test]
fn a_program_can_run_inside_another() {
    let sum = value(|| {
        aie! {
            new x: u64;
            set(x, 1);
            let n = 10;
            let inner = aie! {
                new x: u64;
                spawn set(x, n);
                get(x)
            }
            .await?;
            inner + get(x)
        }
    });
    assert_eq!(sum, 11);
}

#[test]
fn stuck_says_which_thread_waits_where_for_what() {
    let line = line!();
    let error = crate::support::error(|| {
        aie! {
            #![allow(deadlock)]
            new left: u64;
            new right: u64;
            set(left, get(right)) | set(right, get(left))
        }
    });
    let Error::Stuck(report) = &error else { panic!("{error}") };
    let waits: Vec<_> = report.threads().iter().map(|thread| (thread.address(), thread.place().line())).collect();
    assert_eq!(waits, [("right", line + 6), ("left", line + 6)]);
    crate::support::assert_shows(&error, &["running.rs", "right"]);
}

#[tokio::test(start_paused = true)]
async fn a_long_wait_for_tokio_is_not_stuck() {
    let program = aie! {
        new x: u64;
        spawn {
            tokio::time::sleep(Duration::from_secs(86_400)).await;
            set(x, 1);
        }
        get(x)
    };
    assert_eq!(program.await.unwrap(), 1);
}

#[test]
fn a_seed_is_reproducible_and_explore_finds_a_race() {
    let racy = || {
        aie! {
            #[allow(nondeterminism)]
            region r: u64;
            new x in r;
            spawn set(x, 1);
            spawn set(x, 2);
            get(x)
        }
    };
    let (first, second) = aie::explore(50, racy).unwrap_err().seeds();
    let outcomes = [first, second, first].map(|seed| racy().seed(seed).run().unwrap());
    assert!(outcomes[0] != outcomes[1] && outcomes[0] == outcomes[2], "{outcomes:?}");
    assert_eq!(aie::explore(20, || aie! { join(1, 2) }).unwrap().unwrap(), (1, 2));
}

#[test]
fn dropping_a_running_program_cancels_and_frees_everything() {
    for runtime in runtimes() {
        let census = Census::default();
        runtime.block_on(async {
            for turn in 0..1000 {
                let (held, stored, queued, waiting) = (census.make(), census.make(), census.make(), census.make());
                let program = aie! {
                    new x: Counted;
                    new y: ();
                    new s: stream Counted;
                    set(x, stored);
                    spawn {
                        set(s, queued);
                        std::future::pending::<()>().await;
                        set(y, ());
                        drop(held);
                    }
                    spawn {
                        get(y);
                        drop((waiting, get(x), get(s)));
                    }
                };
                let deadline = Duration::from_micros(turn % 50 / 49 * 500);
                assert!(tokio::time::timeout(deadline, program).await.is_err());
            }
            // A thread that was in a poll on another worker goes when that poll returns.
            let is_clean = || census.alive() == 0 && runtime.metrics().num_alive_tasks() == 0;
            let cleaned = async {
                while !is_clean() {
                    tokio::task::yield_now().await;
                }
            };
            tokio::time::timeout(Duration::from_secs(60), cleaned).await.unwrap();
        });
        assert_eq!(census.made(), 4000);
    }
}

#[test]
fn a_program_that_never_ends_can_be_timed_out() {
    for runtime in runtimes() {
        let endless = async {
            let streaming = aie! {
                #![allow(divergence)]
                new s: stream u64;
                spawn loop {
                    set(s, 1)
                };
                for _ in s {}
            };
            tokio::time::timeout(Duration::from_millis(10), streaming).await
        };
        assert!(runtime.block_on(endless).is_err());
    }
}

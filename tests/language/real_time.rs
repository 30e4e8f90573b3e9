//! Programs under `.real_time()`. Most run on tokio's paused clock, so their times are exact and take no time.

use crate::support::{Census, Log, assert_shows, runtimes};
use aie::{Error, aie};
use std::future::pending;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::Semaphore;
use tokio::time::{Instant, sleep};

const SECOND: Duration = Duration::from_secs(1);

aie! {
    actor Worker(log: Log) {
        fn work(time: Duration) -> Duration {
            sleep(time).await;
            elapsed()
        }
        fn note(entry: u32) {
            sleep(SECOND).await;
            log.push(entry);
        }
        fn crash() {
            panic!("crashed");
        }
        fn hold(gate: Pending<u32>) -> u32 {
            get(gate)
        }
        fn gate() -> (Promise<u32>, Pending<u32>) {
            new gate: u32;
            (writer(gate), reader(gate))
        }
        fn open(gate: Promise<u32>) {
            set(gate, 7);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn an_await_holds_up_only_its_own_thread() {
    let program = || {
        aie! {
            new slow = Worker(Log::default());
            new quick = Worker(Log::default());
            join(slow.work(SECOND * 30), {
                pause(SECOND);
                quick.work(SECOND)
            })
        }
    };
    assert_eq!(program().real_time().await.unwrap(), (SECOND * 30, SECOND * 2));
    assert_eq!(program().real_time().fast_forward().await.unwrap(), (Duration::ZERO, SECOND));
}

/// Never ends on the logical clock. The next test runs it in a process of its own.
#[test]
#[ignore = "it hangs on purpose"]
fn a_permit_held_across_a_post() {
    let permits = Arc::new(Semaphore::new(1));
    let program = aie! {
        new done: mailbox ();
        for _ in 0..2 {
            let permits = Arc::clone(&permits);
            spawn {
                let _permit = permits.acquire().await;
                set(done, ());
            };
        }
        for () in done {}
    };
    program.run().unwrap();
}

#[test]
#[cfg(debug_assertions)]
fn on_the_logical_clock_a_note_says_who_awaits() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(["--ignored", "a_permit_held_across_a_post"]).stdout(Stdio::null()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let note = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    for part in ["`.await` at tests/language/real_time.rs:", "a post of the thread started at", "`.real_time()`"] {
        assert!(note.contains(part), "{note}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_full_mailbox_on_a_cycle_grows_though_an_await_is_left() {
    let program = aie! {
        #[background]
        spawn pending::<()>().await;
        new own: mailbox u64;
        for n in 0..5000 {
            set(own, n);
        }
        let mut sum = 0;
        for n in own {
            sum += n;
        }
        sum
    };
    assert_eq!(program.real_time().await.unwrap(), 4999 * 2500);
}

#[tokio::test(start_paused = true)]
async fn a_failure_stops_the_program_at_once() {
    let program = || {
        aie! {
            spawn {
                pause(SECOND * 100);
            };
            pause(SECOND);
            "x".parse::<u32>()?
        }
    };
    for (program, seconds) in [(program().real_time(), 1), (program().fail_fast(), 1), (program(), 100)] {
        let started = Instant::now();
        let error = program.await.unwrap_err();
        assert_eq!(started.elapsed().as_secs(), seconds);
        assert_shows(&error, &["invalid digit", "(at time 1s)"]);
        error.downcast::<std::num::ParseIntError>().unwrap();
    }
}

#[tokio::test(start_paused = true)]
async fn a_program_is_still_found_stuck() {
    let program = aie! {
        spawn sleep(SECOND).await;
        new gate: u32;
        let ends = (writer(gate), reader(gate));
        let (_, gate) = ends;
        get(gate)
    };
    assert!(matches!(program.real_time().await, Err(Error::Stuck(_))));
}

#[test]
fn each_sender_keeps_its_order_while_threads_move_between_tasks() {
    let [_, two_workers] = runtimes();
    for seed in 0..10 {
        let program = aie! {
            #[capacity(3)]
            new all: mailbox (usize, u32);
            for sender in 0..4 {
                spawn for n in 0..200 {
                    set(all, (sender, n));
                };
            }
            let cancelled = spawn {
                for n in 0..u32::MAX {
                    set(all, (4, n));
                }
            };
            let mut counts = [0; 5];
            for (sender, n) in all {
                assert_eq!(counts[sender], n);
                counts[sender] += 1;
                if counts[0] == 100 {
                    cancelled.cancel();
                }
            }
            counts
        };
        let counts = two_workers.block_on(program.real_time().__shuffle(seed).into_future()).unwrap();
        assert_eq!(counts[..4], [200; 4]);
    }
}

#[test]
fn run_keeps_real_time_too() {
    let program = aie! { (within(SECOND / 1000, pending::<()>().await), elapsed() >= SECOND / 1000) };
    assert_eq!(program.real_time().run().unwrap(), (None, true));
}

#[tokio::test(start_paused = true)]
async fn calls_from_rust_enter_side_by_side() {
    let program = aie! {
        new slow = Worker(Log::default());
        new quick = Worker(Log::default());
        (slow, quick)
    };
    let (slow, quick) = program.real_time().start().await.unwrap();
    let (slow, quick) = tokio::join!(slow.work(SECOND * 30), quick.work(SECOND));
    assert_eq!((slow.unwrap(), quick.unwrap()), (SECOND * 30, SECOND));
}

#[tokio::test(start_paused = true)]
async fn a_call_to_one_actor_can_answer_a_call_to_another() {
    for is_real_time in [false, true] {
        let program = aie! {
            new one = Worker(Log::default());
            new other = Worker(Log::default());
            (one, other)
        };
        let (one, other) = if is_real_time { program.real_time() } else { program }.start().await.unwrap();
        let (promise, gate) = other.gate().await.unwrap();
        let (value, opened) = tokio::join!(one.hold(gate), async {
            sleep(SECOND).await;
            other.open(promise).await
        });
        assert_eq!((value.unwrap(), opened.unwrap()), (7, ()));
    }
}

#[tokio::test(start_paused = true)]
async fn a_shutdown_handles_what_is_queued_and_drops_the_state() {
    for is_real_time in [false, true] {
        let (log, census) = (Log::default(), Census::default());
        let (own_log, held) = (log.clone(), census.make());
        let program = aie! {
            new worker = Worker(own_log);
            #[background]
            spawn {
                let _held = held;
                pause(SECOND * 1_000_000);
            };
            spawn for entry in 0..5 {
                pause(SECOND);
                worker.note(entry);
            };
            worker
        };
        let worker = if is_real_time { program.real_time() } else { program }.start().await.unwrap();
        let other = worker.clone();
        aie::shutdown(worker).await.unwrap();
        assert_eq!((log.entries().concat(), census.alive()), ("01234".to_owned(), 0));
        assert_shows(&other.work(SECOND).await.unwrap_err(), &["stopped"]);
    }
}

#[test]
fn a_post_from_rust_and_a_shutdown_give_the_failure() {
    for (runtime, is_real_time) in runtimes().iter().flat_map(|runtime| [(runtime, false), (runtime, true)]) {
        runtime.block_on(async {
            let program = aie! {
                new worker = Worker(Log::default());
                worker
            };
            let worker = if is_real_time { program.real_time() } else { program }.start().await.unwrap();
            let Err(Error::Panicked(panic)) = worker.crash().await else { panic!("the post succeeded") };
            assert_eq!((panic.message(), panic.place().file()), ("crashed", file!()));
            assert_shows(&aie::shutdown(worker).await.unwrap_err(), &["crashed"]);
        });
    }
}

#[test]
fn the_only_receiver_of_an_error_can_take_its_cause() {
    use std::num::ParseIntError;

    for runtime in runtimes() {
        let program = aie! {
            new worker = Worker(Log::default());
            "x".parse::<u32>()?;
            worker
        };
        let error = runtime.block_on(program.start()).unwrap_err();
        error.downcast::<std::fmt::Error>().unwrap_err().downcast::<ParseIntError>().unwrap();
    }
    let error = aie! { "x".parse::<u32>()? }.run().unwrap_err();
    drop(error.clone());
    assert_shows(&error.downcast::<ParseIntError>().unwrap_err(), &["invalid digit"]);
}

//! Programs that face the world: real time, Rust's streams, and services that fail and shut down.

use crate::support::{Census, Counted, Log, assert_shows, value};
use aie::{Program, aie};
use futures_core::Stream;
use std::future::{pending, poll_fn};
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;
use tokio::sync::{Semaphore, mpsc};

const SECOND: Duration = Duration::from_secs(1);

struct Received(mpsc::UnboundedReceiver<u32>);

impl Stream for Received {
    type Item = u32;

    fn poll_next(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Option<u32>> {
        self.0.poll_recv(task)
    }
}

fn stream_of(numbers: impl IntoIterator<Item = u32>) -> Received {
    let (sender, receiver) = mpsc::unbounded_channel();
    numbers.into_iter().for_each(|n| sender.send(n).unwrap());
    Received(receiver)
}

async fn next_of<S: Stream>(mut stream: Pin<&mut S>) -> Option<S::Item> {
    poll_fn(|task| stream.as_mut().poll_next(task)).await
}

#[test]
fn for_await_drains_a_stream_of_rusts() {
    let results = value(|| {
        aie! {
            new s: stream u32;
            spawn 'turns: for await n in stream_of(0..9) {
                if n == 1 {
                    continue;
                }
                if n == 4 {
                    break 'turns;
                }
                set(s, n);
            }
            let mut seen = Vec::new();
            for n in s {
                seen.push(n);
            }
            let mut source = stream_of(0..5);
            for await _ in &mut source {
                break;
            }
            (
                seen,
                #[limit(2)] join for await n in source {
                    2 * n
                }
            )
        }
    });
    assert_eq!(results, (vec![0, 2, 3], vec![2, 4, 6, 8]));
}

#[test]
#[cfg(debug_assertions)]
fn an_await_is_still_rusts() {
    use std::future::ready;

    let line = line!() + 3;
    let program = aie! {
        let n = async { Ok::<u8, Box<dyn std::error::Error>>(255) }.await.map(ready).unwrap().await;
        ready(n).await + 1
    };
    fn sendable<T: Send>(program: T) -> T {
        program
    }
    assert_shows(&sendable(program).run().unwrap_err(), &[&format!("world.rs:{line}:9:"), "overflow"]);
}

#[tokio::test(start_paused = true)]
async fn in_real_time_an_await_can_be_cancelled() {
    let census = Census::default();
    let (counted, (_open, receiver)) = (census.make(), mpsc::unbounded_channel());
    let program = aie! {
        let waited = within(SECOND, {
            let _kept = counted;
            pending::<()>().await
        });
        let drained = within(SECOND, for await _ in Received(receiver) {});
        let job = spawn { pending::<()>().await };
        job.cancel();
        (waited, drained, elapsed().as_secs())
    };
    assert_eq!((program.real_time().await.unwrap(), census.alive()), ((None, None, 2), 0));
}

/// Fifty jobs, each of which posts while it holds one of two permits.
fn posting_with_permits() -> Program<impl Future<Output = u32>> {
    let permits = Arc::new(Semaphore::new(2));
    aie! {
        let !permits = !permits;
        new done: mailbox u32;
        for n in 0..50 {
            spawn {
                let _permit = permits.acquire().await?;
                set(done, n);
            }
        }
        let mut sum = 0;
        for n in done {
            sum += n;
        }
        sum
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn in_real_time_jobs_may_hold_a_permit_while_they_post() {
    assert_eq!(posting_with_permits().real_time().await.unwrap(), (0..50).sum::<u32>());
}

/// The program never ends, so it runs in a process of its own.
#[cfg(debug_assertions)]
#[tokio::test]
async fn on_the_logical_clock_a_note_says_which_await_holds_them_up() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    if std::env::var_os("AIE_IS_CHILD").is_some() {
        return assert!(tokio::time::timeout(60 * SECOND, posting_with_permits()).await.is_err());
    }
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.arg("a_note_says_which_await").env("AIE_IS_CHILD", "").stdout(Stdio::null()).stderr(Stdio::piped());
    let (mut child, mut note) = (command.spawn().unwrap(), String::new());
    let mut errors = BufReader::new(child.stderr.take().unwrap());
    while !note.contains(".real_time()") && errors.read_line(&mut note).unwrap() > 0 {}
    child.kill().unwrap();
    child.wait().unwrap();
    let line = include_str!("world.rs").lines().position(|line| line.contains("acquire().await")).unwrap() + 1;
    assert!([&format!("world.rs:{line}:"), "post", ".real_time()"].iter().all(|part| note.contains(part)), "{note}");
}

#[tokio::test(start_paused = true)]
async fn in_real_time_a_slow_subscriber_holds_its_publisher_back() {
    let census = Census::default();
    let program = aie! {
        actor Subscriber(census: Census, most: usize) {
            fn take(_event: Counted) {
                tokio::time::sleep(SECOND).await;
                most = most.max(census.alive());
            }
            fn report() -> usize {
                most
            }
        }
        new subscriber = Subscriber(census.clone(), 0);
        for _ in 0..3000 {
            subscriber.take(census.make());
        }
        subscriber.report()
    };
    assert_eq!(program.real_time().await.unwrap(), 1024 + 2);
}

struct Flushed(Log);

impl Drop for Flushed {
    fn drop(&mut self) {
        self.0.push("flushed");
    }
}

aie! {
    actor Service() {
        fn ask(n: u32) -> u32 {
            assert!(!n.is_multiple_of(10), "request {n}");
            n
        }
    }

    actor Journal(file: Flushed) {
        fn queue(count: u32) {
            for n in 0..count {
                this.write(n);
            }
        }
        fn write(n: u32) {
            pause(SECOND);
            file.0.push(n);
        }
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn exactly_the_requests_that_panic_fail_up_to_the_limit_of_restarts() {
    for is_real in [false, true] {
        let program = aie! {
            #[restart(100)]
            new service = Service();
            service
        };
        let service = if is_real { program.real_time() } else { program }.start().await.unwrap();
        let callers: Vec<_> = (1..=1000).map(|n| tokio::spawn(service.ask(n))).collect();
        for (n, caller) in (1..).zip(callers) {
            match caller.await.unwrap() {
                Ok(answer) => assert!(answer == n && n % 10 != 0),
                Err(error) => assert!(n % 10 == 0 && error.to_string().contains(&format!("request {n}")), "{error}"),
            }
        }
        assert_eq!(service.ask(1).await.unwrap(), 1);
        assert!(service.ask(0).await.is_err() && service.ask(1).await.is_err());
    }
}

#[tokio::test(start_paused = true)]
async fn shutdown_handles_what_is_queued_and_drops_the_state() {
    for is_real in [false, true] {
        let log = Log::default();
        let file = Flushed(log.clone());
        let program = aie! {
            new journal = Journal(file);
            journal
        };
        let journal = if is_real { program.real_time() } else { program }.start().await.unwrap();
        let other = journal.clone();
        journal.queue(3).await.unwrap();
        aie::shutdown(journal).await.unwrap();
        assert_eq!(log.entries(), ["0", "1", "2", "flushed"]);
        assert!(other.write(9).await.is_err());
    }
}

#[tokio::test(start_paused = true)]
async fn the_consumer_of_a_stream_holds_its_program_back_and_cancels_it_by_leaving() {
    for is_real in [false, true] {
        let (census, source) = (Census::default(), Census::default());
        let (made, kept) = (census.clone(), source.make());
        let program = aie! {
            #[capacity(4)]
            new events: stream (u32, Counted);
            spawn {
                let _kept = kept;
                for n in 0..100_000 {
                    set(events, (n, made.make()));
                }
            }
            reader(events)
        };
        {
            let mut events = pin!(if is_real { program.real_time() } else { program }.stream());
            for n in 0..20 {
                assert_eq!(next_of(events.as_mut()).await.unwrap().unwrap().0, n);
                tokio::time::sleep(SECOND).await;
                assert!(census.alive() <= 4 + 1, "{} wait", census.alive());
            }
        }
        tokio::time::sleep(SECOND).await;
        assert_eq!((census.alive(), source.alive()), (0, 0));
    }
}

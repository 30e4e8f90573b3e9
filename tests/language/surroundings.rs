//! Programs in awkward places: under odd executors, inside each other, and at great depth.

use crate::support::{Census, outcome, value};
use aie::aie;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::task::{Context, Poll, Wake, Waker};
use std::thread;
use std::time::Duration;

#[test]
fn a_waker_may_panic() {
    struct Full(thread::Thread);

    impl Wake for Full {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
            panic!("the executor's queue is full")
        }
    }

    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).build().unwrap();
    let _entered = runtime.enter();
    let waker = Waker::from(Arc::new(Full(thread::current())));
    let mut run = pin!(
        aie! {
            spawn thread::sleep(Duration::from_millis(50));
            1
        }
        .into_future()
    );
    let result = loop {
        if let Poll::Ready(result) = run.as_mut().poll(&mut Context::from_waker(&waker)) {
            break result;
        }
        thread::park_timeout(Duration::from_millis(200));
    };
    assert_eq!(result.unwrap(), 1);
}

#[test]
fn an_end_may_be_dropped_in_a_nested_program() {
    let unread = aie::explore(200, || {
        aie! {
            new outer: aie::Writer<u32>;
            new inner: stream u32;
            let end = Some(reader(outer));
            spawn {
                aie! { drop(end) }.await.unwrap();
            };
            set(outer, writer(inner));
            next(inner)
        }
    });
    assert_eq!(unread.unwrap().unwrap(), None);
}

#[test]
fn a_reader_that_was_held_may_be_dropped_on_another_thread() {
    let unread = value(|| {
        aie! {
            new outer: stream Option<aie::Writer<u32>>;
            new inner: stream u32;
            set(outer, None);
            set(outer, Some(writer(inner)));
            next(outer);
            let end = reader(outer);
            pause(Duration::ZERO);
            thread::spawn(move || drop(end)).join().unwrap();
            next(inner)
        }
    });
    assert_eq!(unread, None);
}

#[test]
fn a_resumed_panic_has_one_place() {
    let error = outcome(|| {
        aie! {
            fn job(n: u32) {
                let caught = std::panic::catch_unwind(move || panic!("job {n}")).unwrap_err();
                new x: u32;
                set(x, 1);
                get(x);
                std::panic::resume_unwind(caught);
            }
            join(job(1), job(2));
        }
    });
    assert!(error.unwrap_err().to_string().contains("job 1"));
}

#[tokio::test(flavor = "current_thread")]
async fn run_inside_a_runtime_may_yield() {
    let inner = aie! {
        tokio::task::yield_now().await;
        1
    };
    assert_eq!(aie! { inner.await }.run().unwrap().unwrap(), 1);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn run_may_await_a_task_of_its_callers_runtime() {
    let answer = tokio::spawn(async {
        let answer = tokio::spawn(async { 42 });
        aie! { answer.await.unwrap() }.run()
    });
    assert_eq!(answer.await.unwrap().unwrap(), 42);
}

#[test]
fn run_works_in_a_thread_locals_destructor() {
    struct Flush;

    impl Drop for Flush {
        fn drop(&mut self) {
            FLUSHED.store(aie! { 1 }.run().unwrap(), Ordering::SeqCst);
        }
    }

    static FLUSHED: AtomicU32 = AtomicU32::new(0);
    thread_local!(static FLUSH: Flush = const { Flush });
    let flushing = thread::spawn(|| {
        FLUSH.with(|_| {});
        aie! { 0 }.run().unwrap();
    });
    flushing.join().unwrap();
    assert_eq!(FLUSHED.load(Ordering::SeqCst), 1);
}

#[test]
fn recursion_may_be_a_million_deep() {
    let program = || {
        aie! {
            #[decreases(n)]
            fn depth(n: u64) -> u64 {
                if n == 0 { 0 } else { 1 + depth(n - 1) }
            }
            join(depth(1_000_000), depth(1_000_000))
        }
    };
    assert_eq!(program().seed(1).run().unwrap(), (1_000_000, 1_000_000));
    assert_eq!(program().run().unwrap(), (1_000_000, 1_000_000));
}

#[test]
fn a_long_chain_of_closures_drops() {
    let census = Census::default();
    let counted = census.make();
    let program = aie! {
        new s: stream u8;
        let mut chain = || {
            drop(counted);
            set(s, 1)
        };
        for _ in 0..200_000 {
            let inner = chain;
            chain = || inner();
        }
        let _ = chain;
        next(s)
    };
    assert_eq!((program.run().unwrap(), census.alive()), (None, 0));
}

#[tokio::test(flavor = "current_thread")]
async fn loops_that_start_threads_let_other_tasks_run() {
    static TURNS: AtomicU32 = AtomicU32::new(0);
    let turns = || TURNS.load(Ordering::SeqCst);
    tokio::spawn(async {
        loop {
            TURNS.fetch_add(1, Ordering::SeqCst);
            tokio::task::yield_now().await;
        }
    });
    let joined = aie! {
        join for _ in 0..50_000 {
            turns()
        }
    }
    .await
    .unwrap();
    assert!(joined.iter().min() < joined.iter().max());
    let spawned = aie! {
        for _ in 0..50_000 {
            spawn {}
        }
        turns()
    };
    let before = turns();
    assert!(before < spawned.await.unwrap());
}

#[test]
fn a_loop_that_starts_threads_may_use_what_is_not_send() {
    let sum = value(|| {
        aie! {
            new m: mailbox u32;
            spawn {
                let step = std::rc::Rc::new(2);
                for n in 0..3 {
                    let n = n * *step;
                    spawn set(m, n);
                }
            }
            let (ones,) = join(join for n in Box::new(0..3u32) as Box<dyn Iterator<Item = u32>> {
                n
            });
            let mut sum: u32 = ones.iter().sum();
            for n in m {
                sum += n;
            }
            sum
        }
    });
    assert_eq!(sum, 9);
}

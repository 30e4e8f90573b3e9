//! Loom models. Each runs a whole small program on the real scheduler, on every interleaving of
//! its driver, its helpers and the outside, up to a bound on preemptions.
//!
//! ```text
//! RUSTFLAGS="--cfg aie_loom" cargo test -p aie-runtime --lib --release --target-dir target/loom
//! ```
//!
//! `LOOM_MAX_PREEMPTIONS=2` overrides each model's own bound, and takes far longer.
//!
//! A lost wake shows as a false `Stuck` or as loom's deadlock, and a missing ordering as its
//! report of a race on a lock's contents.

mod scopes;

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{self, Poll, Wake, Waker};
use std::time::Duration;

use loom::thread;

use crate::parker::Parker;
use crate::plumbing::*;
use crate::weight::Weight;
use crate::workers::{DROPS_JOBS, WORKERS};
use crate::{Actor, Error, Handle, Pending, Program, Promise};

const X: &Site = &Site { file: "models.rs", line: 1, column: 1, name: "x" };
const SETTINGS: Settings = Settings { site: X, divergent: false, diagram: "" };

static HEAVY: &ThreadSite = {
    static SITE: ThreadSite = ThreadSite::new(*X);
    &SITE
};
static LIGHT: &ThreadSite = {
    static SITE: ThreadSite = ThreadSite { site: *X, weight: Weight::light() };
    &SITE
};

fn model(workers: usize, preemptions: usize, run: fn()) {
    WORKERS.set(workers);
    DROPS_JOBS.set(false);
    let mut model = loom::model::Builder::new();
    model.preemption_bound.get_or_insert(preemptions);
    model.max_branches = 10_000;
    model.check(run);
}

fn block_on<F: IntoFuture>(future: F) -> F::Output {
    let parker = Arc::new(Parker::default());
    block_with(Waker::from(Arc::clone(&parker)), &parker, future)
}

fn block_with<F: IntoFuture>(waker: Waker, parker: &Parker, future: F) -> F::Output {
    let mut future = pin!(future.into_future());
    loop {
        match future.as_mut().poll(&mut task::Context::from_waker(&waker)) {
            Poll::Ready(output) => return output,
            Poll::Pending => parker.park(None),
        };
    }
}

/// A panic of the model's own. One with a text is loom's, and is passed on.
fn panic() {
    std::panic::resume_unwind(Box::new(()));
}

fn aie<F: Future>(first_thread: F) -> Program<F> {
    program(SETTINGS, first_thread).fast_forward()
}

fn run<F: Future>(first_thread: F) -> Result<F::Output, Error> {
    block_on(aie(first_thread))
}

fn ends<T>() -> (Promise<T>, Pending<T>) {
    let slot = Slot::new();
    (slot.clone().promise(), slot.pending())
}

async fn fail_with(message: &str) {
    fail(Cause::message(message.to_owned()), X).await
}

#[test]
fn a_write_races_with_the_read_that_blocks() {
    model(1, 2, || {
        let value = run(async { fork(HEAVY, async { 1 }).await });
        assert_eq!(value.unwrap(), 1);
    });
}

#[test]
fn the_lock_goes_from_plain_to_atomic_and_back_twice() {
    model(1, 1, || {
        let sum = run(async {
            let (mut writer, mut reader) = stream(2, X);
            writer.__set(1, X).await;
            let mut writer = fork(HEAVY, async {
                writer.__set(2, X).await;
                writer
            })
            .await;
            let sum = reader.__get(X).await + reader.__get(X).await;
            writer.__set(3, X).await;
            sum + fork(HEAVY, async move { reader.__get(X).await }).await
        });
        assert_eq!(sum.unwrap(), 6);
    });
}

#[test]
fn the_last_thread_to_block_makes_the_program_stuck() {
    model(2, 1, || {
        let outcome = run(async {
            spawn(HEAVY, async { Slot::new().__get(X).await });
            spawn(HEAVY, async {});
            Slot::<()>::new().__get(X).await;
        });
        assert!(matches!(outcome, Err(Error::Stuck(report)) if report.threads().len() == 2));
    });
}

#[test]
fn a_light_thread_woken_by_a_helper_is_not_left_behind() {
    model(1, 2, || {
        let value = run(async {
            let (promise, pending) = ends();
            spawn(HEAVY, promise.__set(1, X));
            fork(LIGHT, pending.__get(X)).await
        });
        assert_eq!(value.unwrap(), 1);
    });
}

#[test]
fn a_slot_is_freed_once_by_whoever_lets_go_last() {
    model(1, 1, || {
        let token = loom::sync::Arc::new(());
        let outcome = run(async {
            let slot = Slot::new();
            slot.__set(token, X).await;
            let (held, promise) = (slot.clone(), slot.clone().promise());
            let outside = thread::spawn(|| drop(promise));
            spawn(HEAVY, async move { drop(held.clone()) });
            drop(slot.clone());
            drop(slot);
            outside
        });
        outcome.unwrap().join().unwrap();
    });
}

#[test]
fn a_helper_cannot_end_the_instant_while_a_wake_is_deferred() {
    fn wake_and_end(fails: bool) {
        let posts = Arc::new(std::sync::Mutex::new(Vec::new()));
        let seen = Arc::clone(&posts);
        let outcome = run(async {
            let (mut older, mut reader) = mailbox(false, X);
            let (mut younger, (promise, pending)) = (older.clone(), ends());
            spawn(LIGHT, async move { older.__set(pending.__get(X).await, X).await });
            spawn(HEAVY, async move { younger.__set(2, X).await });
            spawn(LIGHT, async move {
                let posts = [reader.__get(X).await, reader.__get(X).await];
                seen.lock().unwrap().extend(posts);
            });
            promise.__set(1, X).await;
            if fails {
                fail_with("waker").await;
            }
        });
        assert_eq!((outcome.is_err(), &posts.lock().unwrap()[..]), (fails, &[1, 2][..]));
    }
    model(1, 1, || wake_and_end(false));
    model(1, 1, || wake_and_end(true));
}

#[test]
fn a_full_stream_is_drained_and_closed() {
    model(1, 1, || {
        let values = run(async {
            let (mut writer, mut reader) = stream(1, X);
            spawn(HEAVY, async move {
                writer.__set(1, X).await;
                writer.__set(2, X).await;
            });
            [reader.__next(X).await, reader.__next(X).await, reader.__next(X).await]
        });
        assert_eq!(values.unwrap(), [Some(1), Some(2), None]);
    });
}

#[test]
fn a_reader_goes_while_a_value_is_written() {
    model(1, 2, || {
        let closed = run(async {
            let (inner_writer, mut inner_reader) = stream::<()>(1, X);
            let (mut writer, reader) = stream(1, X);
            spawn(HEAVY, async { drop(reader) });
            writer.__set(inner_writer, X).await;
            inner_reader.__next(X).await
        });
        assert_eq!(closed.unwrap(), None);
    });
}

#[test]
fn a_pending_goes_while_its_value_is_written() {
    model(1, 2, || {
        let closed = run(async {
            let (writer, mut reader) = stream::<()>(1, X);
            let slot = Slot::new();
            let pending = slot.clone().pending();
            spawn(HEAVY, async { drop(pending) });
            slot.__set(writer, X).await;
            reader.__next(X).await
        });
        assert_eq!(closed.unwrap(), None);
    });
}

#[test]
fn two_readers_of_a_bag_each_get_a_value() {
    model(1, 2, || {
        let sum = run(async {
            let bag = Bag::new();
            let shared = bag.clone();
            let other = fork(HEAVY, async move {
                shared.__set(1, X).await;
                shared.__get(X).await
            });
            bag.__set(2, X).await;
            bag.__get(X).await + other.await
        });
        assert_eq!(sum.unwrap(), 3);
    });
}

#[test]
fn racing_posts_are_delivered_in_thread_order() {
    model(1, 1, || {
        let posts = run(async {
            let (mut sender, mut reader) = mailbox(false, X);
            let mut child = sender.clone();
            spawn(HEAVY, async move {
                child.__set(1, X).await;
                child.__set(3, X).await;
            });
            sender.__set(2, X).await;
            drop(sender);
            let mut posts = Vec::new();
            while let Some(post) = reader.__next(X).await {
                posts.push(post);
            }
            posts
        });
        assert_eq!(posts.unwrap(), [1, 2, 3]);
    });
}

#[test]
#[ignore = "takes half a minute"]
fn two_helpers_race_to_end_an_instant() {
    model(2, 1, || {
        let posts = run(async {
            let (mut older, mut reader) = mailbox(false, X);
            let mut younger = older.clone();
            spawn(HEAVY, async move { older.__set(1, X).await });
            spawn(HEAVY, async move { younger.__set(2, X).await });
            [reader.__next(X).await, reader.__next(X).await, reader.__next(X).await]
        });
        assert_eq!(posts.unwrap(), [Some(1), Some(2), None]);
    });
}

#[test]
fn a_time_out_ties_with_a_write() {
    model(1, 1, || {
        let value = run(async {
            let slot = Slot::new();
            let written = slot.clone();
            spawn(HEAVY, async move {
                pause(Duration::from_secs(1)).await;
                written.__set(1, X).await;
            });
            within(Duration::from_secs(1), slot.__get(X)).await
        });
        assert_eq!(value.unwrap(), None);
    });
}

#[test]
fn racing_failures_are_ranked_by_thread_order() {
    model(1, 2, || {
        let outcome = run(async {
            spawn(HEAVY, fail_with("child"));
            fail_with("parent").await;
        });
        assert!(outcome.unwrap_err().to_string().ends_with("child"));
    });
}

#[test]
fn a_wake_from_outside_races_with_the_poll() {
    fn wait_on(site: &'static ThreadSite) {
        let mut outside = false;
        let wait_for_outside = poll_fn(move |task| {
            if std::mem::replace(&mut outside, true) {
                return Poll::Ready(1);
            }
            let waker = task.waker().clone();
            thread::spawn(|| waker.wake());
            Poll::Pending
        });
        assert_eq!(run(async { fork(site, wait_for_outside).await }).unwrap(), 1);
    }
    model(1, 1, || wait_on(HEAVY));
    model(1, 1, || wait_on(LIGHT));
}

#[test]
fn an_end_dropped_outside_is_noticed_before_the_instant_ends() {
    model(1, 1, || {
        let posts = run(async {
            let (writer, mut reader) = stream::<()>(1, X);
            let (mut sender, mut posts) = mailbox(false, X);
            let mut child = sender.clone();
            spawn(HEAVY, async move {
                reader.__next(X).await;
                child.__set(1, X).await;
            });
            thread::spawn(|| drop(writer)).join().unwrap();
            sender.__set(2, X).await;
            [posts.__get(X).await, posts.__get(X).await]
        });
        assert_eq!(posts.unwrap(), [1, 2]);
    });
}

#[test]
fn cancelling_races_with_a_helper() {
    model(1, 2, || {
        // Loom fails the model if one of its `Arc`s is leaked.
        let token = loom::sync::Arc::new(());
        let program = aie(async {
            spawn(HEAVY, async {
                let cycle = Bag::<Box<dyn Send>>::new();
                reclaim(&cycle);
                cycle.__set(Box::new((cycle.clone(), token.clone())), X).await;
                spawn(LIGHT, async { drop(token) });
                Slot::new().__get(X).await
            });
            std::future::pending::<()>().await;
        });
        let task = &mut task::Context::from_waker(Waker::noop());
        assert!(Pin::new(&mut program.into_future()).poll(task).is_pending());
    });
}

/// Wakes the driver, and then does something that a waker should not.
struct Rude<F>(Arc<Parker>, F);

impl<F: Fn()> Wake for Rude<F> {
    fn wake(self: Arc<Self>) {
        Arc::clone(&self.0).wake();
        (self.1)();
    }
}

fn run_rudely<F: Future>(first_thread: F, rudeness: impl Fn() + Send + Sync + 'static) -> Result<F::Output, Error> {
    let parker = Arc::new(Parker::default());
    block_with(Waker::from(Arc::new(Rude(Arc::clone(&parker), rudeness))), &parker, aie(first_thread))
}

#[test]
fn a_helper_leaves_though_the_drivers_waker_panics() {
    model(1, 1, || {
        let value = run_rudely(async { fork(HEAVY, async { 1 }).await + fork(HEAVY, async { 2 }).await }, panic);
        assert_eq!(value.unwrap(), 3);
    });
}

#[test]
fn the_drivers_waker_cannot_open_a_lock_while_a_helper_leaves() {
    model(1, 1, || {
        let smuggled = Arc::new(std::sync::Mutex::new(None::<crate::Sender<u8>>));
        let stolen = Arc::clone(&smuggled);
        let program = async {
            let (mut sender, mut reader) = mailbox(true, X);
            *smuggled.lock().unwrap() = Some(sender.clone());
            spawn(HEAVY, async {});
            fork(HEAVY, async {}).await;
            sender.__set(1, X).await;
            reader.__get(X).await
        };
        let value = run_rudely(program, move || {
            assert!(crate::raw::lock::Domain::current().is_none());
            let sender = stolen.lock().unwrap().take();
            drop(sender.clone());
        });
        assert_eq!(value.unwrap(), 1);
    });
}

#[test]
fn the_driver_carries_on_when_its_helpers_are_dropped_unstarted() {
    model(1, 2, || {
        DROPS_JOBS.set(true);
        let value = run(async { fork(HEAVY, async { fork(HEAVY, async { 1 }).await }).await });
        assert_eq!(value.unwrap(), 1);
    });
}

#[test]
fn a_thread_panics_on_a_helper_while_its_reader_waits() {
    fn lose_writer(settings: Settings) {
        let outcome = block_on(program(settings, async {
            let (writer, mut reader) = stream::<()>(1, X);
            spawn(HEAVY, async move {
                let _held = writer;
                panic();
            });
            reader.__next(X).await;
            unreachable!("the stream closed");
        }));
        assert!(matches!(outcome, Err(Error::Panicked(_))));
    }
    model(1, 2, || lose_writer(SETTINGS));
    model(1, 2, || lose_writer(Settings { divergent: true, ..SETTINGS }));
}

#[test]
fn a_destructor_panics_while_a_cancelled_program_is_swept() {
    struct Panics(#[expect(dead_code)] loom::sync::Arc<()>);

    impl Drop for Panics {
        fn drop(&mut self) {
            panic();
        }
    }

    model(1, 2, || {
        let program = aie(async {
            let held = Panics(loom::sync::Arc::new(()));
            spawn(HEAVY, async move {
                let _held = held;
                Slot::new().__get(X).await
            });
            std::future::pending::<()>().await;
        });
        let task = &mut task::Context::from_waker(Waker::noop());
        assert!(Pin::new(&mut program.into_future()).poll(task).is_pending());
    });
}

#[test]
fn a_reader_goes_outside_while_its_writer_is_alone_inside() {
    model(0, 3, || {
        let closed = run(async {
            let (first, mut first_reader) = stream::<()>(1, X);
            let (second, mut second_reader) = stream::<()>(1, X);
            let (mut writer, reader) = stream(2, X);
            reader.hold();
            writer.__set(first, X).await;
            reader.let_go();
            let outside = thread::spawn(|| drop(reader));
            writer.__set(second, X).await;
            outside.join().unwrap();
            (first_reader.__next(X).await, second_reader.__next(X).await)
        });
        assert_eq!(closed.unwrap(), (None, None));
    });
}

#[test]
fn a_sender_that_is_cloned_outside_keeps_its_mailbox_open() {
    model(1, 1, || {
        let posts = run(async {
            let (sender, mut reader) = mailbox(false, X);
            let reading = fork(HEAVY, async move { reader.__next(X).await });
            let (sender, mut clone) = thread::spawn(|| (sender.clone(), sender)).join().unwrap();
            drop(sender);
            clone.__set(1, X).await;
            reading.await
        });
        assert_eq!(posts.unwrap(), Some(1));
    });
}

struct Counter {
    port: Port<Counter>,
}

enum Message {
    Add,
    Total(Promise<u32>),
    Fail,
}

impl ActorType for Counter {
    type Message = Message;
    type Requests = ();
    const REQUESTS: () = ();
}

impl Served for Counter {
    fn serve(port: Port<Self>) -> Self {
        Self { port }
    }
}

fn counter(site: &'static ThreadSite) -> Actor<Counter> {
    let (counter, mut inbox) = actor::<Counter>(false, X);
    spawn_under(inbox.parent(), site, async move {
        let mut total = 0;
        while let Some(message) = inbox.next().await {
            match message {
                Message::Add => total += 1,
                Message::Total(reply) => reply.__set(total, X).await,
                Message::Fail => fail_with("failed").await,
            }
        }
    });
    counter
}

#[test]
fn a_call_races_with_the_actor_going_idle_and_with_a_post() {
    model(1, 1, || {
        let total = run(async {
            let counter = counter(HEAVY);
            let shared = counter.clone();
            spawn(LIGHT, async move { shared.__send(post(Message::Add), X).await });
            counter.__send(call(Message::Total), X).await
        });
        assert_eq!(total.unwrap(), 1);
    });
}

/// Starts a counter, and gives the thread of its driver.
fn serve(divergent: bool) -> (Handle<Counter>, thread::JoinHandle<bool>) {
    let settings = Settings { divergent, ..SETTINGS };
    let counter = program(settings, async { counter(LIGHT) });
    let (running, handle) = counter.open();
    let driver = thread::spawn(|| block_on(running).is_ok());
    (block_on(handle).unwrap(), driver)
}

#[test]
fn calls_enter_from_two_os_threads_and_the_last_handle_ends_the_program() {
    model(0, 1, || {
        let (counter, driver) = serve(false);
        let other = counter.clone();
        thread::spawn(move || block_on(other.port.enter(post(Message::Add))).unwrap());
        block_on(counter.port.enter(post(Message::Add))).unwrap();
        assert!(block_on(counter.port.enter(call(Message::Total))).unwrap() >= 1);
        drop(counter);
        assert!(driver.join().unwrap());
    });
}

#[test]
fn a_call_races_with_the_programs_failure() {
    fn fail_and_call(divergent: bool) {
        let (counter, driver) = serve(divergent);
        let failing = counter.port.enter(post(Message::Fail));
        let failing = thread::spawn(|| block_on(failing));
        let total = block_on(counter.port.enter(call(Message::Total)));
        assert!(total.map_or_else(|error| error.to_string().ends_with("failed"), |n| n == 0));
        assert!(failing.join().unwrap().unwrap_err().to_string().ends_with("failed"));
        assert!(!driver.join().unwrap());
    }
    model(0, 2, || fail_and_call(false));
    model(0, 2, || fail_and_call(true));
}

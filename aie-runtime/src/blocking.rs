//! Runs a program on the calling OS thread, whatever runtime that thread may belong to.
//!
//! tokio's own `block_on` panics inside a runtime, so this parks by itself. It leaves the timers, the I/O and the tasks
//! of Rust futures to a runtime in the background.

use std::cell::Cell;
use std::future::poll_fn;
use std::io::Write;
use std::ops::ControlFlow;
use std::pin::pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{self, Poll, Waker};
use std::time::{Duration, Instant};

use tokio::runtime::{Builder, Handle, Runtime};

use crate::error::{BLOCKS_ITS_RUNTIME, NO_RUNTIME};
use crate::nudge::{self, Nudges};
use crate::parker::Parker;
use crate::workers::{self, Pool};
use crate::{panic, unwind};

/// A run that lasts longer than this gives its worker's other tasks to another OS thread.
const BRIEF: Duration = Duration::from_millis(1);
const LONGEST_BETWEEN_NUDGES: Duration = Duration::from_millis(1);
const SUSPICIOUS_SILENCE: Duration = Duration::from_secs(5);

thread_local! {
    static IS_BACKGROUND_WORKER: Cell<bool> = const { Cell::new(false) };
}

/// Polls a program. Until it is over, this gives the longest time to wait for a wake.
type Poller<'a> = &'a mut dyn FnMut(&mut task::Context<'_>) -> ControlFlow<(), Option<Duration>>;

pub(crate) fn run(poll: Poller<'_>) {
    let worker = workers::multi_thread();
    let is_only_thread = worker.is_none() && Handle::try_current().is_ok();
    let mut run = Run { poll, parker: Arc::default(), is_only_thread };
    Pool::during(background_runtime(), || match worker {
        None if is_only_thread => Nudges::needed_during(|| run.finish()),
        None => run.finish(),
        Some(runtime) => {
            let is_over = Nudges::needed_during(|| run.for_at_most(Some(BRIEF))).is_ready();
            if !is_over && !off_the_worker(&mut || run.finish()) {
                workers::displace_newest_task(&runtime);
                Nudges::needed_during(|| run.finish());
            }
        }
    });
}

/// Runs `action` once another OS thread has taken over this one's tasks. Gives `false` where tokio forbids that.
fn off_the_worker(action: &mut dyn FnMut()) -> bool {
    if cfg!(panic = "abort") && !IS_BACKGROUND_WORKER.get() {
        return false;
    }
    // In a `LocalSet`, `block_in_place` panics, and nothing tells beforehand.
    let mut has_begun = false;
    panic::set_quiet(true);
    let outcome = unwind::catch(|| {
        tokio::task::block_in_place(|| {
            has_begun = true;
            panic::set_quiet(false);
            action();
        });
    });
    panic::set_quiet(false);
    match outcome {
        Err(payload) if has_begun => std::panic::resume_unwind(payload),
        _ => has_begun,
    }
}

struct Run<'a> {
    poll: Poller<'a>,
    parker: Arc<Parker>,
    /// The caller's runtime can do nothing until the run ends.
    is_only_thread: bool,
}

impl Run<'_> {
    fn finish(&mut self) {
        while self.for_at_most(None).is_pending() {}
    }

    fn for_at_most(&mut self, limit: Option<Duration>) -> Poll<()> {
        let (started, waker) = (Instant::now(), Waker::from(Arc::clone(&self.parker)));
        let (mut interval, mut silent_since) = (nudge::INTERVAL, started);
        loop {
            let ControlFlow::Continue(timer) = self.poll_once(&waker) else { return Poll::Ready(()) };
            let nudge = Nudges::are_needed_here().then_some(interval);
            let was_woken = self.parker.park([timer.or(nudge), limit].into_iter().flatten().min());
            interval = if was_woken { nudge::INTERVAL } else { LONGEST_BETWEEN_NUDGES.min(interval * 2) };
            if was_woken || timer.is_some() {
                silent_since = Instant::now();
            }
            if self.is_only_thread && silent_since.elapsed() > SUSPICIOUS_SILENCE {
                self.is_only_thread = false;
                let _ = writeln!(std::io::stderr(), "{BLOCKS_ITS_RUNTIME}");
            }
            if limit.is_some_and(|limit| started.elapsed() > limit) {
                return Poll::Pending;
            }
        }
    }

    fn poll_once(&mut self, waker: &Waker) -> ControlFlow<(), Option<Duration>> {
        // The budget of the caller's task would never be refilled.
        let once = tokio::task::unconstrained(poll_fn(|task| Poll::Ready((self.poll)(task))));
        match pin!(once).poll(&mut task::Context::from_waker(waker)) {
            Poll::Ready(flow) => flow,
            Poll::Pending => ControlFlow::Continue(None),
        }
    }
}

fn background_runtime() -> Handle {
    static RUNTIME: Mutex<Option<(u32, &'static Runtime)>> = Mutex::new(None);

    let mut runtime = RUNTIME.lock().unwrap_or_else(PoisonError::into_inner);
    // After a `fork`, the old one's threads are gone.
    let process = std::process::id();
    runtime.take_if(|(maker, _)| *maker != process);
    runtime.get_or_insert_with(|| (process, Box::leak(Box::new(start_runtime())))).1.handle().clone()
}

/// On an OS thread of its own, since tokio's thread-locals may be gone from this one.
fn start_runtime() -> Runtime {
    let start = || {
        let mut builder = Builder::new_multi_thread();
        builder.enable_all().thread_name("aie-worker").on_thread_start(|| IS_BACKGROUND_WORKER.set(true)).build()
    };
    std::thread::spawn(start).join().ok().and_then(Result::ok).expect(NO_RUNTIME)
}

//! Runs a program on the calling OS thread, whatever runtime that thread may belong to.
//!
//! tokio's own `block_on` panics inside a runtime, so this parks by itself, and leaves timers, I/O
//! and helpers to a runtime in the background.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::{Arc, PoisonError};
use std::task::{self, Poll, Wake, Waker};
use std::time::Duration;

use tokio::runtime::{Builder, Handle, Runtime};

use crate::error::NO_RUNTIME;
use crate::sync::{Condvar, Mutex, lock};

const FIRST_NUDGE: Duration = Duration::from_micros(50);
const LAST_NUDGE: Duration = Duration::from_secs(1);

/// Polls until ready. The flag asks for threads that wait on Rust futures to be polled too.
pub(crate) fn run(poll: &mut dyn FnMut(&mut task::Context<'_>, bool) -> Poll<()>) {
    // `tokio::task::yield_now` leaves its wake with the runtime of this OS thread, which will not
    // run until this returns. So inside a runtime, a long silence is met with a nudge.
    let inside_runtime = Handle::try_current().is_ok();
    let runtime = background_runtime();
    let _entered = runtime.enter();

    let parker = Arc::new(Parker::default());
    let waker = Waker::from(Arc::clone(&parker));
    let nudge = Cell::new(false);
    // The budget of the caller's task would never be refilled, for the same reason.
    let mut future = pin!(tokio::task::unconstrained(poll_fn(|task| poll(task, nudge.get()))));
    let mut patience = FIRST_NUDGE;
    while future.as_mut().poll(&mut task::Context::from_waker(&waker)).is_pending() {
        let woken = parker.park(inside_runtime.then_some(patience));
        nudge.set(!woken);
        patience = if woken { FIRST_NUDGE } else { LAST_NUDGE.min(patience * 2) };
    }
}

/// A run that blocks a worker of one background runtime uses the next, or all could be blocked.
fn background_runtime() -> Handle {
    static RUNTIMES: std::sync::Mutex<Vec<Runtime>> = std::sync::Mutex::new(Vec::new());
    thread_local!(static DEPTH: Cell<usize> = const { Cell::new(0) });

    let depth = DEPTH.get();
    let mut runtimes = RUNTIMES.lock().unwrap_or_else(PoisonError::into_inner);
    if runtimes.len() == depth {
        let runtime = Builder::new_multi_thread()
            .enable_all()
            .thread_name("aie-worker")
            .on_thread_start(move || DEPTH.set(depth + 1))
            .build();
        runtimes.push(runtime.expect(NO_RUNTIME));
    }
    runtimes[depth].handle().clone()
}

#[derive(Default)]
pub(crate) struct Parker {
    woken: Mutex<bool>,
    changed: Condvar,
}

impl Parker {
    /// Waits for a wake since the last call. Gives `false` if it gave up instead.
    pub(crate) fn park(&self, patience: Option<Duration>) -> bool {
        let mut woken = lock(&self.woken);
        if !*woken && let Some(patience) = patience {
            let waited = self.changed.wait_timeout(woken, patience);
            woken = waited.unwrap_or_else(PoisonError::into_inner).0;
        }
        while !*woken && patience.is_none() {
            woken = self.changed.wait(woken).unwrap_or_else(PoisonError::into_inner);
        }
        std::mem::take(&mut *woken)
    }
}

impl Wake for Parker {
    fn wake(self: Arc<Self>) {
        *lock(&self.woken) = true;
        self.changed.notify_one();
    }
}

//! In a debug build, says once when an `.await` has held up the logical clock for long.

use std::io::Write;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::scheduler::Scheduler;

const PATIENCE: Duration = Duration::from_secs(2);
const TICK: Duration = Duration::from_millis(100);

#[derive(Default)]
pub(super) struct Watchdog {
    /// The instant and the clock's reading that are held up, and since when.
    hold_up: Option<((u64, Duration), Instant)>,
    /// Keeps an OS thread waking the driver. tokio's timers may be paused, or not be there.
    ticker: Option<mpsc::Sender<()>>,
    has_barked: bool,
}

impl Watchdog {
    /// Looks at a program whose driver is about to wait for its threads.
    pub(super) fn watch(&mut self, scheduler: &Scheduler) {
        if !cfg!(debug_assertions) || cfg!(aie_loom) || self.has_barked {
            return;
        }
        let state = scheduler.open();
        if !state.is_anything_held_up() || !state.is_nothing_running() {
            return;
        }
        let moment = (state.instant(), state.clock());
        self.hold_up.take_if(|(watched, _)| *watched != moment);
        let is_late = self.hold_up.get_or_insert_with(|| (moment, Instant::now())).1.elapsed() >= PATIENCE;
        let note = is_late.then(|| state.hold_up()).flatten();
        drop(state);
        if let Some(note) = note {
            (self.has_barked, self.ticker) = (true, None);
            // Unlike `eprintln!`, this is not captured by a test that may never end.
            let _ = writeln!(std::io::stderr(), "{note}");
        } else if self.ticker.is_none() {
            let ((ticker, stopped), remote) = (mpsc::channel(), Arc::clone(&scheduler.remote));
            self.ticker = Some(ticker);
            let _ = std::thread::Builder::new().name("aie-watchdog".to_owned()).spawn(move || {
                while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                    remote.notify();
                }
            });
        }
    }
}

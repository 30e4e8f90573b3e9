//! One run of one program: what its driver, its helpers and its operations share.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Weak};
use std::time::Duration;

use crate::error::OUTSIDE_A_PROGRAM;
use crate::raw::lock::{Gate, Guard, Lock, Pass};
use crate::raw::sync::Mutex;
use crate::remote::{Remote, wake_outlet};
use crate::state::State;
use crate::weight::off_the_clock;
use crate::workers::{Job, Workers};

/// A store that can be emptied.
pub trait Clear {
    /// Drops the values that it holds. It is called from within the store's program.
    fn clear(&self);
}

pub(crate) struct Scheduler {
    pub(crate) state: Lock<State>,
    pub(crate) remote: Arc<Remote>,
    pub(crate) gate: Arc<Gate>,
    /// When a program that runs in real time started.
    pub(crate) epoch: Option<tokio::time::Instant>,
    pub(crate) is_traced: bool,
    /// Each new thread needs its entry from the start, for a trace or to tell what a restart cancels.
    pub(crate) lists_children: AtomicBool,
    /// The stores to empty when it stops.
    pub(crate) reclaimed: Mutex<Vec<Weak<dyn Clear + Send + Sync>>>,
    pub(crate) helpers: Option<Helpers>,
}

/// What it takes to start a helper.
pub(crate) struct Helpers {
    pub(crate) workers: Workers,
    pub(crate) scheduler: Weak<Scheduler>,
    pub(crate) job: fn(Arc<Scheduler>, Pass) -> Box<dyn Job>,
}

impl Scheduler {
    /// What the clock reads, in real time.
    pub(crate) fn real_time(&self) -> Option<Duration> {
        self.epoch.map(|epoch| epoch.elapsed())
    }

    /// The state, for a change that wakes no thread.
    #[inline(always)]
    pub(crate) fn open(&self) -> Guard<'_, State> {
        self.state.open().expect(OUTSIDE_A_PROGRAM)
    }

    /// Changes the state, then calls for whichever tasks the change needs.
    #[inline(always)]
    pub(crate) fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.open();
        let result = change(&mut state);
        self.close(state);
        result
    }

    /// Releases the state, and calls for whichever tasks it needs. No other lock may be held.
    #[inline(always)]
    pub(crate) fn close(&self, state: Guard<'_, State>) {
        if state.has_summons() {
            self.summon(state);
        }
    }

    #[cold]
    fn summon(&self, mut state: Guard<'_, State>) {
        let summons = state.take_summons();
        drop(state);
        off_the_clock(|| {
            if summons.driver {
                self.remote.notify();
            }
            summons.outlets.iter().for_each(|outlet| wake_outlet(outlet));
            let Some(Helpers { workers, scheduler, job }) = &self.helpers else { return };
            for _ in 0..summons.helpers {
                let (scheduler, pass) = scheduler.upgrade().zip(self.gate.issue()).expect("the state was just open");
                workers.spawn(job(scheduler, pass));
            }
        });
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        self.remote.close();
    }
}

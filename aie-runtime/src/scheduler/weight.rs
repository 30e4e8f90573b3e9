//! Tells threads that mostly compute from threads that mostly talk, by timing some polls.
//!
//! Nothing here affects a program's outcome, only which task runs which thread.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crate::sync::Instant;

// In nanoseconds: about what it costs to run a poll, and an operation, on another core.
const COST_OF_A_POLL: i64 = 3_000;
const COST_OF_AN_OPERATION: i64 = 400;

/// A site is heavy while its recent polls would have gained more than this from another core.
const HEAVY: u32 = 16_000;
/// This bounds how many light polls it takes to outweigh the past.
const HEAVIEST: u32 = 250_000;

/// How long a task runs threads before it lets tokio run something else.
const SLICE: Duration = Duration::from_micros(200);

/// The clock is read once this much has been done, where an operation counts 1.
const WINDOW: u64 = 256;
const WORK_OF_A_POLL: u64 = 16;
/// How many polls are timed one by one after a window that was slow.
const POLLS_UNDER_SUSPICION: u32 = 256;

fn gain(elapsed: Duration, operations: u64) -> i64 {
    let nanoseconds = u32::try_from(elapsed.as_nanos()).unwrap_or(u32::MAX);
    i64::from(nanoseconds) - COST_OF_A_POLL - COST_OF_AN_OPERATION * operations as i64
}

/// What a site's recent polls would have gained from another core. Racing updates may be lost.
#[derive(Debug)]
pub(crate) struct Weight(AtomicU32);

impl Weight {
    pub(crate) const fn unproven() -> Self {
        Self(AtomicU32::new(HEAVIEST))
    }

    pub(crate) const fn light() -> Self {
        Self(AtomicU32::new(0))
    }

    #[inline]
    pub(super) fn is_heavy(&self) -> bool {
        self.0.load(Relaxed) > HEAVY
    }

    pub(super) fn record(&self, elapsed: Duration, operations: u32) {
        let before = self.0.load(Relaxed);
        let after = (i64::from(before) + gain(elapsed, operations.into())).clamp(0, HEAVIEST.into());
        // A model must behave the same in each run, and sites outlive runs.
        if after != i64::from(before) && !cfg!(aie_loom) {
            self.0.store(after as u32, Relaxed);
        }
    }
}

/// Watches the time that one task spends on polls, while reading the clock as seldom as it can.
pub(super) struct Meter {
    slice_start: Instant,
    window_start: Instant,
    polls: u64,
    operations: u64,
    suspicion: u32,
}

impl Meter {
    pub(super) fn new() -> Self {
        let now = Instant::now();
        Self { slice_start: now, window_start: now, polls: 0, operations: 0, suspicion: 0 }
    }

    pub(super) fn begin_slice(&mut self) {
        *self = Self { suspicion: self.suspicion, ..Self::new() };
    }

    /// Whether the next poll should be timed by itself.
    #[inline]
    pub(super) fn is_suspicious(&self) -> bool {
        self.suspicion > 0
    }

    /// Counts a poll. Gives `true` when the task should yield to tokio.
    #[inline]
    pub(super) fn count(&mut self, operations: u32, timed: bool) -> bool {
        self.operations += u64::from(operations);
        self.polls += 1;
        (timed || self.polls * WORK_OF_A_POLL + self.operations >= WINDOW) && self.end_window()
    }

    #[cold]
    fn end_window(&mut self) -> bool {
        let now = Instant::now();
        self.suspicion = if gain(now - self.window_start, self.operations) > HEAVY.into() {
            POLLS_UNDER_SUSPICION
        } else {
            self.suspicion.saturating_sub(1)
        };
        (self.window_start, self.polls, self.operations) = (now, 0, 0);
        now - self.slice_start >= SLICE
    }
}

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
pub(crate) const WINDOW: i32 = 256;
pub(super) const WORK_OF_A_TURN: i32 = 8;
/// A new thread is likelier than an old one to be heavier than expected.
pub(super) const WORK_OF_A_START: i32 = 16;
/// How many polls are timed one by one after a window that was slow.
const POLLS_UNDER_SUSPICION: u32 = 256;
/// How many are at the start. A short program might otherwise never show that a site turned heavy.
const FIRST_POLLS_TIMED: u32 = if cfg!(aie_loom) { 0 } else { 8 };

fn gain(elapsed: Duration, operations: u32) -> i64 {
    let nanoseconds = u32::try_from(elapsed.as_nanos()).unwrap_or(u32::MAX);
    i64::from(nanoseconds) - COST_OF_A_POLL - COST_OF_AN_OPERATION * i64::from(operations)
}

/// What a site's recent polls would have gained from another core. Racing updates may be lost.
#[derive(Debug)]
pub(crate) struct Weight(AtomicU32);

/// Weights that never change.
pub(super) static LIGHT: Weight = Weight::light();
pub(super) static UNPROVEN: Weight = Weight::unproven();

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
        let after = (i64::from(before) + gain(elapsed, operations)).clamp(0, HEAVIEST.into());
        // A model must behave the same in each run, and sites outlive runs.
        if after != i64::from(before) && !cfg!(aie_loom) {
            self.0.store(after as u32, Relaxed);
        }
    }
}

/// Watches the time that one task spends on polls.
#[derive(Clone, Copy)]
pub(crate) struct Meter {
    slice_start: Instant,
    lap_start: Instant,
    suspicion: u32,
}

impl Meter {
    /// `weighs` says that there are helpers to give heavy threads to.
    pub(super) fn new(weighs: bool) -> Self {
        let now = Instant::now();
        Self { slice_start: now, lap_start: now, suspicion: if weighs { FIRST_POLLS_TIMED } else { 0 } }
    }

    pub(super) fn begin_slice(&mut self) {
        *self = Self { suspicion: self.suspicion, ..Self::new(false) };
    }

    /// Whether the next poll should be timed by itself.
    pub(crate) fn is_suspicious(&self) -> bool {
        self.suspicion > 0
    }

    /// Whether the task should yield to tokio.
    pub(crate) fn slice_is_over(&self) -> bool {
        self.lap_start - self.slice_start >= SLICE
    }

    /// Reads the clock, after polls that did this many operations.
    pub(crate) fn lap(&mut self, operations: u32) {
        let now = Instant::now();
        self.suspicion = if gain(now - self.lap_start, operations) > HEAVY.into() {
            POLLS_UNDER_SUSPICION
        } else {
            self.suspicion.saturating_sub(1)
        };
        self.lap_start = now;
    }
}

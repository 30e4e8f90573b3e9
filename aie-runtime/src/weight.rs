//! Tells threads that mostly compute from threads that mostly talk, by timing some turns.
//!
//! Nothing here affects a program's outcome, only which task runs which thread.

use std::cell::Cell;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crate::raw::sync::Instant;

// In nanoseconds: about what it costs to run a turn, and a unit of fuel, on another core.
const COST_OF_A_TURN: i64 = 3_000;
const COST_OF_FUEL: i64 = 400;

/// A site is heavy while its recent turns would have gained more than this from another core.
pub(crate) const HEAVY: u32 = 16_000;
/// This bounds how many light turns it takes to outweigh the past.
const HEAVIEST: u32 = 250_000;

/// How long a task runs threads before it lets tokio run something else.
const SLICE: Duration = Duration::from_micros(200);

/// The clock is read once this much fuel has been used. An operation takes 1.
pub(crate) const FULL_TANK: i32 = 256;
pub(crate) const FUEL_FOR_A_TURN: i32 = 8;
/// A new thread is likelier than an old one to be heavier than expected.
pub(crate) const FUEL_FOR_A_START: i32 = 16;
/// How many turns are timed one by one after a lap that was slow.
const TURNS_UNDER_SUSPICION: u32 = 256;
/// How many are at the start. A short program might otherwise never show that a site turned heavy.
const FIRST_TURNS_TIMED: u32 = if cfg!(aie_loom) { 0 } else { 8 };

thread_local! {
    /// How much of the current lap went to waking other tasks.
    static OVERHEAD: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

/// Leaves `action` out of the lap. Otherwise a site could stay heavy only because it is so often handed over.
pub(crate) fn off_the_clock(action: impl FnOnce()) {
    let started = Instant::now();
    action();
    OVERHEAD.set(OVERHEAD.get() + (Instant::now() - started));
}

/// What a stretch of work would have gained from another core, in nanoseconds.
#[derive(Clone, Copy)]
pub(crate) struct Gain(i64);

impl Gain {
    pub(crate) fn of(elapsed: Duration, fuel: u32) -> Self {
        let nanoseconds = u32::try_from(elapsed.as_nanos()).unwrap_or(u32::MAX);
        Self(i64::from(nanoseconds) - COST_OF_A_TURN - COST_OF_FUEL * i64::from(fuel))
    }
}

/// The sum of a site's recent gains. Racing updates may be lost.
#[derive(Debug)]
pub(crate) struct Weight(AtomicU32);

impl Weight {
    pub(crate) const fn unproven() -> Self {
        Self(AtomicU32::new(HEAVIEST))
    }

    pub(crate) const fn light() -> Self {
        Self(AtomicU32::new(0))
    }

    #[inline(always)]
    pub(crate) fn exceeds(&self, threshold: u32) -> bool {
        self.0.load(Relaxed) > threshold
    }

    #[inline(always)]
    pub(crate) fn is_heavy(&self) -> bool {
        self.exceeds(HEAVY)
    }

    pub(crate) fn record(&self, gain: Gain) {
        let before = self.0.load(Relaxed);
        // One slow turn of a light site may be the operating system's doing, so it takes two.
        let gain = gain.0.min(i64::from(HEAVY) + 4 * i64::from(before));
        let after = (i64::from(before) + gain).clamp(0, HEAVIEST.into());
        // A model must behave the same in each run, and sites outlive runs.
        if after != i64::from(before) && !cfg!(aie_loom) {
            self.0.store(after as u32, Relaxed);
        }
    }
}

/// Watches the time that one task spends on turns.
#[derive(Clone, Copy)]
pub(crate) struct Meter {
    slice_start: Instant,
    lap_start: Instant,
    /// There are helpers to give heavy threads to.
    weighs: bool,
    suspicion: u32,
}

impl Meter {
    pub(crate) fn new(weighs: bool) -> Self {
        let now = Instant::now();
        Self { slice_start: now, lap_start: now, weighs, suspicion: if weighs { FIRST_TURNS_TIMED } else { 0 } }
    }

    pub(crate) fn begin_slice(&mut self) {
        let now = Instant::now();
        (self.slice_start, self.lap_start) = (now, now);
    }

    /// Starts a new lap, after time that was spent on no thread.
    pub(crate) fn skip(&mut self) {
        self.lap_start = Instant::now();
    }

    /// Whether the next turn should be timed by itself.
    pub(crate) fn is_suspicious(&self) -> bool {
        self.suspicion > 0
    }

    /// Whether the task should yield to tokio.
    pub(crate) fn slice_is_over(&self) -> bool {
        self.lap_start - self.slice_start >= SLICE
    }

    /// Reads the clock, after work that used this much fuel.
    pub(crate) fn lap(&mut self, fuel: u32) -> Gain {
        let now = Instant::now();
        let elapsed = now - std::mem::replace(&mut self.lap_start, now);
        let gain = Gain::of(elapsed.saturating_sub(OVERHEAD.take()), fuel);
        let was_slow = self.weighs && gain.0 > HEAVY.into();
        self.suspicion = if was_slow { TURNS_UNDER_SUSPICION } else { self.suspicion.saturating_sub(1) };
        gain
    }
}

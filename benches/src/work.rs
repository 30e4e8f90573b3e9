//! The computation that every library is given, so that their checksums can be compared.

use std::hint::black_box;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

/// How long a heavy job takes, in microseconds.
pub const JOB: u64 = 2_000;
pub const PIPELINE_CAPACITY: usize = 256;

static STEPS_PER_MICROSECOND: AtomicU64 = AtomicU64::new(0);

/// Finds how many steps fill a microsecond on this machine.
pub fn calibrate() {
    const STEPS: u64 = 100_000;
    let time = |_| {
        let started = Instant::now();
        black_box(steps(black_box(STEPS), black_box(1)));
        started.elapsed().as_nanos() as u64
    };
    let fastest = (0..50).map(time).min().unwrap_or(1);
    STEPS_PER_MICROSECOND.store(STEPS * 1_000 / fastest, Relaxed);
}

/// Computes for about `microseconds`. With zero it is one multiplication and one addition.
#[inline]
pub fn compute(microseconds: u64, value: u64) -> u64 {
    match microseconds {
        0 => value * 3 + 1,
        _ => steps(microseconds * STEPS_PER_MICROSECOND.load(Relaxed), value),
    }
}

#[inline(never)]
fn steps(count: u64, seed: u64) -> u64 {
    (0..count).fold(seed, |state, _| (state ^ (state >> 29)).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(1)) >> 40
}

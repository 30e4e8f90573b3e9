//! Checks that a program has one outcome, by running it on many schedules.

use crate::error::{Disagreement, Error};
use crate::program::Program;

/// Runs the program that `make` gives with each of the seeds `0..seeds`, and compares the outcomes.
///
/// It gives the one outcome, or two seeds that disagree. Errors agree if they display the same.
/// This finds embedded Rust that shares state between threads, which the macro cannot see. Like
/// [`Program::run`], it blocks. It runs at least one seed.
pub fn explore<F: Future<Output: PartialEq>, L>(
    seeds: u64,
    mut make: impl FnMut() -> Program<F, L>,
) -> Result<Result<F::Output, Error>, Disagreement> {
    let first = make().seed(0).run();
    for seed in 1..seeds {
        let agrees = match (&first, &make().seed(seed).run()) {
            (Ok(first), Ok(other)) => first == other,
            (Err(first), Err(other)) => first.to_string() == other.to_string(),
            _ => false,
        };
        if !agrees {
            return Err(Disagreement { seeds: (0, seed) });
        }
    }
    Ok(first)
}

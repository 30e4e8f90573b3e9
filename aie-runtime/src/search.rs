//! Looks for an order of delivery in which a program ends in an error.

use std::fmt;

use crate::error::Error;
use crate::program::Program;
use crate::trace::Trace;

/// How many events a run keeps, unless the program has a trace of its own.
const EVENTS_KEPT: usize = 100_000;
/// How many a counterexample prints.
const EVENTS_SHOWN: usize = 30;

/// Runs the program that `make` gives for each of the seeds `0..runs`, in the order of delivery that the seed names.
///
/// Each run is [`reorder`](Program::reorder)ed and fast-forwarded. Those with few departures from the usual order come
/// first. `make` may use the seed for random choices of its own. Like [`Program::run`], this blocks.
///
/// # Errors
///
/// Gives the first run that ends in an error. So does one whose clock stands still for ten million instants.
pub fn search<F: Future, L>(runs: u64, mut make: impl FnMut(u64) -> Program<F, L>) -> Result<(), Counterexample> {
    (0..runs).try_for_each(|seed| {
        let mut program = make(seed).reorder(seed).fast_forward();
        let trace = program.trace_or(Trace::last(EVENTS_KEPT));
        program.run().map(drop).map_err(|error| Counterexample { seed, error, trace })
    })
}

/// A run that ended in an error, found by [`search`]. It prints the error, the last events, and how to replay it.
#[derive(Clone)]
pub struct Counterexample {
    seed: u64,
    error: Error,
    trace: Trace,
}

impl Counterexample {
    /// The seed that was given to the program's maker and to [`Program::reorder`].
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// What the run ended in.
    pub fn error(&self) -> &Error {
        &self.error
    }

    /// Its last 100,000 events, or the program's own trace if it was given one.
    pub fn trace(&self) -> &Trace {
        &self.trace
    }
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { seed, error, trace } = self;
        writeln!(f, "with seed {seed}, {error}\n\nthe last events:")?;
        trace.write_last(EVENTS_SHOWN, f)?;
        write!(f, "\nto replay it, make the program for seed {seed} and run it with `.reorder({seed}).fast_forward()`")
    }
}

impl fmt::Debug for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Counterexample {}

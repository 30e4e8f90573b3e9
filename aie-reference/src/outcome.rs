//! What can be seen of a run.

/// All that a run shows. Two runs agree if their outcomes are equal.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Outcome {
    /// The numbers passed to `mark`, sorted, with repeats.
    pub marks: Vec<u64>,
    /// How the program ended.
    pub ending: Ending,
}

/// How a program ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Ending {
    /// Every thread ended. The result is there if it is a number.
    Finished(Option<u64>),
    /// This many threads wait on a read for good.
    Stuck(usize),
    /// The first failure in thread order is a panic, whose message is this number.
    Panicked(u64),
    /// The first failure in thread order is a `?`, whose error is this number.
    Failed(u64),
    /// The first failure in thread order is a `#[decreases]` whose measure did not fall.
    DidNotDecrease,
    /// An operation met a value of the wrong form. No typed program ends so.
    Wrong,
}

impl Ending {
    /// Whether a thread failed.
    pub fn is_failure(self) -> bool {
        matches!(self, Self::Panicked(_) | Self::Failed(_) | Self::DidNotDecrease)
    }
}

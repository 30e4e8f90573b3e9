//! Concurrency that the compiler proves deterministic and terminating.
//!
//! ```
//! let program = aie::aie! {
//!     new squares: stream u64;
//!     spawn for n in 1..=10 { set(squares, n * n); }
//!     let mut sum = 0;
//!     for square in squares { sum += square; }
//!     sum
//! };
//! assert_eq!(program.run()?, 385); // in async code: program.await?
//! # Ok::<(), aie::Error>(())
//! ```
//!
//! [`aie!`] checks a program while it expands, and refuses one that could race or loop. What it accepts gives
//! one result on every schedule, provided that the Rust in it is deterministic, returns, and shares no mutable
//! state between threads. [`explore`] helps to test that.
//!
//! The result is a [`Program`], which runs on tokio and gives its value or an [`Error`]. To learn the language,
//! start with the [guide](manual::guide) of the [manual].
//!
//! The language grows from *An Affine-Intuitionistic System of Types and Effects: Confluence and Termination*,
//! by Roberto M. Amadio, Patrick Baillot and Antoine Madet.

#![forbid(unsafe_code)]

#[cfg(doc)]
aie_macros::manual!();
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}

mod plumbing;
pub mod stages;

pub use aie_runtime::{
    Actor, Bang, Behaviour, BlockedThread, Counterexample, Disagreement, Error, Failure, Handle, Job, Overflow, Panic,
    Pending, Place, Program, Promise, Reader, Sender, StuckReport, Trace, Writer, explore, search, shutdown,
};

/// Checks a program, and gives it as a [`Program`] that has not started.
///
/// The body is Rust, which takes the variables around it by move, with these forms added:
///
/// | form | meaning |
/// |---|---|
/// | `spawn M;`, `join(M, N)`, `join for x in xs { M }` | start threads; `join` gives their values |
/// | `new x: T;`, `set(x, v)`, `get(x)` | an address for one write and one read |
/// | `new s: stream T;`, `next(s)`, `for v in s { … }` | a queue with one writer and one reader |
/// | `new m: mailbox T;` | a queue with many writers, whose posts have one order |
/// | `let !x = !value;` | a value for any number of threads and uses |
/// | `actor Name(state: T) { fn handler(…) { … } }`, `new a = Name(…);` | an actor |
/// | `pause(d)`, `elapsed()`, `within(d, M)` | time, and a time-out that cancels `M` |
/// | `try { M }`, `let job = spawn { M };` | catch the failures of `M`; be able to cancel it |
///
/// A macro that holds only actors and `pub fn`s stands at module level, and declares them for other programs. Those
/// import a function with `use fn path;`. [`stages`] has some for pipelines.
///
/// ```
/// aie::aie! {
///     actor Counter(count: u32) {
///         fn add(n: u32) { count += n; }
///         fn read() -> u32 { count }
///     }
/// }
///
/// let program = aie::aie! {
///     new counter = Counter(0);
///     join(counter.add(1), counter.add(2));
///     counter.read()
/// };
/// assert_eq!(program.run().unwrap(), 3);
/// ```
#[macro_export]
macro_rules! aie {
    ($($program:tt)*) => {
        $crate::__private::compile! { [$crate] $($program)* }
    };
}

/// What the macro's output calls. None of it is part of the public interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::plumbing::*;
    pub use crate::plumbing::{fork, fork_under, spawn, spawn_under};
    pub use aie_macros::compile;
    pub use aie_runtime::plumbing::*;
    pub use aie_runtime::{Actor, Bang, Behaviour, Error, Pending, Promise, Reader, Sender, Writer};
    pub use std::boxed::Box;
    pub use std::vec::Vec;
}

//! What generated code needs beside the runtime: it serves the lowering, and starts no thread.

mod actors;
mod failure;
mod function;
mod iteration;
mod measure;
mod threads;

pub use actors::{Declaration, Drained, until_drained};
pub use failure::{Fallible, FromError, attempt, causes};
pub use function::{Function, LocalFunction, Opaque, direct, opaque};
pub use iteration::{Iterable, iterable};
pub use measure::Bound;
pub use threads::{fork, spawn};

/// Drops `value`. Unlike `drop`, it raises no lint for a reference or a `Copy` type.
#[inline(always)]
pub fn discard<T>(_value: T) {}

//! What generated code needs beside the runtime: it serves the lowering.

mod actors;
mod border;
mod failure;
mod function;
mod iteration;
mod libraries;
mod lives;
mod measure;
pub mod plain;
pub mod probes;
pub mod shown;
mod threads;

pub use actors::{Arguments, NotReturnedByAMacroInAHandler, until_drained};
pub use border::{Agree, NotForRust, NotReturnedByAMacro, OnlyForAie, finish, hints, key, must_use, show, standard};
pub use failure::{Fallible, FromError, attempt, causes};
pub use function::{Function, LocalFunction, Opaque, direct, opaque};
pub use iteration::{Iterable, NextItem, Source, iterable, next_item};
pub use libraries::{
    ImportedWithUseFn, Linked, Summarised, confirm, link, linked, never_called, no_function, no_summary,
};
pub use lives::{Lives, OneLife, Restarts};
pub use measure::Bound;
pub use threads::{fork, fork_under, let_go, spawn, spawn_under};

/// Drops `value`. Unlike `drop`, it raises no lint for a reference or a `Copy` type.
#[inline(always)]
pub fn discard<T>(_value: T) {}

/// `value`, once the second argument has been evaluated too.
#[inline(always)]
pub fn then<T>(value: T, (): ()) -> T {
    value
}

//! The whole language: control flow, functions, `spawn` and `join`, streams, ends, failures,
//! mailboxes, instants, logical time, actors, and scopes with all that cancels them.
//!
//! A program is translated to a few kinds of instruction, and a [`Machine`] runs those. The machine has no notion of
//! moving. A thread *holds* what is in its variables, and a stream is closed when nobody holds its writer. A variable is
//! emptied by its last use, where the macro waits for the end of the statement, so the two agree on programs that wait
//! at most once a statement. What a branch leaves without a use is emptied at the next operation, or where the branch
//! ends. An end inside Rust data, or left unread at an address of a region, goes by the same rules, where the macro
//! waits for the end of its block.
//!
//! The Rust in a program may use `u64` literals, `+ - * / %`, comparisons, `&&`, `||`, `a..b`, `Some`, `None`, tuples,
//! arrays, their parts by a literal index, patterns with `ref mut`, `Vec::new()`, `std::mem::swap`, the methods `push`,
//! `clone`, `take`, `unwrap` and `unwrap_or`, the macros `vec!`, `dbg!`, `assert!` and `panic!("7")`, `#[cfg(all())]` and
//! `#[cfg(any())]` on a statement, an awaited `aie!` that only computes, and what [`PRELUDE`] defines.

mod code;
mod event;
mod generate;
mod instant;
mod machine;
mod ownership;
mod scopes;
mod translate;
mod value;
mod waits;
mod world;

pub use event::Event;
pub use generate::{Generated, Slip, generate};
pub use machine::Machine;

/// The Rust that a program may use beside `std`. The test supplies `mark(n)`, which logs `n`.
pub const PRELUDE: &str = "
    fn fail(number: u64) -> Result<(), std::io::Error> { Err(std::io::Error::other(number.to_string())) }
    fn ms(milliseconds: u64) -> std::time::Duration { std::time::Duration::from_millis(milliseconds) }
    fn millis(duration: std::time::Duration) -> u64 { duration.as_millis() as u64 }
    fn number_of(error: &aie::Error) -> Option<u64> {
        match error {
            aie::Error::Panicked(panic) => panic.message().parse().ok(),
            _ => std::error::Error::source(error)?.to_string().parse().ok(),
        }
    }
    fn settle(result: Result<u64, aie::Error>) -> u64 {
        result.unwrap_or_else(|error| match (&error, number_of(&error)) {
            (aie::Error::Panicked(_), Some(number)) => 2000 + number,
            (_, Some(number)) => 3000 + number,
            (_, None) => 4000,
        })
    }
    macro_rules! same { ($value:expr) => { $value } }
    macro_rules! twice { ($pure_but_for_operations:expr) => { $pure_but_for_operations + $pure_but_for_operations } }
    macro_rules! put { ($variable:ident = $value:expr) => { $variable = $value } }
    macro_rules! key { ($variable:ident = $ignored:expr) => { $variable.clone() } }
    macro_rules! leave_if { ($condition:expr, $value:expr) => { if $condition { return $value; } } }
";

//! The whole language: control flow, functions, `spawn` and `join`, streams, ends, failures,
//! mailboxes, instants, logical time and actors.
//!
//! A program is translated to a few kinds of instruction, and a [`Machine`] runs those. The machine
//! has no notion of moving or dropping. A thread *holds* what the instructions that it can still
//! reach may read, and a stream is closed when nobody holds its writer. That is the rule "a right is
//! released as soon as no use of it can be reached", applied after each operation; the macro applies
//! it after each statement, so the two agree on programs that wait at most once a statement. An end
//! inside Rust data, or left unread at an address of a region, is released by the same rule, where the
//! macro waits for the end of its block.
//!
//! The Rust in a program may use `u64` literals, `+ - * / %`, comparisons, `a..b`, `Some`, `None`,
//! `Vec::new()`, `vec![…]`, the methods `push`, `clone` and `unwrap_or`, `panic!("7")`, and four
//! functions that the test supplies:
//!
//! | function | meaning |
//! |---|---|
//! | `mark(n)` | logs `n` |
//! | `fail(n)` | `Err`, with `n` as the error |
//! | `ms(n)`, `millis(d)` | from milliseconds to a `Duration`, and back |

mod code;
mod generate;
mod instant;
mod machine;
mod ownership;
mod translate;
mod value;

pub use generate::{Generated, Slip, generate};
pub use machine::{Event, Machine};

//! How large a program may be. Past each limit, the macro or rustc would overflow its stack or hang.

pub use aie_syntax::{LONGEST_CHAIN as CHAIN, NESTING};

/// How many constructors one type may have, with the contents of its regions written out.
pub const TYPE_SIZE: usize = 1000;

/// How many statements one thread, closure, function or actor may have.
pub const STATEMENTS: usize = 2000;

/// How many reads, writes and calls one future may wait for.
///
/// A thread, a closure or a `fn` is cut into several futures between its outermost statements, so
/// this bounds one such statement, or all the handlers of one actor.
pub const WAITS: usize = 1200;

/// In how many places a program may release a right. Each branch releases all those that only others use.
pub const RELEASES: usize = 10_000;

/// How many steps the calls of `#[private] fn`s may add to one actor. Each call is replaced by the function's code.
pub const PRIVATE_STEPS: usize = 50_000;

/// How long a chain of such calls may be.
pub const PRIVATE_DEPTH: usize = 16;

/// How many functions one chain of calls may have, counting those that call each other as one.
pub const CALLS: usize = 300;

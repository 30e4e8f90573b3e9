//! All the crate's `unsafe` code, each piece behind a safe interface.
//!
//! Each saves calls, allocations or atomic read-modify-writes that cost as much as an operation.
//! `docs/runtime.md` has the figures that justify them.

pub(crate) mod lent;
pub(crate) mod local;
pub(crate) mod lock;
pub(crate) mod recycle;
pub(crate) mod shared;
pub(crate) mod waker;

//! The checker alone, without rustc.

mod corpus;
mod deadlock;
mod stopping;
mod verdicts;

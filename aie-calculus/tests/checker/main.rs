//! The checker alone, without rustc.

mod corpus;
mod deadlock;
mod protocols;
mod stopping;
mod verdicts;

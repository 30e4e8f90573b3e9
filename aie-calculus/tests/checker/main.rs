//! The checker alone, without rustc.

mod corpus;
mod deadlock;
mod instances;
mod protocols;
mod stopping;
mod verdicts;

//! The paper's calculus: its syntax, reduction and typing, the intuitionistic system that proves
//! it terminating, and a generator of its programs.
//!
//! Two things are added so that runs can be told apart: numbers, which are used freely, and
//! `mark(n)`, which logs one.

mod equivalence;
pub mod forget;
mod formation;
mod generate;
pub mod intuitionistic;
mod notation;
mod print;
mod read;
mod reduction;
mod term;
mod types;
mod typing;
mod usage;

pub use equivalence::{NormalForm, Store};
pub use generate::{Aim, generate};
pub use print::{Annotations, Style};
pub use reduction::Reduction;
pub use term::{Name, Program, Storage, System, Term};
pub use types::{Effect, Region, Type};
pub use typing::{Condition, Judgement, TypingRule};
pub use usage::{USAGES, sum};

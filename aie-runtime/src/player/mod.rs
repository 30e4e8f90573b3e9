//! The tasks that give threads their turns.
//!
//! The program's own future is its [`Driver`]. It runs the first thread and all light threads. While some threads are
//! heavy, helpers join in. All of them play turns in the one loop of `turn.rs`.

mod driver;
mod helper;
mod pace;
mod start;
mod steps;
mod stop;
mod turn;
mod waker;
mod watchdog;

pub(crate) use driver::{Driver, Options};
pub(crate) use start::{Child, start};
pub use turn::{Parallel, Residents};

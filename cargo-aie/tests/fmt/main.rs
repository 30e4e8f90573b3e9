//! The formatter, run as its users run it.

mod command;
mod layout;
mod programs;
mod support;

//! The tests that run rustc. They are one binary, so that they share one build of `aie` and fill the cores.

mod border;
mod conformance;
mod dependency;
mod differential;
mod expansion;
mod index;
mod library;
mod scratch;
mod size;
mod ui;

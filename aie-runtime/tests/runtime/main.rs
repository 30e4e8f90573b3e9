//! Programs lowered by hand, for the parts of the runtime that are easy to get wrong.

#![cfg(not(aie_loom))]

#[macro_use]
mod support;

mod actors;
mod auto_traits;
mod cycles;
mod depth;
mod failures;
mod freeing;
mod instants;
mod memory;
mod outside;
mod process;
mod running;
mod serving;
mod starting;
mod streams;
mod stuck;

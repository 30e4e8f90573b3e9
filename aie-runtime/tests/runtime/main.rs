//! Programs lowered by hand, for the parts of the runtime that are easy to get wrong.

#![cfg(not(aie_loom))]

#[macro_use]
mod support;

mod actors;
mod auto_traits;
mod failures;
mod freeing;
mod instants;
mod memory;
mod running;
mod serving;
mod starting;
mod streams;
mod stuck;

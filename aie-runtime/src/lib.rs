//! The runtime behind `aie`: threads, stores, instants and errors. It knows nothing of syntax.
//!
//! Depend on `aie`, which re-exports the types here. `docs/runtime.md` explains the scheduler.

#![deny(unsafe_code)]

// Each group imports only from itself and from those above it.

#[allow(unsafe_code)]
mod raw;

mod error;
mod id;
mod nudge;
mod parker;
mod random;
mod ring;
mod site;
mod slab;
mod unwind;
mod value;
mod weight;
mod workers;

mod remote;

mod state;

mod scheduler;

mod context;

mod panic;

#[cfg(not(aie_loom))]
mod blocking;
mod player;
mod store;

mod actor;
mod local;
mod thread;
mod time;

#[cfg(not(aie_loom))]
mod explore;
mod program;
mod serve;

#[cfg(all(test, aie_loom))]
mod models;

pub use actor::Actor;
pub use error::{BlockedThread, Disagreement, Error, Failure, Overflow, Panic, StuckReport};
#[cfg(not(aie_loom))]
pub use explore::explore;
pub use program::Program;
pub use serve::Handle;
pub use site::Place;
pub use store::{Pending, Promise, Reader, Sender, Writer};
pub use value::{Bang, Behaviour};

/// What generated code calls. None of it is stable.
#[doc(hidden)]
pub mod plumbing {
    pub use crate::actor::{ActorType, Inbox, Request, actor, call, post};
    pub use crate::error::Cause;
    pub use crate::local::Scope;
    pub use crate::player::Parallel;
    pub use crate::program::{Flavour, Running, Settings, local_program, program};
    pub use crate::raw::call::Call;
    pub use crate::serve::{Port, Served};
    pub use crate::site::{Site, ThreadSite};
    pub use crate::store::{Bag, Constant, Pool, Reclaim, Right, Slot, mailbox, reclaim, stream};
    pub use crate::store::{Probe, Spill, Spills, StaysPut, drop_nested};
    pub use crate::thread::{
        Failing, Joined, checkpoint, fail, fork, join_all, nest, nest_boxed, spawn, start_failing,
    };
    pub use crate::time::{elapsed, pause, within};
    pub use crate::value::{Vacant, bang};
}

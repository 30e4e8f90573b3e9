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
mod outlet;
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
mod trace;

mod state;

mod scheduler;

mod context;

mod panic;

#[cfg(not(aie_loom))]
mod blocking;
mod player;
mod store;

mod local;
mod thread;
mod time;

mod scope;

mod actor;

#[cfg(not(aie_loom))]
mod explore;
mod program;
#[cfg(not(aie_loom))]
mod search;
mod serve;

#[cfg(all(test, aie_loom))]
mod models;

pub use actor::Actor;
pub use error::{BlockedThread, Disagreement, Error, Failure, Overflow, Panic, StuckReport};
#[cfg(not(aie_loom))]
pub use explore::explore;
pub use program::Program;
pub use scope::Job;
#[cfg(not(aie_loom))]
pub use search::{Counterexample, search};
pub use serve::{Handle, shutdown};
pub use site::Place;
pub use store::{Pending, Promise, Reader, Sender, Writer};
pub use trace::Trace;
pub use value::{Bang, Behaviour};

/// What generated code calls. None of it is stable.
#[doc(hidden)]
pub mod plumbing {
    pub use crate::actor::{ActorType, Inbox, Request, actor, actor_with, call, post, quiet_post, supervise};
    pub use crate::error::Cause;
    pub use crate::local::Scope;
    pub use crate::player::Parallel;
    pub use crate::program::{Flavour, Running, Settings, local_program, program};
    pub use crate::raw::call::Call;
    pub use crate::scope::{Catching, TimeLimit, catching, job, time_limit};
    pub use crate::serve::{Port, Served, Startable};
    pub use crate::site::{Site, ThreadSite};
    pub use crate::state::Delivery;
    pub use crate::store::{Bag, Constant, Pool, Reclaim, Right, Slot, mailbox, reclaim, stream};
    pub use crate::store::{Lend, mailbox_with};
    pub use crate::store::{Probe, Spill, Spills, StaysPut, drop_nested};
    pub use crate::thread::{
        Failing, Joined, checkpoint, fail, fork, join_all, nest, nest_boxed, spawn, start_failing,
    };
    pub use crate::thread::{Gathering, Parent, awaited, fork_under, free_place, spawn_under};
    pub use crate::time::{elapsed, pause, within};
    pub use crate::value::{Vacant, bang};
}

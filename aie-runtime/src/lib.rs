//! The runtime behind `aie`: threads, stores, instants and errors. It knows nothing of syntax.
//!
//! Depend on `aie`, which re-exports the types here. `docs/runtime.md` explains the scheduler.

#![deny(unsafe_code)]

mod actor;
mod blocking;
mod context;
mod error;
mod explore;
#[cfg(all(test, aie_loom))]
mod models;
mod panic;
mod program;
mod random;
#[allow(unsafe_code)]
mod raw;
mod ring;
mod scheduler;
mod scope;
mod serve;
mod site;
mod store;
mod sync;
mod thread;
mod time;
mod value;

pub use actor::Actor;
pub use error::{BlockedThread, Disagreement, Error, Failure, Overflow, Panic, StuckReport};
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
    pub use crate::program::{Flavour, Running, Settings, local_program, program};
    pub use crate::scheduler::Parallel;
    pub use crate::scope::Scope;
    pub use crate::serve::{Port, Served};
    pub use crate::site::{Site, ThreadSite};
    pub use crate::store::{Bag, Constant, Pool, Reclaim, Slot, mailbox, reclaim, stream};
    pub use crate::thread::{Joined, fail, fork, join_all, spawn};
    pub use crate::time::{elapsed, pause, within};
    pub use crate::value::{Vacant, bang};
}

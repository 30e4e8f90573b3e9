//! Frees stores that keep themselves alive, such as a closure stored at an address it captures.
//!
//! Counting references frees every other store. A store cannot sign itself up: its values may
//! borrow from a thread's variables, and would then be dropped after what they borrow. So the
//! lowering signs up those that can lie on a cycle, and their contents must outlive the program.

use std::sync::Weak;

use crate::context;
use crate::raw::sync::lock;
use crate::scheduler::Clear;
use crate::slab::register;

/// An address, or an end of one.
pub trait Reclaim {
    /// What it leads to.
    type Store: Clear;

    /// A reference that does not keep the store alive.
    fn store(&self) -> Weak<Self::Store>;
}

/// Has the store behind `address` emptied when the program is over or cancelled.
///
/// A local program uses [`Scope::reclaim`](crate::plumbing::Scope::reclaim) instead.
pub fn reclaim<A: Reclaim<Store: Send + Sync + 'static>>(address: &A) {
    reclaim_erased(address.store());
}

fn reclaim_erased(store: Weak<dyn Clear + Send + Sync>) {
    context::with(|context| context.with_scheduler(|scheduler| register(&mut lock(&scheduler.reclaimed), store)));
}

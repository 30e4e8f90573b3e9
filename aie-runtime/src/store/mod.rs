//! The stores behind addresses, and the ends that lead to them.
//!
//! Each store has a lock of its own, under which the scheduler's state may be opened, but no task is woken and no value
//! of the user's is dropped.

mod channel;
mod control;
mod discard;
mod mailbox;
mod multiset;
mod outflow;
mod reclaim;
mod slot;
mod stream;

pub use channel::Reader;
pub use discard::{Probe, Spill, Spills, StaysPut, drop_nested};
pub(crate) use mailbox::{Posting, Sequel};
pub use mailbox::{Sender, mailbox, mailbox_with};
pub use multiset::{Bag, Constant, Pool};
pub(crate) use outflow::Outflow;
pub use reclaim::{Reclaim, reclaim};
pub(crate) use slot::Answer;
pub use slot::{Pending, Promise, Slot};
pub use stream::{Writer, stream};

use std::task::Poll;

use crate::context::Context;
use crate::error::Cause;
use crate::site::Site;

/// An end, a handle, or the right to write an address. Whoever waits at its other side waits for its holder.
pub trait Right {
    /// Makes the running thread its holder.
    fn hold(&self);

    /// Leaves it with no holder, before it goes into a closure, a message or Rust data.
    fn let_go(&self);
}

/// An end that a scope can borrow.
pub trait Lend {
    /// A stand-in for this end, which must not be used until the stand-in has been dropped, and must then be held again.
    ///
    /// Dropping the stand-in releases nothing. So the end outlasts a cancellation of the threads that it was lent to.
    fn lend(&self) -> Self;
}

/// Fails a thread that works an end which is vacant, or is another program's.
#[inline(always)]
fn misuse<T>(context: &Context, is_vacant: bool, site: &Site) -> Poll<T> {
    report_misuse(context, is_vacant, site);
    Poll::Pending
}

#[cold]
fn report_misuse(context: &Context, is_vacant: bool, site: &Site) {
    let cause = if is_vacant { Cause::released } else { Cause::another_program };
    context.start_failing(cause(site), site);
}

/// Implements `Debug` for a type that shows nothing of its contents.
macro_rules! opaque_debug {
    ($($name:ident),*) => {$(
        impl<T> std::fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}
pub(crate) use opaque_debug;

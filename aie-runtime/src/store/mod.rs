//! The stores behind addresses, and the ends that lead to them.
//!
//! A store keeps the ids of the threads that wait on it. Whoever changes it takes them out under
//! its lock and wakes them afterwards. No value of the user's is dropped under a spin lock.

mod channel;
mod fate;
mod mailbox;
mod reclaim;
mod shelf;
mod slot;
mod stream;

pub(crate) use mailbox::Posting;
pub use mailbox::{Sender, mailbox};
pub(crate) use reclaim::register;
pub use reclaim::{Clear, Reclaim, reclaim};
pub use shelf::{Bag, Constant, Pool};
pub use slot::{Pending, Promise, Slot};
pub use stream::{Reader, Writer, stream};

use std::task::{Poll, ready};

use crate::context::Context;
use crate::error::Cause;
use crate::raw::lock::{Guard, Lock};
use crate::site::Site;

/// Starts an operation the long way: yields if it is time to, and fails a misused end.
#[inline(never)]
fn begin<'a, T>(store: Option<&'a Lock<T>>, context: &Context, site: &Site) -> Poll<Guard<'a, T>> {
    ready!(context.checkpoint());
    match store.and_then(|store| store.open(context.key())) {
        Some(guard) => Poll::Ready(guard),
        None => misuse(context, store.is_none(), site),
    }
}

/// Fails a thread that works an end which is vacant, or is another program's.
#[cold]
fn misuse<T>(context: &Context, vacant: bool, site: &Site) -> Poll<T> {
    let cause = if vacant { Cause::released } else { Cause::another_program };
    context.fail(cause(site), site)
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

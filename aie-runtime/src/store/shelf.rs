//! The addresses that many threads may read: [`Bag`], [`Constant`] and [`Pool`].
//!
//! They use a mutex and not the spin lock, because a persistent read runs the user's `clone`.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Weak};
use std::task::{Poll, ready};

use super::fate::Fate;
use super::{Clear, Reclaim, misuse, opaque_debug};
use crate::context::{self, Context, Wait, Waiter, operation};
use crate::raw::lock::ProgramId;
use crate::scheduler::ThreadId;
use crate::site::Site;
use crate::sync::{Mutex, lock};

pub struct Shelf<T> {
    owner: ProgramId,
    contents: Mutex<Contents<T>>,
    fate: Fate,
}

struct Contents<T> {
    values: VecDeque<T>,
    readers: Readers,
}

/// The waiting readers by ticket, so that one which gives up can leave from the middle.
#[derive(Default)]
struct Readers {
    waiting: BTreeMap<u64, ThreadId>,
    tickets: u64,
}

impl Readers {
    fn join(&mut self, ticket: &mut Option<u64>, thread: ThreadId) {
        self.tickets += 1;
        self.waiting.insert(*ticket.get_or_insert(self.tickets), thread);
    }

    fn leave(&mut self, ticket: u64) {
        self.waiting.remove(&ticket);
    }

    fn pop(&mut self) -> Option<Waiter> {
        self.waiting.pop_first().map(|(_, thread)| thread.into())
    }
}

impl<T> Shelf<T> {
    fn new() -> Arc<Self> {
        Arc::new(Self {
            owner: context::with(Context::program),
            contents: Mutex::new(Contents { values: VecDeque::new(), readers: Readers::default() }),
            fate: Fate::default(),
        })
    }

    fn set(&self, value: T, site: &'static Site, persistent: bool) -> impl Future<Output = ()> {
        let mut value = Some(value);
        operation(move |context| {
            ready!(context.checkpoint());
            if self.owner != context.program() {
                return misuse(context, false, site);
            }
            let mut contents = lock(&self.contents);
            contents.values.extend(value.take());
            context.wake(contents.readers.pop());
            while persistent && let Some(reader) = contents.readers.pop() {
                context.wake(Some(reader));
            }
            Poll::Ready(())
        })
    }

    /// Waits for a value, then calls `read` with the index that a varying schedule chose, if any.
    fn get(
        &self,
        site: &'static Site,
        read: fn(&mut VecDeque<T>, Option<usize>) -> Option<T>,
    ) -> impl Future<Output = T> {
        let mut reading = Reading { shelf: self, ticket: None };
        operation(move |context| {
            ready!(context.checkpoint());
            if self.owner != context.program() {
                return misuse(context, false, site);
            }
            let mut contents = lock(&self.contents);
            let count = contents.values.len();
            let choose = || context.update(|state| state.choose(count));
            let choice = if count > 1 { choose() } else { None };
            match read(&mut contents.values, choice) {
                Some(value) => Poll::Ready(value),
                None => {
                    reading.wait_among(&mut contents.readers, context.thread());
                    context.wait(Wait::Read(site))
                }
            }
        })
    }
}

struct Reading<'a, T> {
    shelf: &'a Shelf<T>,
    ticket: Option<u64>,
}

impl<T> Reading<'_, T> {
    fn wait_among(&mut self, readers: &mut Readers, thread: ThreadId) {
        readers.join(&mut self.ticket, thread);
    }
}

impl<T> Drop for Reading<'_, T> {
    /// A write to a bag wakes one reader. If this was the one and it timed out, another must go.
    fn drop(&mut self) {
        let Some(ticket) = self.ticket else { return };
        let mut contents = lock(&self.shelf.contents);
        contents.readers.leave(ticket);
        context::with(|context| {
            if !contents.values.is_empty() && self.shelf.owner == context.program() {
                context.wake(contents.readers.pop());
            }
        });
    }
}

impl<T> Clear for Shelf<T> {
    fn clear(&self) {
        let values = std::mem::take(&mut lock(&self.contents).values);
        self.fate.discard(values);
    }
}

impl<T> Drop for Shelf<T> {
    fn drop(&mut self) {
        self.clear();
    }
}

fn take<T>(values: &mut VecDeque<T>, choice: Option<usize>) -> Option<T> {
    values.swap_remove_front(choice.unwrap_or(0))
}

fn copy<T: Clone>(values: &mut VecDeque<T>, choice: Option<usize>) -> Option<T> {
    choice.map_or(values.back(), |index| values.get(index)).cloned()
}

macro_rules! address {
    ($(#[$doc:meta])* $name:ident, persistent: $persistent:literal, $read:ident $(, $bound:path)?) => {
        $(#[$doc])*
        pub struct $name<T> {
            shelf: Arc<Shelf<T>>,
        }

        opaque_debug!($name);

        impl<T> $name<T> {
            /// An empty address in the current program.
            #[expect(clippy::new_without_default, reason = "it only works inside a program")]
            pub fn new() -> Self {
                Self { shelf: Shelf::new() }
            }

            /// Adds a value.
            pub fn __set(&self, value: T, site: &'static Site) -> impl Future<Output = ()> {
                self.shelf.set(value, site, $persistent)
            }

            /// Waits until there is a value, and reads one.
            pub fn __get(&self, site: &'static Site) -> impl Future<Output = T>
            $(where T: $bound)?
            {
                self.shelf.get(site, $read)
            }
        }

        impl<T> Clone for $name<T> {
            fn clone(&self) -> Self {
                Self { shelf: Arc::clone(&self.shelf) }
            }
        }

        impl<T> Drop for $name<T> {
            fn drop(&mut self) {
                self.shelf.fate.holder_goes();
            }
        }

        impl<T> Reclaim for $name<T> {
            type Store = Shelf<T>;

            fn store(&self) -> Weak<Shelf<T>> {
                Arc::downgrade(&self.shelf)
            }
        }
    };
}

address! {
    /// A volatile address with any number of writes and reads. A read takes a value out.
    Bag, persistent: false, take
}

address! {
    /// A persistent address with one write. A read clones the value.
    Constant, persistent: true, copy, Clone
}

address! {
    /// A persistent address with any number of writes. A read clones one of the values.
    Pool, persistent: true, copy, Clone
}

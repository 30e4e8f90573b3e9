//! The addresses that many threads may read: [`Bag`], [`Constant`] and [`Pool`].
//!
//! They use a mutex and not the spin lock, because a persistent read runs the user's `clone`.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Weak};
use std::task::{Poll, ready};

use super::discard::discard;
use super::slot::change_holder;
use super::{Reclaim, Right, misuse, opaque_debug};
use crate::context::{self, Context, Fate, operation};
use crate::error::Cause;
use crate::id::{ThreadId, Waiter};
use crate::raw::lock::Domain;
use crate::raw::sync::{Mutex, lock};
use crate::scheduler::Clear;
use crate::site::Site;
use crate::state::Wait;

pub struct Multiset<T> {
    domain: Domain,
    contents: Mutex<Contents<T>>,
}

struct Contents<T> {
    values: VecDeque<T>,
    readers: Readers,
    /// The holder of the right to write, where there is only one.
    writer: Option<ThreadId>,
    /// What is left at the address counts as failed if any of its holders failed.
    fate: Fate,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Bag,
    Constant,
    Pool,
}

/// The waiting readers by ticket, so that one which gives up can leave from the middle.
#[derive(Default)]
struct Readers {
    waiting: BTreeMap<u64, Waiter>,
    tickets: u64,
}

impl Readers {
    fn join(&mut self, ticket: &mut Option<u64>, waiter: Waiter) {
        self.tickets += 1;
        self.waiting.insert(*ticket.get_or_insert(self.tickets), waiter);
    }

    /// Takes out the first, or all.
    fn take(&mut self, all: bool) -> Self {
        let waiting =
            if all { std::mem::take(&mut self.waiting) } else { self.waiting.pop_first().into_iter().collect() };
        Self { waiting, tickets: 0 }
    }

    fn wake(self) {
        context::with(|context| self.waiting.into_values().for_each(|waiter| context.wake(waiter)));
    }
}

impl<T> Multiset<T> {
    fn new() -> Arc<Self> {
        let contents =
            Contents { values: VecDeque::new(), readers: Readers::default(), writer: None, fate: Fate::Released };
        Arc::new(Self { domain: context::domain(), contents: Mutex::new(contents) })
    }

    fn set(&self, value: T, site: &'static Site, kind: Kind) -> impl Future<Output = ()> {
        let mut value = Some(value);
        operation(move |context| {
            ready!(context.checkpoint());
            if !self.domain.is_current() {
                return misuse(context, false, site);
            }
            let mut contents = lock(&self.contents);
            if kind == Kind::Constant && !contents.values.is_empty() {
                return context.fail(Cause::written_twice(site), site);
            }
            contents.values.extend(value.take());
            let readers = contents.readers.take(kind != Kind::Bag);
            drop(contents);
            readers.wake();
            Poll::Ready(())
        })
    }

    /// Waits for a value, then calls `read` with the index that a varying schedule chose, if any.
    fn get(
        &self,
        site: &'static Site,
        read: fn(&mut VecDeque<T>, Option<usize>) -> Option<T>,
    ) -> impl Future<Output = T> {
        let mut reading = Reading { store: self, ticket: None };
        operation(move |context| {
            ready!(context.checkpoint());
            if !self.domain.is_current() {
                return misuse(context, false, site);
            }
            let Contents { values, readers, writer, .. } = &mut *lock(&self.contents);
            let choose = || context.with_scheduler(|scheduler| scheduler.open().choose(values.len()));
            let choice = if values.len() > 1 { choose() } else { None };
            if let Some(value) = read(values, choice) {
                return Poll::Ready(value);
            }
            readers.join(reading.ticket(), context.waiter());
            context.turn.running.awaited.set(*writer);
            context.wait_at(site, Wait::Address)
        })
    }

    /// The readers that wait are woken, to note whom they now wait for.
    fn set_held(&self, is_held: bool) {
        if self.domain.is_current() {
            let mut contents = lock(&self.contents);
            let readers = change_holder(&mut contents.writer, is_held).then(|| contents.readers.take(true));
            drop(contents);
            readers.unwrap_or_default().wake();
        }
    }
}

struct Reading<'a, T> {
    store: &'a Multiset<T>,
    ticket: Option<u64>,
}

impl<T> Reading<'_, T> {
    fn ticket(&mut self) -> &mut Option<u64> {
        &mut self.ticket
    }
}

impl<T> Drop for Reading<'_, T> {
    /// A write to a bag wakes one reader. If this was the one and it timed out, another must go.
    fn drop(&mut self) {
        let Some(ticket) = self.ticket else { return };
        let mut contents = lock(&self.store.contents);
        contents.readers.waiting.remove(&ticket);
        if !contents.values.is_empty() && self.store.domain.is_current() {
            let next = contents.readers.take(false);
            drop(contents);
            next.wake();
        }
    }
}

impl<T> Clear for Multiset<T> {
    fn clear(&self) {
        let mut contents = lock(&self.contents);
        let (values, fate) = (std::mem::take(&mut contents.values), contents.fate);
        drop(contents);
        discard(values, fate);
    }
}

impl<T> Drop for Multiset<T> {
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
    ($(#[$doc:meta])* $name:ident, $read:ident $(, $bound:path)?) => {
        $(#[$doc])*
        pub struct $name<T> {
            store: Arc<Multiset<T>>,
        }

        opaque_debug!($name);

        impl<T> $name<T> {
            /// An empty address in the current program.
            #[expect(clippy::new_without_default, reason = "it only works inside a program")]
            pub fn new() -> Self {
                Self { store: Multiset::new() }
            }

            /// Adds a value.
            pub fn __set(&self, value: T, site: &'static Site) -> impl Future<Output = ()> {
                self.store.set(value, site, Kind::$name)
            }

            /// Waits until there is a value, and reads one.
            pub fn __get(&self, site: &'static Site) -> impl Future<Output = T>
            $(where T: $bound)?
            {
                self.store.get(site, $read)
            }
        }

        impl<T> Clone for $name<T> {
            fn clone(&self) -> Self {
                Self { store: Arc::clone(&self.store) }
            }
        }

        impl<T> Drop for $name<T> {
            fn drop(&mut self) {
                if let own @ (Fate::Failed | Fate::Kept(_)) = context::with(Context::fate) {
                    lock(&self.store.contents).fate.worsen(own);
                }
            }
        }

        /// Only for an address with one write.
        impl<T> Right for $name<T> {
            fn hold(&self) {
                self.store.set_held(true);
            }

            fn let_go(&self) {
                self.store.set_held(false);
            }
        }

        impl<T> Reclaim for $name<T> {
            type Store = Multiset<T>;

            fn store(&self) -> Weak<Multiset<T>> {
                Arc::downgrade(&self.store)
            }
        }
    };
}

address! {
    /// A volatile address with any number of writes and reads. A read takes a value out.
    Bag, take
}

address! {
    /// A persistent address with one write. A read clones the value.
    Constant, copy, Clone
}

address! {
    /// A persistent address with any number of writes. A read clones one of the values.
    Pool, copy, Clone
}

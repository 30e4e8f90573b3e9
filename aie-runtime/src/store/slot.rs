//! The address that is written at most once and read at most once, and its two ends.

use std::sync::{Arc, Weak};
use std::task::{Poll, ready};

use super::fate::Fate;
use super::{Clear, Reclaim, misuse, opaque_debug};
use crate::context::{self, Context, Wait, operation};
use crate::lock::Lock;
use crate::scheduler::ThreadId;
use crate::site::Site;
use crate::value::Vacant;

/// A volatile address with at most one write and one read.
pub struct Slot<T> {
    /// Absent only while the slot is being turned into an end.
    store: Option<Arc<SlotStore<T>>>,
}

/// The right to write one value to an address, taken out with `writer(x)`.
///
/// Only `set`, in the program that made it, can use it. Rust can move it or drop it.
pub struct Promise<T> {
    store: Option<Arc<SlotStore<T>>>,
}

/// The right to read one value from an address, taken out with `reader(x)`.
///
/// Only `get`, in the program that made it, can use it. Dropping it drops the value, whether that
/// has been written already or is written later.
pub struct Pending<T> {
    store: Option<Arc<SlotStore<T>>>,
}

opaque_debug!(Slot, Promise, Pending);

pub struct SlotStore<T> {
    contents: Lock<Contents<T>>,
    fate: Fate,
}

struct Contents<T> {
    value: Option<T>,
    reader: Option<ThreadId>,
}

impl<T> SlotStore<T> {
    #[inline]
    fn new() -> Arc<Self> {
        let contents = Contents { value: None, reader: None };
        Arc::new(Self { contents: Lock::new(context::with(Context::program), contents), fate: Fate::default() })
    }

    /// Takes `value` and gives `true`, unless the slot is another program's.
    #[inline]
    fn put(&self, context: &Context, value: &mut Option<T>) -> bool {
        let Some(mut contents) = self.contents.open(context.key()) else {
            return false;
        };
        if self.fate.reader_is_gone() {
            drop(contents);
            self.fate.discard(value.take());
        } else {
            std::mem::swap(&mut contents.value, value);
            let reader = contents.reader.take();
            drop(contents);
            context.wake(reader);
        }
        true
    }

    #[inline]
    fn poll_set(store: Option<&Self>, context: &Context, value: &mut Option<T>, site: &Site) -> Poll<()> {
        ready!(context.checkpoint());
        if store.is_some_and(|store| store.put(context, value)) {
            Poll::Ready(())
        } else {
            misuse(context, store.is_none(), site)
        }
    }

    #[inline]
    fn poll_get(store: Option<&Self>, context: &Context, site: &Site, wait: Wait) -> Poll<T> {
        ready!(context.checkpoint());
        let Some(mut contents) = store.and_then(|store| store.contents.open(context.key())) else {
            return misuse(context, store.is_none(), site);
        };
        match contents.value.take() {
            Some(value) => Poll::Ready(value),
            None => {
                contents.reader = Some(context.thread());
                context.wait(wait)
            }
        }
    }
}

impl<T> Clear for SlotStore<T> {
    fn clear(&self) {
        let key = context::with(Context::key);
        let value = self.contents.open(key).and_then(|mut contents| contents.value.take());
        self.fate.discard(value);
    }
}

impl<T> Drop for SlotStore<T> {
    #[inline]
    fn drop(&mut self) {
        if let Some(value) = self.contents.get_mut().value.take() {
            self.fate.discard(value);
        }
    }
}

impl<T> Slot<T> {
    /// An empty address in the current program.
    #[expect(clippy::new_without_default, reason = "it only works inside a program")]
    #[inline]
    pub fn new() -> Self {
        Self { store: Some(SlotStore::new()) }
    }

    /// The right to write.
    pub fn promise(mut self) -> Promise<T> {
        Promise { store: self.store.take() }
    }

    /// The right to read.
    pub fn pending(mut self) -> Pending<T> {
        Pending { store: self.store.take() }
    }

    #[inline]
    pub(crate) fn ends() -> (Promise<T>, Pending<T>) {
        let store = Some(SlotStore::new());
        (Promise { store: store.clone() }, Pending { store })
    }

    /// Writes the value.
    #[inline]
    pub fn __set(&self, value: T, site: &'static Site) -> impl Future<Output = ()> {
        let mut value = Some(value);
        operation(move |context| SlotStore::poll_set(self.store.as_deref(), context, &mut value, site))
    }

    /// Waits for the value and takes it.
    #[inline]
    pub fn __get(&self, site: &'static Site) -> impl Future<Output = T> {
        operation(move |context| SlotStore::poll_get(self.store.as_deref(), context, site, Wait::Read(site)))
    }
}

impl<T> Clone for Slot<T> {
    fn clone(&self) -> Self {
        Self { store: self.store.clone() }
    }
}

impl<T> Drop for Slot<T> {
    #[inline]
    fn drop(&mut self) {
        if std::mem::needs_drop::<T>()
            && let Some(store) = &self.store
        {
            store.fate.holder_goes();
        }
    }
}

impl<T> Reclaim for Slot<T> {
    type Store = SlotStore<T>;

    fn store(&self) -> Weak<SlotStore<T>> {
        self.store.as_ref().map_or_else(Weak::new, Arc::downgrade)
    }
}

impl<T> Promise<T> {
    #[doc(hidden)]
    #[inline]
    pub fn __set(self, value: T, site: &'static Site) -> impl Future<Output = ()> {
        let mut value = Some(value);
        operation(move |context| SlotStore::poll_set(self.store.as_deref(), context, &mut value, site))
    }

    /// Writes without a chance to yield, for a promise that cannot have left its program.
    #[inline]
    pub(crate) fn keep(self, value: T) {
        if let Some(store) = &self.store {
            context::with(|context| store.put(context, &mut Some(value)));
        }
    }
}

impl<T> Pending<T> {
    #[doc(hidden)]
    #[inline]
    pub fn __get(mut self, site: &'static Site) -> impl Future<Output = T> {
        operation(move |context| self.poll(context, site, Wait::Read(site)))
    }

    #[inline]
    pub(crate) fn poll(&mut self, context: &Context, site: &Site, wait: Wait) -> Poll<T> {
        let value = ready!(SlotStore::poll_get(self.store.as_deref(), context, site, wait));
        self.store = None;
        Poll::Ready(value)
    }
}

impl<T> Drop for Pending<T> {
    #[inline]
    fn drop(&mut self) {
        if std::mem::needs_drop::<T>()
            && let Some(store) = &self.store
        {
            context::with(|context| store.fate.reader_goes(context));
            store.clear();
        }
    }
}

impl<T> Vacant for Promise<T> {
    fn vacant() -> Self {
        Self { store: None }
    }
}

impl<T> Vacant for Pending<T> {
    fn vacant() -> Self {
        Self { store: None }
    }
}

//! The address that is written at most once and read at most once, and its two ends.

use std::task::{Poll, ready};

use super::fate::Fate;
use super::{begin, misuse, opaque_debug};
use crate::context::{self, Context, Wait, Waiter, operation};
use crate::raw::lock::Lock;
use crate::raw::shared::Shared;
use crate::site::Site;
use crate::value::Vacant;

/// A volatile address with at most one write and one read, that cannot lie on a cycle.
pub struct Slot<T> {
    /// Absent only while the slot is being turned into an end.
    store: Option<Shared<SlotStore<T>>>,
}

/// The right to write one value to an address, taken out with `writer(x)`.
///
/// Only `set`, in the program that made it, can use it. Rust can move it or drop it.
pub struct Promise<T> {
    store: Option<Shared<SlotStore<T>>>,
}

/// The right to read one value from an address, taken out with `reader(x)`.
///
/// Only `get`, in the program that made it, can use it. Dropping it drops the value, whether that
/// has been written already or is written later.
pub struct Pending<T> {
    store: Option<Shared<SlotStore<T>>>,
}

opaque_debug!(Slot, Promise, Pending);

struct SlotStore<T> {
    contents: Lock<Contents<T>>,
    fate: Fate,
}

struct Contents<T> {
    value: Option<T>,
    reader: Option<Waiter>,
}

impl<T> SlotStore<T> {
    #[inline]
    fn new<const HOLDERS: usize>() -> [Shared<Self>; HOLDERS] {
        let program = context::with(Context::program);
        let contents = || Lock::new(program, Contents { value: None, reader: None });
        Shared::new(program, || Self { contents: contents(), fate: Fate::default() })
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

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll_set(store: Option<&Self>, context: &Context, value: &mut Option<T>, site: &Site) -> Poll<()> {
        if let Some(store) = store
            && let Some(mut contents) = context.short_way(&store.contents)
            && !store.fate.reader_is_gone()
            && contents.value.is_none()
            && let Some(value) = value.take()
        {
            context.spend();
            contents.value = Some(value);
            let reader = contents.reader.take();
            drop(contents);
            context.wake(reader);
            return Poll::Ready(());
        }
        Self::set_the_long_way(store, context, value, site)
    }

    #[cold]
    fn set_the_long_way(store: Option<&Self>, context: &Context, value: &mut Option<T>, site: &Site) -> Poll<()> {
        ready!(context.checkpoint());
        if store.is_some_and(|store| store.put(context, value)) {
            Poll::Ready(())
        } else {
            misuse(context, store.is_none(), site)
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll_get(store: Option<&Self>, context: &Context, site: &Site, wait: Wait) -> Poll<T> {
        let mut contents = match store.and_then(|store| context.short_way(&store.contents)) {
            Some(contents) => contents,
            None => ready!(begin(store.map(|store| &store.contents), context, site)),
        };
        match contents.value.take() {
            Some(value) => {
                context.spend();
                Poll::Ready(value)
            }
            None => {
                contents.reader = Some(context.waiter());
                context.wait(wait)
            }
        }
    }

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
        let [store] = SlotStore::new();
        Self { store: Some(store) }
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
        let [promise, pending] = SlotStore::new();
        (Promise { store: Some(promise) }, Pending { store: Some(pending) })
    }

    /// Writes the value.
    #[inline]
    pub fn __set(&self, value: T, site: &'static Site) -> impl Future<Output = ()> {
        let mut value = Some(value);
        operation(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |context| SlotStore::poll_set(self.store.as_deref(), context, &mut value, site),
        )
    }

    /// Waits for the value and takes it.
    #[inline]
    pub fn __get(&self, site: &'static Site) -> impl Future<Output = T> {
        operation(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |context| SlotStore::poll_get(self.store.as_deref(), context, site, Wait::Read(site)),
        )
    }
}

impl<T> Clone for Slot<T> {
    #[inline]
    fn clone(&self) -> Self {
        Self { store: self.store.as_ref().map(|store| store.duplicate(context::with(Context::key))) }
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

impl<T> Promise<T> {
    #[doc(hidden)]
    #[inline]
    pub fn __set(self, value: T, site: &'static Site) -> impl Future<Output = ()> {
        let mut value = Some(value);
        operation(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |context| SlotStore::poll_set(self.store.as_deref(), context, &mut value, site),
        )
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
        operation(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |context| self.poll(context, site, Wait::Read(site)),
        )
    }

    #[inline]
    pub(crate) fn is_vacant(&self) -> bool {
        self.store.is_none()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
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

//! The address that is written at most once and read at most once, and its two ends.

use std::task::{Poll, ready};

use super::discard::{Spill, discard, discard_all};
use super::{Right, misuse, opaque_debug};
use crate::context::{self, Context, Fate, operation};
use crate::error::Cause;
use crate::id::{ThreadId, Waiter};
use crate::raw::lock::Lock;
use crate::raw::shared::Shared;
use crate::ring::Ring;
use crate::site::Site;
use crate::state::Wait;
use crate::value::Vacant;

/// A volatile address with at most one write and one read, that cannot lie on a cycle.
pub struct Slot<T> {
    /// Absent only while the slot is being turned into an end.
    store: Option<Shared<Store<T>>>,
}

/// The right to write one value to an address, taken out with `writer(x)`.
///
/// Only `set`, in the program that made it, can use it. Rust can move it or drop it.
#[rustfmt::skip]
pub struct Promise<T> { // in `aie!`, the bare name means this type: for another one, write its path
    store: Option<Shared<Store<T>>>,
}

/// The right to read one value from an address, taken out with `reader(x)`.
///
/// Only `get`, in the program that made it, can use it. Dropping it drops the value, whether that
/// has been written already or is written later.
#[rustfmt::skip]
pub struct Pending<T> { // in `aie!`, the bare name means this type: for another one, write its path
    answer: Answer<T>,
    spill: Spill<T>,
}

/// The reading end of a slot, where it cannot leave the thread: for a reply, or for the value of a branch.
pub struct Answer<T> {
    store: Option<Shared<Store<T>>>,
}

opaque_debug!(Slot, Promise, Pending, Answer);

struct Store<T>(Lock<Contents<T>>);

/// A `fate` is that of a value which is left unread. While there is no [`Pending`], it fails if any holder of the address
/// does.
enum Contents<T> {
    Empty {
        reader: Option<Waiter>,
        writer: Option<ThreadId>,
        fate: Fate,
    },
    Full {
        value: T,
        fate: Fate,
    },
    /// Not written yet, and the right to read has gone.
    Unwanted {
        fate: Fate,
    },
    Spent,
}

/// Why a write did not take place.
enum Refusal {
    AnotherProgram,
    WrittenTwice,
}

impl<T> Store<T> {
    #[inline(always)]
    fn new<const HOLDERS: usize>() -> [Shared<Self>; HOLDERS] {
        let domain = context::domain();
        let empty = || Contents::Empty { reader: None, writer: None, fate: Fate::Released };
        Shared::new(|| Self(Lock::new(domain, false, empty())))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put(&self, context: &Context, value: &mut Option<T>) -> Result<(), Refusal> {
        let mut contents = self.0.open().ok_or(Refusal::AnotherProgram)?;
        let (Contents::Empty { reader, fate, .. }, Some(value)) = (&*contents, value.take_if(|_| contents.is_empty()))
        else {
            drop(contents);
            return self.put_unwanted(value);
        };
        let (reader, fate) = (*reader, *fate);
        // Forgetting what is known to be empty saves checking that.
        std::mem::forget(std::mem::replace(&mut *contents, Contents::Full { value, fate }));
        drop(contents);
        if let Some(reader) = reader {
            context.wake(reader);
        }
        Ok(())
    }

    #[cold]
    fn put_unwanted(&self, value: &mut Option<T>) -> Result<(), Refusal> {
        let mut contents = self.0.open().ok_or(Refusal::AnotherProgram)?;
        let Contents::Unwanted { fate } = *contents else { return Err(Refusal::WrittenTwice) };
        *contents = Contents::Spent;
        drop(contents);
        discard(value.take(), fate);
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll_set(store: Option<&Self>, context: &Context, value: &mut Option<T>, site: &Site) -> Poll<()> {
        ready!(context.checkpoint());
        match store.map(|store| store.put(context, value)) {
            Some(Ok(())) => Poll::Ready(()),
            Some(Err(Refusal::WrittenTwice)) => context.fail(Cause::written_twice(site), site),
            Some(Err(Refusal::AnotherProgram)) => misuse(context, false, site),
            None => misuse(context, true, site),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll_get(store: Option<&Self>, context: &Context, site: &'static Site, wait: Wait) -> Poll<T> {
        let Some(store) = store else { return misuse(context, true, site) };
        let Some(mut contents) = store.0.open() else { return misuse(context, false, site) };
        let awaited = match &mut *contents {
            Contents::Empty { reader, writer, .. } => {
                *reader = Some(context.waiter());
                *writer
            }
            Contents::Full { .. } => return contents.take().map_or(Poll::Pending, |(value, _)| Poll::Ready(value)),
            Contents::Unwanted { .. } | Contents::Spent => None,
        };
        context.turn.running.awaited.set(awaited);
        context.wait_at(site, wait)
    }

    /// A reader that waits is woken, to note whom it now waits for.
    fn set_held(store: Option<&Self>, is_held: bool) {
        let Some(mut contents) = store.and_then(|store| store.0.open()) else { return };
        let Contents::Empty { reader, writer, .. } = &mut *contents else { return };
        let reader = change_holder(writer, is_held).then(|| reader.take()).flatten();
        drop(contents);
        if let Some(reader) = reader {
            context::with(|context| context.wake(reader));
        }
    }
}

/// Has the running thread take the right to write, or give it up if it has it. Gives whether that was a change.
pub(super) fn change_holder(holder: &mut Option<ThreadId>, is_held: bool) -> bool {
    if !is_held && holder.is_none() {
        return false;
    }
    let thread = Some(context::with(Context::waiter).thread());
    let changes = is_held != (*holder == thread);
    if changes {
        *holder = thread.filter(|_| is_held);
    }
    changes
}

impl<T> Contents<T> {
    #[inline(always)]
    fn is_empty(&self) -> bool {
        matches!(self, Self::Empty { .. })
    }

    #[inline(always)]
    fn take(&mut self) -> Option<(T, Fate)> {
        match std::mem::replace(self, Self::Spent) {
            Self::Full { value, fate } => Some((value, fate)),
            Self::Empty { .. } | Self::Unwanted { .. } | Self::Spent => None,
        }
    }
}

impl<T> Drop for Store<T> {
    #[inline]
    fn drop(&mut self) {
        if std::mem::needs_drop::<T>()
            && let Some((value, fate)) = self.0.get_mut().take()
        {
            discard(value, fate);
        }
    }
}

impl<T> Slot<T> {
    /// An empty address in the current program.
    #[expect(clippy::new_without_default, reason = "it only works inside a program")]
    #[inline]
    pub fn new() -> Self {
        let [store] = Store::new();
        Self { store: Some(store) }
    }

    /// The right to write.
    pub fn promise(mut self) -> Promise<T> {
        Promise { store: self.store.take() }
    }

    /// The right to read. It may be dropped anywhere, so the store must open there.
    pub fn pending(mut self) -> Pending<T> {
        if let Some(mut contents) = self.store.as_ref().and_then(|store| store.0.open()) {
            contents.set_public(std::mem::needs_drop::<T>());
        }
        Pending { answer: Answer { store: self.store.take() }, spill: Spill::NONE }
    }

    #[inline]
    pub(crate) fn ends() -> (Promise<T>, Answer<T>) {
        let [promise, answer] = Store::new();
        (Promise { store: Some(promise) }, Answer { store: Some(answer) })
    }

    /// Writes the value.
    #[inline]
    pub fn __set(&self, value: T, site: &'static Site) -> impl Future<Output = ()> {
        let mut value = Some(value);
        operation(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |context| Store::poll_set(self.store.as_deref(), context, &mut value, site),
        )
    }

    /// Waits for the value and takes it.
    #[inline]
    pub fn __get(&self, site: &'static Site) -> impl Future<Output = T> {
        operation(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |context| {
                ready!(context.checkpoint());
                Store::poll_get(self.store.as_deref(), context, site, Wait::Address)
            },
        )
    }
}

impl<T> Clone for Slot<T> {
    #[inline]
    fn clone(&self) -> Self {
        Self { store: self.store.clone() }
    }
}

impl<T> Drop for Slot<T> {
    #[inline]
    fn drop(&mut self) {
        if std::mem::needs_drop::<T>()
            && let own @ (Fate::Failed | Fate::Kept(_)) = context::with(Context::fate)
            && let Some(mut contents) = self.store.as_ref().and_then(|store| store.0.open_anywhere())
            && let Contents::Empty { fate, .. } | Contents::Full { fate, .. } = &mut *contents
        {
            fate.worsen(own);
        }
    }
}

impl<T> Right for Slot<T> {
    fn hold(&self) {
        Store::set_held(self.store.as_deref(), true);
    }

    fn let_go(&self) {
        Store::set_held(self.store.as_deref(), false);
    }
}

impl<T> Promise<T> {
    #[doc(hidden)]
    #[inline]
    pub fn __set(self, value: T, site: &'static Site) -> impl Future<Output = ()> {
        let mut value = Some(value);
        operation(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |context| Store::poll_set(self.store.as_deref(), context, &mut value, site),
        )
    }

    /// Writes without a chance to yield, for a promise that cannot have left its program.
    #[inline]
    pub(crate) fn keep(self, value: T) {
        if let Some(store) = &self.store {
            let _ = context::with(|context| store.put(context, &mut Some(value)));
        }
    }
}

impl<T> Right for Promise<T> {
    fn hold(&self) {
        Store::set_held(self.store.as_deref(), true);
    }

    fn let_go(&self) {
        Store::set_held(self.store.as_deref(), false);
    }
}

impl<T> Answer<T> {
    /// The value, or else has the thread wait for it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn poll(&mut self, context: &Context, site: &'static Site, wait: Wait) -> Poll<T> {
        let value = ready!(Store::poll_get(self.store.as_deref(), context, site, wait));
        self.store = None;
        Poll::Ready(value)
    }

    /// The value, if it has been written.
    pub(crate) fn take(&mut self) -> Option<T> {
        let mut contents = self.store.as_ref()?.0.open().filter(|contents| !contents.is_empty())?;
        let value = contents.take();
        drop(contents);
        self.store = None;
        value.map(|(value, _)| value)
    }

    /// Gives up the right to read. Gives the value if it has been written, and its fate.
    fn refuse(&mut self) -> Option<(T, Fate)> {
        let (store, fate) = (self.store.take()?, context::with(Context::fate));
        let mut contents = store.0.open_anywhere()?;
        if contents.is_empty() {
            *contents = Contents::Unwanted { fate };
            return None;
        }
        contents.take().map(|(value, _)| (value, fate))
    }
}

impl<T> Drop for Answer<T> {
    #[inline]
    fn drop(&mut self) {
        if std::mem::needs_drop::<T>()
            && self.store.is_some()
            && let Some((value, fate)) = self.refuse()
        {
            discard(value, fate);
        }
    }
}

impl<T> Pending<T> {
    #[doc(hidden)]
    #[inline]
    pub fn __get(mut self, site: &'static Site) -> impl Future<Output = T> {
        operation(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |context| {
                ready!(context.checkpoint());
                self.answer.poll(context, site, Wait::Address)
            },
        )
    }

    #[doc(hidden)]
    pub fn __with(mut self, spill: Spill<T>) -> Self {
        self.spill = spill;
        self
    }
}

impl<T> Drop for Pending<T> {
    #[inline]
    fn drop(&mut self) {
        if std::mem::needs_drop::<T>()
            && let Some((value, fate)) = self.answer.refuse()
        {
            let mut values = Ring::default();
            values.push(value);
            discard_all(values, fate, &self.spill);
        }
    }
}

impl<T> Vacant for Promise<T> {
    fn vacant() -> Self {
        Self { store: None }
    }
}

impl<T> Vacant for Answer<T> {
    #[inline(always)]
    fn vacant() -> Self {
        Self { store: None }
    }
}

impl<T> Vacant for Pending<T> {
    fn vacant() -> Self {
        Self { answer: Answer::vacant(), spill: Spill::NONE }
    }
}

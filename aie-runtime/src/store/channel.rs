//! The queue with one reader that streams and mailboxes share, and its two kinds of end.

use std::sync::{Arc, Weak};
use std::task::{Poll, ready};

use super::control::{Control, Hold};
use super::discard::{Spill, discard, discard_all};
use super::{Lend, Reclaim, Right, misuse, opaque_debug};
use crate::context::{self, Context, Fate, operation};
use crate::id::Waiter;
use crate::raw::lock::{Guard, Lock};
use crate::remote::News;
use crate::ring::Ring;
use crate::scheduler::Clear;
use crate::site::Site;
use crate::state::{Envelope, Kind, Room, Wait};
use crate::value::Vacant;

/// Even a channel that can hold more asks the scheduler at this length, and each time that doubles.
const FIRST_LIMIT: usize = 1024;
/// An actor lags by at most this many messages.
const MAX_LAG: usize = 256;

pub struct Channel<T> {
    queue: Lock<Queue<T>>,
    pub(super) control: Control,
    pub(super) show: Show<T>,
}

/// Gives the text of a message, for a trace.
pub type Show<T> = fn(&T) -> String;

struct Queue<T> {
    values: Ring<T>,
    /// Below this length, a value can be added without asking the scheduler.
    limit: usize,
    reader: Option<Waiter>,
    /// A thread may be waiting for the reader to take a value.
    is_watched: bool,
    /// Once the reader has gone, the fate of what it leaves unread.
    unread: Option<Fate>,
    /// How many values that was. They still take up room, for a writer that is to be held back.
    discarded: usize,
    /// How many further readers stand for the one, while it is lent.
    loans: u32,
    /// The reader may be a lagging actor. `limit` is zero meanwhile, so that any other message ends that.
    is_lagging: bool,
}

/// Whether a poster goes on to wait for its message to be taken.
#[derive(Clone, Copy)]
pub(super) enum Follow {
    Never,
    /// Until the instant ends at most, and only if the mailbox holds this many.
    IfCrowded(usize),
    Always,
}

/// A channel's ends. Neither has a holder yet.
pub(super) fn channel<T>(control: Control, capacity: usize, show: Show<T>) -> (WritingEnd<T>, Reader<T>) {
    let (values, limit, is_watched) = (Ring::default(), capacity.min(FIRST_LIMIT), control.books.has_ledger);
    let queue =
        Queue { values, limit, reader: None, is_watched, unread: None, discarded: 0, loans: 0, is_lagging: false };
    let channel = Some(Arc::new(Channel { queue: Lock::new(control.domain, true, queue), control, show }));
    (WritingEnd { channel: channel.clone(), hold: Hold::none() }, Reader { channel, spill: Spill::NONE })
}

impl<T> Channel<T> {
    /// Adds `value` if there is room, or else has the thread wait.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn poll_put(&self, context: &Context, value: &mut Option<T>, site: &Site) -> Poll<()> {
        if let Some(mut queue) = self.queue.open()
            && queue.values.len() < queue.limit
            && let Some(value) = value.take()
        {
            queue.values.push(value);
            self.publish(context, queue);
            return Poll::Ready(());
        }
        self.put_with_care(context, value, site, Follow::Never, None).map(|_| ())
    }

    /// The same for a message whose handler can affect nothing outside its actor.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn poll_put_inert(&self, context: &Context, value: &mut Option<T>, site: &Site) -> Poll<()> {
        if let Some(mut queue) = self.queue.open()
            && (queue.is_lagging || queue.reader.is_some())
            && queue.values.len() < MAX_LAG
            && queue.unread.is_none()
            && let Some(value) = value.take()
        {
            queue.values.push(value);
            if let Some(actor) = queue.reader.take() {
                let lags = self.control.wake_to_lag(context, actor);
                (queue.is_lagging, queue.limit) = (lags, if lags { 0 } else { FIRST_LIMIT });
                drop(queue);
                if lags { Control::summon(context) } else { context.wake(actor) }
            }
            return Poll::Ready(());
        }
        self.poll_put(context, value, site)
    }

    #[cold]
    fn end_lag(&self, context: &Context, queue: &mut Queue<T>) {
        (queue.is_lagging, queue.limit) = (false, FIRST_LIMIT);
        context.with_scheduler(|scheduler| scheduler.open().end_lag(self.control.id));
    }

    /// Gives the value's number if the thread now follows it. The thread must then stop.
    #[cold]
    #[inline(never)]
    pub(super) fn put_with_care(
        &self,
        context: &Context,
        value: &mut Option<T>,
        site: &Site,
        follow: Follow,
        envelope: Option<Envelope>,
    ) -> Poll<Option<u64>> {
        let Some(mut queue) = self.queue.open() else { return misuse(context, false, site) };
        if queue.is_lagging {
            self.end_lag(context, &mut queue);
        }
        let length = queue.values.len() + queue.discarded;
        if length >= queue.limit {
            match self.control.ask_for_room(context, length) {
                Room::UpTo(_) if queue.unread.is_some() => {}
                Room::UpTo(capacity) => queue.limit = capacity.min(length.saturating_mul(2)),
                Room::Full => {
                    queue.is_watched = true;
                    return context.wait(Wait::Room(self.control.id));
                }
                // It may have gone where the queue could not be opened.
                Room::ReaderHasGone => (queue.unread, queue.limit) = (queue.unread.or(Some(Fate::Released)), 0),
            }
        }
        if let Some(envelope) = envelope {
            context.record(|state, thread| state.note_message(thread, self.control.id, length + 1, envelope));
        }
        if let Some(fate) = queue.unread {
            let values = std::mem::take(&mut queue.values);
            queue.discarded = length.saturating_add(1);
            drop(queue);
            discard((values, value.take()), fate);
            return Poll::Ready(None);
        }
        if let Some(value) = value.take() {
            queue.values.push(value);
        }
        let number = match follow {
            Follow::IfCrowded(crowd) if length + 1 >= crowd => self.control.follow_last(context, length + 1, true),
            Follow::Always => self.control.follow_last(context, length + 1, false),
            Follow::Never | Follow::IfCrowded(_) => None,
        };
        queue.is_watched |= number.is_some();
        self.publish(context, queue);
        Poll::Ready(number)
    }

    #[inline(always)]
    fn publish(&self, context: &Context, mut queue: Guard<'_, Queue<T>>) {
        if let Some(reader) = queue.reader {
            queue.reader = None;
            drop(queue);
            context.wake(reader);
        }
    }

    /// Drops what is queued, and has all that follows dropped.
    fn close_for_reading(&self, fate: Fate, spill: &Spill<T>) {
        let Some(mut queue) = self.queue.open_anywhere() else { return };
        (queue.unread, queue.limit, queue.is_lagging) = (Some(fate), 0, false);
        let values = std::mem::take(&mut queue.values);
        queue.discarded += values.len();
        drop(queue);
        if !values.is_empty() {
            discard_all(values, fate, spill);
        }
    }

    /// Gives whether a reader was lent.
    fn end_loan(&self) -> bool {
        let lent = self.queue.open_anywhere().filter(|queue| queue.loans > 0);
        lent.map(|mut queue| queue.loans -= 1).is_some()
    }

    /// Takes the next value for Rust, which is woken by the next if there is none. `None` if a thread holds the reader.
    pub(super) fn take_for_rust(&self) -> Option<Poll<T>> {
        let (mut queue, Control { id, kind, remote, .. }) = (self.queue.open_anywhere()?, &self.control);
        let Some(value) = queue.values.pop() else {
            queue.reader = Some(Waiter::rust_at(*id));
            return Some(Poll::Pending);
        };
        let is_watched = queue.is_watched;
        queue.is_watched &= *kind != Kind::Stream;
        drop(queue);
        if is_watched {
            remote.tell(News::Taken(*id));
        }
        Some(Poll::Ready(value))
    }
}

impl<T> Clear for Channel<T> {
    fn clear(&self) {
        self.close_for_reading(Fate::Released, &Spill::NONE);
    }
}

/// A stream's writer, or one of a mailbox's senders.
pub(super) struct WritingEnd<T> {
    pub(super) channel: Option<Arc<Channel<T>>>,
    hold: Hold,
}

impl<T> WritingEnd<T> {
    /// One more end of this channel.
    #[inline]
    pub(super) fn to(channel: &Option<Arc<Channel<T>>>) -> Self {
        if let Some(channel) = channel {
            channel.control.add_writer();
        }
        Self { channel: channel.clone(), hold: Hold::none() }
    }

    #[inline]
    pub(super) fn set_held(&self, is_held: bool) {
        if let Some(channel) = &self.channel {
            channel.control.hold_writer(&self.hold, is_held);
        }
    }
}

impl<T> Drop for WritingEnd<T> {
    #[inline]
    fn drop(&mut self) {
        if let Some(channel) = &self.channel {
            channel.control.release_writer(&self.hold);
        }
    }
}

/// The right to read a stream or a mailbox, taken out with `reader(s)`.
///
/// Only `get`, `next` and `for`, in the program that made it, can use it. Dropping it drops the
/// values that are queued, and those that are written later.
#[rustfmt::skip]
pub struct Reader<T> { // in `aie!`, the bare name means this type: for another one, write its path
    pub(super) channel: Option<Arc<Channel<T>>>,
    spill: Spill<T>,
}

opaque_debug!(Reader);

impl<T> Reader<T> {
    #[doc(hidden)]
    #[inline]
    pub fn __get(&mut self, site: &'static Site) -> impl Future<Output = T> {
        operation(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |context| match ready!(self.poll_next(context, site, false)) {
                Some(value) => Poll::Ready(value),
                None => context.wait_at(site, Wait::Closed),
            },
        )
    }

    #[doc(hidden)]
    #[inline]
    pub fn __next(&mut self, site: &'static Site) -> impl Future<Output = Option<T>> {
        operation(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |context| self.poll_next(context, site, false),
        )
    }

    #[doc(hidden)]
    pub fn __with(mut self, spill: Spill<T>) -> Self {
        self.spill = spill;
        self
    }

    /// Takes the next value, or `None` after the last.
    ///
    /// The value passes through no call, which would put it in memory in other pieces than it is then loaded in. That
    /// stall costs as much as all the rest.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn poll_next(&self, context: &Context, site: &'static Site, is_actor: bool) -> Poll<Option<T>> {
        ready!(context.checkpoint());
        let Some(channel) = &self.channel else { return misuse(context, true, site) };
        let Some(mut queue) = channel.queue.open() else { return misuse(context, false, site) };
        let Some(value) = queue.values.pop() else {
            if is_actor && queue.is_lagging {
                channel.end_lag(context, &mut queue);
            }
            // The scheduler resumes the reader of a closed channel at once, and only then is it asked.
            if queue.reader.is_some() && channel.control.is_closed(context) {
                return Poll::Ready(None);
            }
            queue.reader = Some(context.waiter());
            let id = channel.control.id;
            return if is_actor { context.wait(Wait::Idle(id)) } else { context.wait_at(site, Wait::Read(id)) };
        };
        if queue.is_watched {
            queue.is_watched = channel.control.value_taken(context);
            drop(queue);
            Control::summon(context);
        }
        Poll::Ready(Some(value))
    }

    /// A reader with no holder may be dropped or streamed anywhere, so its queue must open there.
    fn set_held(&self, is_held: bool) {
        if let Some(channel) = &self.channel
            && let Some(mut queue) = channel.queue.open()
        {
            queue.set_public(!is_held);
            channel.control.hold_reader(is_held);
        }
    }
}

impl<T> Right for Reader<T> {
    fn hold(&self) {
        self.set_held(true);
    }

    fn let_go(&self) {
        self.set_held(false);
    }
}

impl<T> Drop for Reader<T> {
    fn drop(&mut self) {
        /// Tells the scheduler even if a value's destructor panics.
        struct Release<'a>(&'a Control, Fate);

        impl Drop for Release<'_> {
            fn drop(&mut self) {
                self.0.release_reader(self.1);
            }
        }

        if let Some(channel) = self.channel.as_ref().filter(|channel| !channel.end_loan()) {
            let release = Release(&channel.control, context::with(Context::fate));
            channel.close_for_reading(release.1, &self.spill);
        }
    }
}

impl<T> Lend for Reader<T> {
    fn lend(&self) -> Self {
        let queue = self.channel.as_ref().and_then(|channel| channel.queue.open_anywhere());
        let channel = queue.map(|mut queue| queue.loans += 1).and(self.channel.clone());
        Self { channel, spill: Spill::NONE }
    }
}

impl<T> Reclaim for Reader<T> {
    type Store = Channel<T>;

    fn store(&self) -> Weak<Channel<T>> {
        self.channel.as_ref().map_or_else(Weak::new, Arc::downgrade)
    }
}

impl<T> Vacant for Reader<T> {
    fn vacant() -> Self {
        Self { channel: None, spill: Spill::NONE }
    }
}

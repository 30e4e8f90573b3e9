//! A stream's two ends. The reading end serves mailboxes too.

use std::sync::{Arc, Weak};
use std::task::{Poll, ready};

use super::channel::Channel;
use super::{Reclaim, Sender, opaque_debug};
use crate::context::{Context, MailboxId, Wait, operation};
use crate::error::MAX_CAPACITY;
use crate::site::Site;
use crate::value::Vacant;

/// The right to write a stream, taken out with `writer(s)`.
///
/// Only `set`, in the program that made it, can use it. Dropping it closes the stream, unless it
/// is dropped because its thread failed.
pub struct Writer<T> {
    channel: Option<Arc<Channel<T>>>,
}

/// The right to read a stream or a mailbox, taken out with `reader(s)`.
///
/// Only `get`, `next` and `for`, in the program that made it, can use it. Dropping it drops the
/// values that are queued, and those that are written later.
pub struct Reader<T> {
    pub(super) channel: Option<Arc<Channel<T>>>,
}

opaque_debug!(Writer, Reader);

/// A stream whose writer waits while it holds `capacity` values. Its buffer grows on demand.
pub fn stream<T>(capacity: usize, site: &'static Site) -> (Writer<T>, Reader<T>) {
    let channel = Some(Arc::new(Channel::new(capacity.max(1), None, site)));
    (Writer { channel: channel.clone() }, Reader { channel })
}

impl<T> Writer<T> {
    #[doc(hidden)]
    #[inline]
    pub fn __set(&mut self, value: T, site: &'static Site) -> impl Future<Output = ()> {
        let mut value = Some(value);
        operation(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |context| self.poll_set(context, &mut value, site),
        )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll_set(&self, context: &Context, value: &mut Option<T>, site: &Site) -> Poll<()> {
        if let Some(channel) = &self.channel
            && let Some(mut queue) = context.short_way(&channel.queue)
            && queue.values.len() < queue.capacity
            && queue.values.has_room()
            && !channel.fate.reader_is_gone()
            && let Some(value) = value.take()
        {
            queue.values.push(value);
            context.spend();
            if let Some(reader) = queue.reader {
                queue.reader = None;
                drop(queue);
                context.wake(Some(reader));
            }
            return Poll::Ready(());
        }
        self.set_the_long_way(context, value, site)
    }

    #[cold]
    #[inline(never)]
    fn set_the_long_way(&self, context: &Context, value: &mut Option<T>, site: &Site) -> Poll<()> {
        let (channel, mut queue) = ready!(Channel::begin(&self.channel, context, site));
        if queue.values.len() >= queue.capacity && !channel.fate.reader_is_gone() {
            if !context.turn.signal.take() {
                (queue.writer, queue.watched) = (Some(context.waiter()), true);
                return context.wait(Wait::Room(channel.site, queue.capacity));
            }
            queue.capacity = (queue.capacity * 2).min(MAX_CAPACITY);
        }
        if let Some(value) = value.take() {
            queue.values.push(value);
        }
        channel.publish(context, queue);
        Poll::Ready(())
    }
}

impl<T> Reader<T> {
    #[doc(hidden)]
    #[inline]
    pub fn __get(&mut self, site: &'static Site) -> impl Future<Output = T> {
        operation(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |context| match ready!(self.poll_next(context, site, Wait::Read(site))) {
                Some(value) => Poll::Ready(value),
                None => context.wait(Wait::Closed(site)),
            },
        )
    }

    #[doc(hidden)]
    #[inline]
    pub fn __next(&mut self, site: &'static Site) -> impl Future<Output = Option<T>> {
        operation(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |context| self.poll_next(context, site, Wait::Read(site)),
        )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn poll_next(&self, context: &Context, site: &Site, wait: Wait) -> Poll<Option<T>> {
        Channel::poll_next(&self.channel, context, site, wait)
    }

    /// A new sender for this reader's mailbox.
    pub(crate) fn sender(&self) -> Sender<T> {
        Sender::to(&self.channel)
    }

    #[inline]
    pub(crate) fn mailbox_id(&self) -> MailboxId {
        super::mailbox::id_of(&self.channel)
    }
}

impl<T> Drop for Writer<T> {
    fn drop(&mut self) {
        if let Some(channel) = &self.channel {
            channel.release_writer();
        }
    }
}

impl<T> Drop for Reader<T> {
    fn drop(&mut self) {
        if let Some(channel) = &self.channel {
            channel.release_reader();
        }
    }
}

impl<T> Reclaim for Reader<T> {
    type Store = Channel<T>;

    fn store(&self) -> Weak<Channel<T>> {
        self.channel.as_ref().map_or_else(Weak::new, Arc::downgrade)
    }
}

impl<T> Vacant for Writer<T> {
    fn vacant() -> Self {
        Self { channel: None }
    }
}

impl<T> Vacant for Reader<T> {
    fn vacant() -> Self {
        Self { channel: None }
    }
}

//! The queue with one reader that streams and mailboxes share, and the closing of its two sides.

use std::sync::Arc;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use std::task::{Poll, ready};

use super::fate::Fate;
use super::mailbox::Posts;
use super::{Clear, misuse};
use crate::context::{self, Context, Wait, Waiter};
use crate::raw::lock::{Guard, Lock};
use crate::ring::Ring;
use crate::scheduler::Remote;
use crate::site::Site;
use crate::sync::{AtomicU64, AtomicUsize};

pub struct Channel<T> {
    pub(super) queue: Lock<Queue<T>>,
    pub(super) fate: Fate,
    /// Writing ends that have not been released. One that failed is counted for ever.
    writers: AtomicUsize,
    /// The latest instant in which posts were delivered. It lets a poster go on without the lock.
    pub(super) delivered_in: AtomicU64,
    pub(super) site: &'static Site,
    remote: Arc<Remote>,
}

pub(super) struct Queue<T> {
    pub(super) values: Ring<T>,
    pub(super) reader: Option<Waiter>,
    /// A stream's writer, while it waits for room.
    pub(super) writer: Option<Waiter>,
    /// How many values a stream holds before its writer waits.
    pub(super) capacity: usize,
    /// A thread may be waiting for the reader to take a value: that writer, or a mailbox's watcher.
    pub(super) watched: bool,
    /// How many values at the back are posts that have not been delivered.
    pub(super) staged: usize,
    /// Only a mailbox has this.
    pub(super) posts: Option<Box<Posts>>,
}

impl<T> Queue<T> {
    /// Gives the thread that waited for the reader to take the value that it just took.
    fn release_watcher(&mut self) -> Option<Waiter> {
        let Some(posts) = &mut self.posts else {
            self.watched = false;
            return self.writer.take();
        };
        let watcher = posts.pop_satisfied_watcher(self.values.len());
        self.watched = posts.is_watched();
        watcher
    }
}

impl<T> Channel<T> {
    /// A channel with one writing end.
    pub(super) fn new(capacity: usize, posts: Option<Box<Posts>>, site: &'static Site) -> Self {
        let queue =
            Queue { values: Ring::default(), reader: None, writer: None, capacity, watched: false, staged: 0, posts };
        context::with(|context| Self {
            queue: Lock::new(context.program(), queue),
            fate: Fate::default(),
            writers: AtomicUsize::new(1),
            delivered_in: AtomicU64::new(0),
            site,
            remote: context.remote(),
        })
    }

    /// Starts an operation through an end: yields if it is time to, and fails a misused end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn begin<'a>(
        end: &'a Option<Arc<Self>>,
        context: &Context,
        site: &Site,
    ) -> Poll<(&'a Self, Guard<'a, Queue<T>>)> {
        ready!(context.checkpoint());
        if let Some(channel) = end
            && let Some(queue) = channel.queue.open(context.key())
        {
            return Poll::Ready((channel, queue));
        }
        misuse(context, end.is_none(), site)
    }

    /// Takes the next value, or `None` after the last.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn poll_next(end: &Option<Arc<Self>>, context: &Context, site: &Site, wait: Wait) -> Poll<Option<T>> {
        if let Some(channel) = end
            && let Some(mut queue) = context.short_way(&channel.queue)
        {
            if queue.values.len() > queue.staged {
                if !queue.watched
                    && let Some(value) = queue.values.pop()
                {
                    context.spend();
                    return Poll::Ready(Some(value));
                }
            } else if queue.values.is_empty() && channel.writers.load(Acquire) > 0 {
                queue.reader = Some(context.waiter());
                return context.wait(wait);
            }
        }
        Self::next_the_long_way(end, context, site, wait)
    }

    #[cold]
    #[inline(never)]
    fn next_the_long_way(end: &Option<Arc<Self>>, context: &Context, site: &Site, wait: Wait) -> Poll<Option<T>> {
        let (channel, mut queue) = ready!(Self::begin(end, context, site));
        if (queue.values.len() > queue.staged || channel.deliver_to_self(context, &mut queue))
            && let Some(value) = queue.values.pop()
        {
            let watcher = if queue.watched { queue.release_watcher() } else { None };
            drop(queue);
            context.wake(watcher);
            return Poll::Ready(Some(value));
        }
        if channel.writers.load(Acquire) == 0 {
            return Poll::Ready(None);
        }
        queue.reader = Some(context.waiter());
        context.wait(wait)
    }

    #[inline]
    fn deliver_to_self(&self, context: &Context, queue: &mut Queue<T>) -> bool {
        // A caller takes a registered reader to be an idle actor, so none may stay behind.
        queue.reader = None;
        queue.staged > 0 && self.deliver(context, queue)
    }

    /// Lets the reader at values that were just added, or drops them if it has gone.
    #[inline]
    pub(super) fn publish(&self, context: &Context, mut queue: Guard<'_, Queue<T>>) {
        if self.fate.reader_is_gone() {
            return self.discard_values(queue);
        }
        let reader = queue.reader.take();
        drop(queue);
        context.wake(reader);
    }

    #[cold]
    fn discard_values(&self, mut queue: Guard<'_, Queue<T>>) {
        let delivered = queue.values.len() - queue.staged;
        let values = queue.values.pop_many(delivered);
        drop(queue);
        self.fate.discard(values);
    }

    pub(super) fn add_writer(&self) {
        self.writers.fetch_add(1, Relaxed);
    }

    pub(super) fn release_writer(&self) {
        context::with(|context| {
            if context.is_failing() || self.writers.fetch_sub(1, AcqRel) > 1 {
                return;
            }
            match self.queue.open(context.key()).map(|mut queue| queue.reader.take()) {
                Some(reader) => context.wake(reader),
                None => self.remote.report_dropped_end(),
            }
        });
    }

    /// Outside the program the queue cannot be opened. Its values then go with the next write, or
    /// with the last end.
    pub(super) fn release_reader(&self) {
        context::with(|context| {
            self.fate.reader_goes(context);
            let Some(mut queue) = self.queue.open(context.key()) else {
                return self.remote.report_dropped_end();
            };
            context.wake(queue.writer.take());
            while let Some(watcher) = queue.posts.as_mut().and_then(|posts| posts.pop_watcher()) {
                context.wake(Some(watcher));
            }
            self.discard_values(queue);
        });
    }
}

impl<T> Clear for Channel<T> {
    fn clear(&self) {
        let Some(mut queue) = self.queue.open(context::with(Context::key)) else {
            return;
        };
        if let Some(posts) = &mut queue.posts {
            posts.forget_staged();
        }
        queue.staged = 0;
        self.discard_values(queue);
    }
}

impl<T> Drop for Channel<T> {
    fn drop(&mut self) {
        let values = &mut self.queue.get_mut().values;
        self.fate.discard(values.pop_many(values.len()));
    }
}

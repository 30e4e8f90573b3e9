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

enum Found<'a, T> {
    Value(Guard<'a, Queue<T>>),
    /// The reader has been noted as waiting.
    Nothing,
    End,
}

impl<T> Queue<T> {
    /// Gives the thread that waits for the reader to take the value at the front, if one does.
    #[cold]
    fn release_watcher(&mut self) -> Option<Waiter> {
        let watcher = match &mut self.posts {
            Some(posts) => posts.pop_satisfied_watcher(self.values.len() - 1),
            None => self.writer.take(),
        };
        self.watched = self.posts.as_ref().is_some_and(|posts| posts.is_watched());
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
    ///
    /// Neither the value nor the wait passes through a call, which would put it in memory in other
    /// pieces than it is then loaded in. That stall costs as much as the whole short way.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn poll_next(end: &Option<Arc<Self>>, context: &Context, site: &Site, wait: Wait) -> Poll<Option<T>> {
        let mut queue = 'found: {
            if let Some(channel) = end
                && let Some(mut queue) = context.short_way(&channel.queue)
            {
                if queue.values.len() > queue.staged {
                    context.spend();
                    break 'found queue;
                } else if queue.values.is_empty() && channel.writers.load(Acquire) > 0 {
                    queue.reader = Some(context.waiter());
                    return context.wait(wait);
                }
            }
            match ready!(Self::look_the_long_way(end, context, site)) {
                Found::Value(queue) => queue,
                Found::Nothing => return context.wait(wait),
                Found::End => return Poll::Ready(None),
            }
        };
        let watcher = if queue.watched { queue.release_watcher() } else { None };
        let value = queue.values.pop();
        drop(queue);
        context.wake(watcher);
        Poll::Ready(value)
    }

    #[inline(never)]
    fn look_the_long_way<'a>(end: &'a Option<Arc<Self>>, context: &Context, site: &Site) -> Poll<Found<'a, T>> {
        let (channel, mut queue) = ready!(Self::begin(end, context, site));
        Poll::Ready(if queue.values.len() > queue.staged || channel.deliver_to_self(context, &mut queue) {
            Found::Value(queue)
        } else if channel.writers.load(Acquire) == 0 {
            Found::End
        } else {
            queue.reader = Some(context.waiter());
            Found::Nothing
        })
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

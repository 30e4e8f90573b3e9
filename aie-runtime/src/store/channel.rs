//! The queue with one reader that streams and mailboxes share, and the closing of its two sides.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use std::task::{Poll, ready};

use super::fate::Fate;
use super::mailbox::Posts;
use super::{Clear, misuse};
use crate::context::{self, Context, Wait};
use crate::lock::{Guard, Lock};
use crate::scheduler::{Remote, ThreadId};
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
    pub(super) values: VecDeque<T>,
    pub(super) reader: Option<ThreadId>,
    /// A stream's writer, while it waits for room.
    pub(super) writer: Option<ThreadId>,
    /// How many values a stream holds before its writer waits.
    pub(super) capacity: usize,
    /// Only a mailbox has this.
    pub(super) posts: Option<Box<Posts>>,
}

impl<T> Queue<T> {
    /// How many values at the back are posts that have not been delivered.
    #[inline]
    fn staged(&self) -> usize {
        self.posts.as_ref().map_or(0, |posts| posts.staged())
    }
}

impl<T> Channel<T> {
    /// A channel with one writing end.
    pub(super) fn new(capacity: usize, posts: Option<Box<Posts>>, site: &'static Site) -> Self {
        let queue = Queue { values: VecDeque::new(), reader: None, writer: None, capacity, posts };
        context::with(|context| Self {
            queue: Lock::new(context.program(), queue),
            fate: Fate::default(),
            writers: AtomicUsize::new(1),
            delivered_in: AtomicU64::new(0),
            site,
            remote: Arc::clone(&context.scheduler().remote),
        })
    }

    /// Starts an operation through an end: yields if it is time to, and fails a misused end.
    #[inline]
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
    #[inline]
    pub(super) fn poll_next(end: &Option<Arc<Self>>, context: &Context, site: &Site, wait: Wait) -> Poll<Option<T>> {
        let (channel, mut queue) = ready!(Self::begin(end, context, site));
        if (queue.values.len() > queue.staged() || channel.deliver_to_self(context, &mut queue))
            && let Some(value) = queue.values.pop_front()
        {
            let writer = match &mut queue.posts {
                Some(posts) => posts.count_taken(),
                None => queue.writer.take(),
            };
            drop(queue);
            context.wake(writer);
            return Poll::Ready(Some(value));
        }
        if channel.writers.load(Acquire) == 0 {
            return Poll::Ready(None);
        }
        queue.reader = Some(context.thread());
        context.wait(wait)
    }

    #[inline]
    fn deliver_to_self(&self, context: &Context, queue: &mut Queue<T>) -> bool {
        // A caller takes a registered reader to be an idle actor, so none may stay behind.
        queue.reader = None;
        queue.staged() > 0 && self.deliver(context, queue)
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
        let delivered = queue.values.len() - queue.staged();
        let staged = queue.values.split_off(delivered);
        let values = std::mem::replace(&mut queue.values, staged);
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
        self.discard_values(queue);
    }
}

impl<T> Drop for Channel<T> {
    fn drop(&mut self) {
        self.fate.discard(std::mem::take(&mut self.queue.get_mut().values));
    }
}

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
use crate::sync::AtomicUsize;

pub struct Channel<T> {
    pub(super) queue: Lock<Queue<T>>,
    pub(super) fate: Fate,
    /// Writing ends that have not been released. One that failed is counted for ever.
    writers: AtomicUsize,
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
    pub(super) posts: Option<Box<Posts<T>>>,
}

impl<T> Channel<T> {
    /// A channel with one writing end.
    pub(super) fn new(capacity: usize, posts: Option<Box<Posts<T>>>, site: &'static Site) -> Self {
        let queue = Queue {
            values: VecDeque::new(),
            reader: None,
            writer: None,
            capacity,
            posts,
        };
        context::with(|context| Self {
            queue: Lock::new(context.program(), queue),
            fate: Fate::default(),
            writers: AtomicUsize::new(1),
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
    pub(super) fn poll_next(
        end: &Option<Arc<Self>>,
        context: &Context,
        site: &Site,
        wait: Wait,
    ) -> Poll<Option<T>> {
        let (channel, mut queue) = ready!(Self::begin(end, context, site));
        if let Some(value) = queue.values.pop_front() {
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
        let values = std::mem::take(&mut queue.values);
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
            match self
                .queue
                .open(context.key())
                .map(|mut queue| queue.reader.take())
            {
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
        let staged = queue.posts.as_mut().map(|posts| posts.take_staged());
        self.discard_values(queue);
        self.fate.discard(staged);
    }
}

impl<T> Drop for Channel<T> {
    fn drop(&mut self) {
        self.fate
            .discard(std::mem::take(&mut self.queue.get_mut().values));
    }
}

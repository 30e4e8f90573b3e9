//! A reader that Rust reads.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{self, Poll};

use futures_core::Stream;

use super::{Reader, Right};
use crate::error::Error;
use crate::outlet::Outlet;

pub(crate) struct Outflow<T> {
    /// Until it has given its last item.
    reader: Option<Reader<T>>,
    outlet: Arc<Outlet>,
}

// No value is ever pinned.
impl<T> Unpin for Outflow<T> {}

impl<T> Reader<T> {
    /// Lets Rust read what a running program writes, as a [`Stream`]. Dropping that is the reader's going.
    ///
    /// It ends when the stream or the mailbox has closed, or the program has ended. If the program fails before, its
    /// error is the last item. A writer that waits for room counts as being in an `.await`.
    pub fn into_stream(self) -> impl Stream<Item = Result<T, Error>> + Unpin {
        Outflow::new(self)
    }
}

impl<T> Outflow<T> {
    pub(crate) fn new(reader: Reader<T>) -> Self {
        let outlet = Arc::default();
        reader.let_go();
        if let Some(channel) = &reader.channel {
            channel.control.remote.stream(channel.control.id, &outlet);
        }
        Self { reader: Some(reader), outlet }
    }

    /// The next value, or `None` if none can be read from here. While there is none, the task is woken by the next, and
    /// by any end.
    pub(crate) fn poll_value(&self, task: &task::Context<'_>) -> Option<Poll<T>> {
        let channel = self.reader.as_ref()?.channel.as_ref()?;
        if let Poll::Ready(value) = channel.take_for_rust()? {
            return Some(Poll::Ready(value));
        }
        self.outlet.replace_waker(Some(task.waker().clone()));
        channel.take_for_rust()
    }
}

impl<T> Stream for Outflow<T> {
    type Item = Result<T, Error>;

    fn poll_next(mut self: Pin<&mut Self>, task: &mut task::Context<'_>) -> Poll<Option<Self::Item>> {
        let Some(channel) = self.reader.as_ref().and_then(|reader| reader.channel.as_ref()) else {
            return Poll::Ready(None);
        };
        let remote = &channel.control.remote;
        let mut polled = self.poll_value(task);
        if matches!(polled, Some(Poll::Pending)) && (self.outlet.is_closed() || remote.is_over()) {
            // The last values may have come since.
            polled = self.poll_value(task);
        } else if let Some(Poll::Pending) = polled {
            return Poll::Pending;
        }
        let error = match polled {
            Some(Poll::Ready(value)) => return Poll::Ready(Some(Ok(value))),
            Some(Poll::Pending) => remote.error().filter(|_| !self.outlet.is_closed()),
            None => Some(Error::stopped(remote.site)),
        };
        self.reader = None;
        Poll::Ready(error.map(Err))
    }
}

impl<T> Drop for Outflow<T> {
    /// The scheduler may be the last to hold the outlet, and must not drop a waker under its lock.
    fn drop(&mut self) {
        self.outlet.replace_waker(None);
    }
}

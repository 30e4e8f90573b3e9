//! The wakers that Rust futures get.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Wake, Waker};

use crate::context::{self, Context};
use crate::id::ThreadId;
use crate::raw::waker::Borrowed;
use crate::remote::{News, Remote};

/// Wakes the thread whose turn it is. One can serve many turns.
pub(super) struct TurnWaker<'a> {
    remote: &'a Arc<Remote>,
    /// It changes only between polls, when no future can have a reference to the waker.
    thread: AtomicU64,
}

impl<'a> TurnWaker<'a> {
    /// The waker of a thread that may have no entry in the table yet.
    #[inline(always)]
    pub(super) fn new(remote: &'a Arc<Remote>) -> Self {
        Self { remote, thread: AtomicU64::new(ThreadId::to_bits(None)) }
    }

    #[inline(always)]
    pub(super) fn aim_at(&self, thread: ThreadId) {
        self.thread.store(ThreadId::to_bits(Some(thread)), Relaxed);
    }

    /// `None` if the thread has no entry, and has lent its waker to another OS thread or program.
    fn thread(&self) -> Option<ThreadId> {
        let running = || context::with(Context::waiter).thread();
        ThreadId::from_bits(self.thread.load(Relaxed)).or_else(|| self.remote.domain.is_current().then(running))
    }
}

impl Borrowed for TurnWaker<'_> {
    fn wake(&self) {
        self.remote.tell(News::Woken(self.thread()));
    }

    fn to_owned(&self) -> Waker {
        Arc::new(ThreadWaker { remote: Arc::clone(self.remote), thread: self.thread() }).into()
    }
}

struct ThreadWaker {
    remote: Arc<Remote>,
    thread: Option<ThreadId>,
}

impl Wake for ThreadWaker {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.remote.tell(News::Woken(self.thread));
    }
}

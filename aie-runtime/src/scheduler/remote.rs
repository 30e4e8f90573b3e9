//! The only way to reach a program from outside its own tasks: leave news, and wake the driver.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Wake, Waker};

use super::{Body, ThreadId};
use crate::error::Error;
use crate::raw::waker::Borrowed;
use crate::sync::{AtomicBool, Mutex, lock};

#[derive(Default)]
pub(crate) struct Remote {
    /// Written only under the mutex. The driver checks it there before it sleeps.
    has_news: AtomicBool,
    inner: Mutex<Inner>,
}

#[derive(Default)]
struct Inner {
    driver: Option<Waker>,
    news: News,
    calls: VecDeque<Body>,
    serving: bool,
    /// Why no more calls are taken.
    refusal: Option<Error>,
}

#[derive(Default)]
pub(super) struct News {
    pub(super) woken: Vec<ThreadId>,
    /// An end was dropped where its store cannot be opened, so any wait may have come to an end.
    pub(super) end_dropped: bool,
    /// The wake of a Rust future may have been lost.
    pub(super) nudged: bool,
}

/// What Rust has for a program that is still.
pub(super) enum Door {
    News,
    Call(Body),
    /// No call waits, but one may come.
    Open,
    Shut,
}

impl Remote {
    fn tell(&self, write: impl FnOnce(&mut Inner)) {
        let mut inner = lock(&self.inner);
        write(&mut inner);
        self.has_news.store(true, Relaxed);
        let driver = inner.driver.take();
        drop(inner);
        if let Some(driver) = driver {
            driver.wake();
        }
    }

    /// Makes the driver look at the state again.
    pub(super) fn notify(&self) {
        self.tell(|_| {});
    }

    pub(crate) fn report_dropped_end(&self) {
        self.tell(|inner| inner.news.end_dropped = true);
    }

    pub(crate) fn nudge(&self) {
        self.tell(|inner| inner.news.nudged = true);
    }

    /// While this is set, the program is not over merely because it has nothing to do.
    pub(crate) fn set_serving(&self, serving: bool) {
        self.tell(|inner| inner.serving = serving);
    }

    /// Queues a call, or drops it if calls are refused.
    pub(crate) fn call(&self, call: Body) {
        let mut call = Some(call);
        self.tell(|inner| {
            if inner.refusal.is_none() {
                inner.calls.extend(call.take());
            }
        });
    }

    pub(crate) fn refusal(&self) -> Option<Error> {
        lock(&self.inner).refusal.clone()
    }

    /// Refuses all further calls, unless that has been done, and gives those that were queued.
    pub(super) fn refuse(&self, error: &Error) -> VecDeque<Body> {
        let mut inner = lock(&self.inner);
        inner.refusal.get_or_insert_with(|| error.clone());
        std::mem::take(&mut inner.calls)
    }

    #[inline]
    pub(super) fn has_news(&self) -> bool {
        self.has_news.load(Relaxed)
    }

    pub(super) fn take_news(&self) -> News {
        let mut inner = lock(&self.inner);
        self.has_news.store(false, Relaxed);
        std::mem::take(&mut inner.news)
    }

    pub(super) fn door(&self, may_admit: bool) -> Door {
        let mut inner = lock(&self.inner);
        if self.has_news() {
            Door::News
        } else if may_admit && let Some(call) = inner.calls.pop_front() {
            Door::Call(call)
        } else if inner.serving {
            Door::Open
        } else {
            Door::Shut
        }
    }

    /// Asks for `driver` to be woken by the next news. Gives `false` if there is some already.
    pub(super) fn park(&self, driver: &Waker) -> bool {
        let mut inner = lock(&self.inner);
        if self.has_news() {
            return false;
        }
        inner.driver = Some(driver.clone());
        true
    }

    /// Lets go of the driver's task, which ends and stray wakers would otherwise keep allocated.
    pub(super) fn forget_driver(&self) {
        let _driver = lock(&self.inner).driver.take();
    }

    #[inline(always)]
    pub(super) fn waker(self: &Arc<Self>, thread: ThreadId) -> TurnWaker<'_> {
        TurnWaker { remote: self, thread: AtomicU32::new(thread.0) }
    }

    fn wake(&self, thread: ThreadId) {
        self.tell(|inner| inner.news.woken.push(thread));
    }
}

/// Wakes the thread whose turn it is. One can serve many turns.
pub(super) struct TurnWaker<'a> {
    remote: &'a Arc<Remote>,
    /// It changes only between polls, when no future can have a reference to the waker.
    thread: AtomicU32,
}

impl TurnWaker<'_> {
    #[inline(always)]
    pub(super) fn aim_at(&self, thread: ThreadId) {
        self.thread.store(thread.0, Relaxed);
    }

    fn thread(&self) -> ThreadId {
        ThreadId(self.thread.load(Relaxed))
    }
}

impl Borrowed for TurnWaker<'_> {
    fn wake(&self) {
        self.remote.wake(self.thread());
    }

    fn to_owned(&self) -> Waker {
        Arc::new(ThreadWaker { remote: Arc::clone(self.remote), thread: self.thread() }).into()
    }
}

struct ThreadWaker {
    remote: Arc<Remote>,
    thread: ThreadId,
}

impl Wake for ThreadWaker {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.remote.wake(self.thread);
    }
}

//! Scopes as threads see them: `try`, `within` and jobs. Each opens a scope, and has its first thread started there.

use std::fmt;
use std::pin::Pin;
use std::sync::{Arc, Weak};
use std::task::{self, Poll, ready};
use std::time::Duration;

use crate::context::{self, Context};
use crate::error::Error;
use crate::id::ScopeName;
use crate::remote::{News, Remote};
use crate::site::Site;
use crate::state::{Ending, Purpose, Start, Wait};
use crate::store::opaque_debug;
use crate::thread::{Joined, Parent};
use crate::time::Timer;

/// A scope that the running thread has opened.
#[derive(Clone, Copy)]
pub(crate) struct Opened(ScopeName);

impl Opened {
    pub(crate) fn new(purpose: Purpose, site: &'static Site, jobs: Weak<()>) -> Self {
        Self(context::with(|context| context.record(|state, thread| state.open_scope(thread, purpose, site, jobs))))
    }

    pub(crate) fn parent(self) -> Parent {
        Parent(Start::Scope(self.0.id))
    }

    /// It must not be polled again once it is ready.
    pub(crate) fn poll_ending(self, context: &Context, wait: Wait) -> Poll<Ending> {
        context.record(|state, _| state.take_ending(self.0.id)).map_or_else(|| context.wait(wait), Poll::Ready)
    }

    fn poll(self) -> Poll<Ending> {
        context::with(|context| {
            ready!(context.checkpoint());
            self.poll_ending(context, Wait::Scope(self.0.id))
        })
    }
}

/// `try { M }`, whose thread `start` starts.
pub fn catching<T>(site: &'static Site, start: impl FnOnce(Parent) -> Joined<T>) -> Catching<T> {
    let scope = Opened::new(Purpose::Try, site, Weak::new());
    Catching { scope, thread: start(scope.parent()) }
}

/// The future of a `try`.
#[must_use]
pub struct Catching<T> {
    scope: Opened,
    thread: Joined<T>,
}

impl<T> Future for Catching<T> {
    type Output = Result<T, Error>;

    fn poll(mut self: Pin<&mut Self>, _: &mut task::Context<'_>) -> Poll<Self::Output> {
        let outcome = match ready!(self.scope.poll()) {
            Ending::Finished => self.thread.take().map(Ok),
            Ending::Cancelled(error) => error.map(Err),
        };
        // With neither, a scope around this thread has been cancelled, and this turn is its last.
        outcome.map_or(Poll::Pending, Poll::Ready)
    }
}

/// `within(duration, M)`, whose thread `start` starts.
pub fn time_limit<T>(site: &'static Site, duration: Duration, start: impl FnOnce(Parent) -> Joined<T>) -> TimeLimit<T> {
    let (scope, mut timer) = (Opened::new(Purpose::Within, site, Weak::new()), Timer::new(duration));
    let thread = start(scope.parent());
    context::with(|context| timer.start(context, Some(scope.0)));
    TimeLimit { scope, thread, timer: Some(timer) }
}

/// The future of a `within` that runs a scope.
#[must_use]
pub struct TimeLimit<T> {
    scope: Opened,
    thread: Joined<T>,
    timer: Option<Timer>,
}

impl<T> Future for TimeLimit<T> {
    type Output = Option<T>;

    fn poll(mut self: Pin<&mut Self>, _: &mut task::Context<'_>) -> Poll<Option<T>> {
        let ending = ready!(self.scope.poll());
        self.timer = None;
        Poll::Ready(self.thread.take().filter(|_| matches!(ending, Ending::Finished)))
    }
}

opaque_debug!(Catching, TimeLimit);

/// `spawn M` as a value or in the background, whose thread `start` starts.
pub fn job(site: &'static Site, is_background: bool, start: impl FnOnce(Parent)) -> Job {
    let (clones, purpose) = (Arc::new(()), if is_background { Purpose::Background } else { Purpose::Job });
    let scope = Opened::new(purpose, site, Arc::downgrade(&clones));
    start(scope.parent());
    Job { scope: scope.0, remote: context::remote(), _clones: clones }
}

/// The value of `spawn { … }`: a way to cancel that thread and all that it starts.
///
/// Dropping it does nothing.
#[derive(Clone)]
pub struct Job {
    scope: ScopeName,
    remote: Arc<Remote>,
    /// With no clone left, the scheduler knows that nobody can cancel the scope.
    _clones: Arc<()>,
}

impl Job {
    /// Has the threads dropped where they wait when this instant ends, or at once in real time.
    ///
    /// It returns at once, and does nothing if they have ended. Rust may call it from outside the program too.
    pub fn cancel(&self) {
        if !self.remote.domain.is_current() {
            return self.remote.tell(News::Cancel(self.scope));
        }
        context::with(|context| {
            context.update(|state| state.cancel(self.scope));
            if context.with_scheduler(|scheduler| scheduler.epoch.is_some()) {
                // The driver then looks before any other thread has a turn.
                context.turn.is_untimed.set(false);
            }
        });
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job").finish_non_exhaustive()
    }
}

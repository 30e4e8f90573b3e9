//! Starting, joining and failing threads.

use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{self, Poll};

use crate::context::{self, Wait};
use crate::error::Cause;
use crate::scheduler::{Body, Origin, Parallel, Scheduler};
use crate::site::{Site, ThreadSite};
use crate::store::{Pending, Slot, opaque_debug};

/// Starts a child of the current thread.
#[inline]
pub fn spawn(site: &'static ThreadSite, thread: impl Future<Output = ()> + Send + 'static) {
    start(site, Box::pin(thread));
}

fn start(site: &'static ThreadSite, body: Body) {
    context::with(|context| {
        let (id, play_now) = context.scheduler().spawn(context, Origin::Spawned(site), Some(body));
        if play_now {
            Scheduler::play_now(context, id, &mut Parallel);
        }
    });
}

/// Starts a child of the current thread, whose value can be waited for.
#[inline]
pub fn fork<T: Send + 'static>(
    site: &'static ThreadSite,
    thread: impl Future<Output = T> + Send + 'static,
) -> Joined<T> {
    let (thread, joined) = joinable(site, thread);
    spawn(site, thread);
    joined
}

#[inline]
pub(crate) fn joinable<F: Future>(
    site: &'static ThreadSite,
    thread: F,
) -> (impl Future<Output = ()>, Joined<F::Output>) {
    let (promise, value) = Slot::ends();
    (async move { promise.keep(thread.await) }, Joined { value, site: &site.site })
}

/// The value of a forked thread. It is never ready if the thread fails.
pub struct Joined<T> {
    value: Pending<T>,
    site: &'static Site,
}

opaque_debug!(Joined);

impl<T> Future for Joined<T> {
    type Output = T;

    #[inline]
    fn poll(self: Pin<&mut Self>, _: &mut task::Context<'_>) -> Poll<T> {
        let Self { value, site } = self.get_mut();
        context::with(|context| value.poll(context, site, Wait::Join))
    }
}

/// The values of `threads`, in the same order.
pub async fn join_all<T>(threads: Vec<Joined<T>>) -> Vec<T> {
    let mut values = Vec::with_capacity(threads.len());
    for thread in threads {
        values.push(thread.await);
    }
    values
}

/// Fails the current thread. The future is never ready: the scheduler drops the thread instead.
pub fn fail<T>(cause: Cause, site: &'static Site) -> impl Future<Output = T> + Send {
    Fail { cause: Some(cause), site, output: PhantomData }
}

struct Fail<T> {
    cause: Option<Cause>,
    site: &'static Site,
    output: PhantomData<fn() -> T>,
}

impl<T> Future for Fail<T> {
    type Output = T;

    fn poll(mut self: Pin<&mut Self>, _: &mut task::Context<'_>) -> Poll<T> {
        match self.cause.take() {
            Some(cause) => context::with(|context| context.fail(cause, self.site)),
            None => Poll::Pending,
        }
    }
}

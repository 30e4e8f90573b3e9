//! Starting, joining and failing threads.

use std::future::poll_fn;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{self, Poll};

use crate::context::{self, Wait};
use crate::error::Cause;
use crate::raw::recycle;
use crate::scheduler::{Body, Origin, Parallel, Valued};
use crate::site::{Site, ThreadSite};
use crate::store::{Pending, Promise, Slot, opaque_debug};
use crate::value::Vacant;

/// Starts a child of the current thread.
#[inline]
pub fn spawn(site: &'static ThreadSite, thread: impl Future<Output = ()> + Send + 'static) {
    start(site, Box::into_pin(recycle::boxed(thread)));
}

fn start(site: &'static ThreadSite, body: Body) {
    context::with(|context| {
        context.with_scheduler(|scheduler| match scheduler.add_child(context, site) {
            Some(id) => scheduler.play_child(context, id, body, |body| body).unwrap_or(()),
            None => queue(site, body),
        });
    });
}

#[inline(never)]
fn queue(site: &'static ThreadSite, body: Body) {
    context::with(|context| {
        context.with_scheduler(|scheduler| {
            let (id, play_now) = scheduler.queue_child(context, Origin::Spawned(site), Some(body));
            if play_now {
                scheduler.play_now(context, id, &mut Parallel);
            }
        });
    });
}

/// Starts a child of the current thread, whose value can be waited for.
#[inline]
pub fn fork<T: Send + 'static>(
    site: &'static ThreadSite,
    thread: impl Future<Output = T> + Send + 'static,
) -> Joined<T> {
    start_valued(site, Box::into_pin(recycle::boxed(thread)))
}

/// A child that ends in its first turn needs no store for its value.
fn start_valued<T: Send + 'static>(site: &'static ThreadSite, code: Valued<T>) -> Joined<T> {
    let mut later = Pending::vacant();
    let mut keep = |code| -> Body {
        let (promise, pending) = Slot::ends();
        later = pending;
        Box::pin(keeping(promise, code))
    };
    let value = context::with(|context| {
        context.with_scheduler(|scheduler| match scheduler.add_child(context, site) {
            Some(id) => scheduler.play_child(context, id, code, keep),
            None => {
                queue(site, keep(code));
                None
            }
        })
    });
    Joined { value, later, site: &site.site }
}

/// A thread that keeps `promise` with the value of `code`.
fn keeping<T>(promise: Promise<T>, mut code: Valued<T>) -> impl Future<Output = ()> {
    let mut promise = Some(promise);
    poll_fn(move |task| {
        code.as_mut().poll(task).map(|value| {
            if let Some(promise) = promise.take() {
                promise.keep(value);
            }
        })
    })
}

pub(crate) fn joinable<F: Future>(site: &'static ThreadSite, code: F) -> (impl Future<Output = ()>, Joined<F::Output>) {
    let (promise, later) = Slot::ends();
    (async move { promise.keep(code.await) }, Joined { value: None, later, site: &site.site })
}

/// The value of a forked thread. It is never ready if the thread fails.
pub struct Joined<T> {
    value: Option<T>,
    /// Vacant if the thread ended, or failed, in a first turn that its parent played.
    later: Pending<T>,
    site: &'static Site,
}

opaque_debug!(Joined);

// The value is never pinned.
impl<T> Unpin for Joined<T> {}

impl<T> Future for Joined<T> {
    type Output = T;

    #[inline]
    fn poll(self: Pin<&mut Self>, _: &mut task::Context<'_>) -> Poll<T> {
        let Self { value, later, site } = self.get_mut();
        match value.take() {
            Some(value) => Poll::Ready(value),
            None if later.is_vacant() => context::with(|context| context.wait(Wait::Join)),
            None => context::with(|context| later.poll(context, site, Wait::Join)),
        }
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

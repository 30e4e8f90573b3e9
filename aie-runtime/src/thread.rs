//! Starting, joining and failing threads, and calling functions.

use std::convert::Infallible;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{self, Poll, ready};

use crate::context::{self, Context, operation};
use crate::error::Cause;
use crate::player::{Child, start};
use crate::raw::call::Call;
use crate::raw::recycle;
use crate::site::{Site, ThreadSite};
use crate::state::{Body, Wait};
use crate::store::{Answer, Promise, Slot, opaque_debug};
use crate::value::Vacant;

/// The code of a thread that gives a value.
type Valued<T> = Pin<Box<dyn Future<Output = T> + Send>>;

/// Starts a child of the current thread.
#[inline]
pub fn spawn(site: &'static ThreadSite, thread: impl Future<Output = ()> + Send + 'static) {
    spawn_boxed(site, Box::into_pin(recycle::boxed(thread)));
}

fn spawn_boxed(site: &'static ThreadSite, body: Body) {
    start(Child { site, is_branch: false, is_local: false }, body, |body, _| Some(body));
}

/// Starts a branch of the current thread, which must be the one to await it.
#[inline]
pub fn fork<T: Send + 'static>(
    site: &'static ThreadSite,
    thread: impl Future<Output = T> + Send + 'static,
) -> Joined<T> {
    fork_boxed(site, Box::into_pin(recycle::boxed(thread)))
}

/// A branch that ends in its first turn needs no store for its value.
fn fork_boxed<T: Send + 'static>(site: &'static ThreadSite, code: Valued<T>) -> Joined<T> {
    let mut later = Answer::vacant();
    let value = start(Child { site, is_branch: true, is_local: false }, code, |code, _| {
        let (promise, answer) = Slot::ends();
        later = answer;
        Some(Box::into_pin(recycle::boxed(keeping(promise, code))))
    });
    Joined { value, later }
}

/// A thread that keeps `promise` with the value of `code`.
pub(crate) fn keeping<F: ?Sized + Future>(promise: Promise<F::Output>, code: Pin<Box<F>>) -> impl Future<Output = ()> {
    let mut parts = Some((code, promise));
    poll_fn(move |task| {
        let Some((code, _)) = &mut parts else { return Poll::Ready(()) };
        let value = ready!(code.as_mut().poll(task));
        if let Some((code, promise)) = parts.take() {
            recycle::free(code);
            promise.keep(value);
        }
        Poll::Ready(())
    })
}

/// The value of a branch. It is ready once all the branches of its thread have ended, so never if one fails.
pub struct Joined<T> {
    pub(crate) value: Option<T>,
    /// Vacant if the branch ended, or failed, in a first turn that its parent played.
    pub(crate) later: Answer<T>,
}

opaque_debug!(Joined);

// The value is never pinned.
impl<T> Unpin for Joined<T> {}

impl<T> Future for Joined<T> {
    type Output = T;

    #[inline]
    fn poll(self: Pin<&mut Self>, _: &mut task::Context<'_>) -> Poll<T> {
        let Self { value, later } = self.get_mut();
        let value = value.take().or_else(|| have_branches_ended().then(|| later.take()).flatten());
        value.map_or(Poll::Pending, Poll::Ready)
    }
}

#[inline(never)]
fn have_branches_ended() -> bool {
    context::with(|context| {
        context.record(|state, thread| state.join(thread)) || context.wait::<()>(Wait::Join).is_ready()
    })
}

/// The values of `threads`, in the same order.
pub async fn join_all<T>(threads: Vec<Joined<T>>) -> Vec<T> {
    let mut values = Vec::with_capacity(threads.len());
    for thread in threads {
        values.push(thread.await);
        checkpoint().await;
    }
    values
}

/// Lets other threads and tasks run, if it is time to. A loop that only starts threads has nothing else that would.
#[inline]
pub fn checkpoint() -> impl Future<Output = ()> {
    operation(Context::checkpoint)
}

/// Boxes the future of a call. Such calls may nest to any depth.
#[inline(always)]
pub fn nest<F: Future>(future: F) -> Call<F, F::Output> {
    nest_boxed(Box::into_pin(recycle::boxed(future)))
}

/// Like [`nest`], for a future that is boxed already.
#[inline(always)]
pub fn nest_boxed<F: ?Sized + Future>(future: Pin<Box<F>>) -> Call<F, F::Output> {
    Call::new(future)
}

/// Fails the current thread. The future is never ready: the scheduler drops the thread instead.
pub async fn fail<T>(cause: Cause, site: &'static Site) -> T {
    match start_failing(cause, site).await {}
}

/// Fails the current thread, which may still drop its variables, and must then await the result.
pub fn start_failing(cause: Cause, site: &'static Site) -> Failing {
    context::with(|context| context.start_failing(cause, site));
    Failing(())
}

/// The last future that a failed thread awaits. It is never ready: the scheduler drops the thread instead.
#[derive(Debug)]
#[must_use]
pub struct Failing(());

impl Future for Failing {
    type Output = Infallible;

    fn poll(self: Pin<&mut Self>, _: &mut task::Context<'_>) -> Poll<Infallible> {
        Poll::Pending
    }
}

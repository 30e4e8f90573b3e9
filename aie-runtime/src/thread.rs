//! Starting, joining and failing threads, and calling functions.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{self, Poll, ready};

use crate::context::{self, Context, operation};
use crate::error::Cause;
use crate::player::{Child, start};
use crate::raw::call::Call;
use crate::raw::lock::Domain;
use crate::raw::recycle;
use crate::site::{Site, ThreadSite};
use crate::state::{Body, Start, Wait};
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
    start(Child { site, start: Start::Spawned, is_local: false }, body, |body, _| Some(body));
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
    let value = start(Child { site, start: Start::Branch, is_local: false }, code, |code, _| {
        let (promise, answer) = Slot::ends();
        later = answer;
        Some(Box::into_pin(recycle::boxed(keeping(promise, code))))
    });
    Joined { value, later }
}

/// Where a thread starts that is not simply its parent's: first in a new scope, or as an actor.
#[derive(Debug)]
pub struct Parent(pub(crate) Start);

/// Starts a child of the current thread under `parent`.
#[inline]
pub fn spawn_under(parent: Parent, site: &'static ThreadSite, thread: impl Future<Output = ()> + Send + 'static) {
    spawn_boxed_under(parent, site, Box::into_pin(recycle::boxed(thread)));
}

fn spawn_boxed_under(parent: Parent, site: &'static ThreadSite, body: Body) {
    start(Child { site, start: parent.0, is_local: false }, body, |body, _| Some(body));
}

/// The same for a thread with a value. Only the scope that gave `parent` can await it.
pub fn fork_under<T: Send + 'static>(
    parent: Parent,
    site: &'static ThreadSite,
    thread: impl Future<Output = T> + Send + 'static,
) -> Joined<T> {
    let (promise, later) = Slot::ends();
    let code: Valued<T> = Box::into_pin(recycle::boxed(thread));
    spawn_under(parent, site, keeping(promise, code));
    Joined { value: None, later }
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

opaque_debug!(Joined, Gathering);

impl<T> Joined<T> {
    /// The value, if its thread has given it.
    pub(crate) fn take(&mut self) -> Option<T> {
        self.value.take().or_else(|| self.later.take())
    }
}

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

/// Collects the values of branches in order, and keeps no store for one that has ended before all its elders.
pub struct Gathering<T> {
    values: Vec<T>,
    open: VecDeque<Joined<T>>,
}

impl<T> Default for Gathering<T> {
    fn default() -> Self {
        Self { values: Vec::new(), open: VecDeque::new() }
    }
}

impl<T> Gathering<T> {
    /// Adds the youngest branch.
    pub fn push(&mut self, branch: Joined<T>) {
        self.open.push_back(branch);
        while let Some(value) = self.open.front_mut().and_then(Joined::take) {
            self.open.pop_front();
            self.values.push(value);
        }
    }

    /// Waits for all the branches of the current thread.
    pub async fn finish(mut self) -> Vec<T> {
        // A branch gives its value just before it ends, so some that are no longer open may still be counted.
        operation(|_| if have_branches_ended() { Poll::Ready(()) } else { Poll::Pending }).await;
        while let Some(branch) = self.open.pop_front() {
            self.values.push(branch.await);
            checkpoint().await;
        }
        self.values
    }
}

/// Waits until fewer than `limit` branches of the current thread are unfinished. A limit of zero counts as one.
pub fn free_place(limit: usize) -> impl Future<Output = ()> {
    let limit = u32::try_from(limit).unwrap_or(u32::MAX).max(1);
    operation(move |context| {
        ready!(context.checkpoint());
        let has_place = context.record(|state, thread| state.has_free_place(thread, limit));
        if has_place { Poll::Ready(()) } else { context.wait(Wait::Place(limit)) }
    })
}

/// Gives back a future that the current thread is about to await at `site`. A debug build notes the place.
#[inline(always)]
pub fn awaited<F>(future: F, site: &'static Site) -> F {
    if cfg!(debug_assertions) && Domain::current().is_some() {
        context::with(|context| context.record(|state, thread| state.note_await(thread, site)));
    }
    future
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

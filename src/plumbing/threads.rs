//! Starts threads. When a bound fails, rustc shows its line, so the way out is written on it.

use aie_runtime::plumbing::{self, Joined, Parent, Right, ThreadSite};

/// `spawn M`
#[inline(always)]
pub fn spawn<F>(site: &'static ThreadSite, thread: F)
where
    F: Future<Output = ()>,
    F: Send + 'static, // threads need owned, `Send` data, unless the program starts with `#![local]`
{
    plumbing::spawn(site, thread);
}

/// One branch of a `join`.
#[inline(always)]
pub fn fork<T, F>(site: &'static ThreadSite, thread: F) -> Joined<T>
where
    F: Future<Output = T>,
    F: Send + 'static, // threads need owned, `Send` data, unless the program starts with `#![local]`
    T: Send + 'static, // threads give owned, `Send` data, unless the program starts with `#![local]`
{
    plumbing::fork(site, thread)
}

/// The first thread of a job.
#[inline(always)]
pub fn spawn_under<F>(parent: Parent, site: &'static ThreadSite, thread: F)
where
    F: Future<Output = ()>,
    F: Send + 'static, // threads need owned, `Send` data, unless the program starts with `#![local]`
{
    plumbing::spawn_under(parent, site, thread);
}

/// The first thread of a `try` or a `within`.
#[inline(always)]
pub fn fork_under<T, F>(parent: Parent, site: &'static ThreadSite, thread: F) -> Joined<T>
where
    F: Future<Output = T>,
    F: Send + 'static, // `try` and `within` run a thread, which needs owned, `Send` data, unless the program is `#![local]`
    T: Send + 'static, // threads give owned, `Send` data, unless the program starts with `#![local]`
{
    plumbing::fork_under(parent, site, thread)
}

/// `right`, with no holder.
#[inline(always)]
pub fn let_go<R: Right>(right: R) -> R {
    right.let_go();
    right
}

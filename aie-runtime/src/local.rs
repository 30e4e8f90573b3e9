//! The threads of a local program, which may borrow and need not be `Send`.

use std::cell::RefCell;
use std::fmt;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Weak;
use std::task::{self, Poll};

use crate::id::ThreadId;
use crate::player::{Child, Residents, start};
use crate::scheduler::Clear;
use crate::site::ThreadSite;
use crate::slab::register;
use crate::state::Start;
use crate::store::{Reclaim, Slot};
use crate::thread::{Joined, Parent, keeping};

type LocalBody<'env> = Pin<Box<dyn Future<Output = ()> + 'env>>;

/// Starts threads that stay on the program's own task, and may borrow for `'env`.
#[derive(Clone)]
pub struct Scope<'env> {
    // Threads hold clones of the scope. Stopping the program drops them, which breaks the cycle.
    inner: Rc<RefCell<Inner<'env>>>,
}

#[derive(Default)]
struct Inner<'env> {
    /// By thread id. A thread is taken out while it runs, so that it can start others.
    threads: Vec<Option<LocalBody<'env>>>,
    reclaimed: Vec<Weak<dyn Clear + 'env>>,
}

impl<'env> Scope<'env> {
    pub(crate) fn new() -> Self {
        Self { inner: Rc::default() }
    }

    /// Starts a child of the current thread.
    pub fn spawn(&self, site: &'static ThreadSite, thread: impl Future<Output = ()> + 'env) {
        self.start(site, Start::Spawned, Box::pin(thread));
    }

    /// Starts a branch of the current thread, which must be the one to await it.
    pub fn fork<T: 'env>(&self, site: &'static ThreadSite, thread: impl Future<Output = T> + 'env) -> Joined<T> {
        self.fork_under(Parent(Start::Branch), site, thread)
    }

    /// Starts a child of the current thread under `parent`.
    pub fn spawn_under(&self, parent: Parent, site: &'static ThreadSite, thread: impl Future<Output = ()> + 'env) {
        self.start(site, parent.0, Box::pin(thread));
    }

    /// The same for a thread with a value.
    pub fn fork_under<T: 'env>(
        &self,
        parent: Parent,
        site: &'static ThreadSite,
        thread: impl Future<Output = T> + 'env,
    ) -> Joined<T> {
        let (promise, later) = Slot::ends();
        self.spawn_under(parent, site, keeping(promise, Box::pin(thread)));
        Joined { value: None, later }
    }

    /// Has the store behind `address` emptied when the program is over or cancelled.
    pub fn reclaim<A: Reclaim<Store: 'env>>(&self, address: &A) {
        let store: Weak<A::Store> = address.store();
        register::<dyn Clear + 'env>(&mut self.inner.borrow_mut().reclaimed, store);
    }

    fn start(&self, site: &'static ThreadSite, how: Start, body: LocalBody<'env>) {
        start(Child { site, start: how, is_local: true }, body, |body, id| {
            self.put(id, body);
            None
        });
    }

    fn put(&self, id: ThreadId, body: LocalBody<'env>) {
        let threads = &mut self.inner.borrow_mut().threads;
        if threads.len() <= id.index() {
            threads.resize_with(id.index() + 1, || None);
        }
        threads[id.index()] = Some(body);
    }

    fn take(&self, id: ThreadId) -> Option<LocalBody<'env>> {
        self.inner.borrow_mut().threads.get_mut(id.index())?.take()
    }
}

impl Residents for Scope<'_> {
    fn poll(&mut self, thread: ThreadId, task: &mut task::Context<'_>) -> Poll<()> {
        let mut body = self.take(thread).expect("a local thread is kept by its scope");
        let polled = body.as_mut().poll(task);
        self.put(thread, body);
        polled
    }

    fn discard(&mut self, thread: ThreadId) {
        drop(self.take(thread));
    }

    fn take_reclaimed(&mut self) -> Option<Weak<dyn Clear + '_>> {
        let store = self.inner.borrow_mut().reclaimed.pop()?;
        Some(store)
    }
}

impl fmt::Debug for Scope<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scope").finish_non_exhaustive()
    }
}

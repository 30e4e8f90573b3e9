//! The only way to reach a program from outside its own tasks: leave news, and wake the driver.

use std::collections::VecDeque;
use std::pin::Pin;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Waker;

use crate::error::Error;
use crate::id::{ChannelId, HoldId, ThreadId};
use crate::raw::lock::{self, Domain};
use crate::raw::sync::{self, AtomicBool, Mutex};
use crate::{unwind, workers};

/// The code of a call from Rust.
type Call = Pin<Box<dyn Future<Output = ()> + Send>>;

pub(crate) struct Remote {
    pub(crate) domain: Domain,
    /// Written only under the mutex.
    has_news: AtomicBool,
    inner: Mutex<Inner>,
}

#[derive(Default)]
struct Inner {
    driver: Option<Waker>,
    /// Something has happened since the driver last tried to park. A helper may have read the news of it.
    has_changed: bool,
    news: Vec<News>,
    /// Nobody is left to read news.
    is_closed: bool,
    calls: VecDeque<Call>,
    is_serving: bool,
    /// Why no more calls are taken.
    refusal: Option<Error>,
}

pub(crate) enum News {
    /// A Rust future is ready, in this thread or else in any.
    Woken(Option<ThreadId>),
    WriterAdded(ChannelId),
    /// With whether it failed.
    WriterReleased(ChannelId, Option<HoldId>, bool),
    ReaderReleased(ChannelId),
}

/// What Rust has for a program that is still.
pub(crate) enum Offer {
    News,
    Call(Call),
    /// No call waits, but one may come.
    NothingYet,
    Nothing,
}

impl Remote {
    pub(crate) fn new(domain: Domain) -> Self {
        Self { domain, has_news: AtomicBool::new(false), inner: Mutex::default() }
    }

    fn change(&self, write: impl FnOnce(&mut Inner)) {
        let mut inner = sync::lock(&self.inner);
        write(&mut inner);
        let driver = inner.driver.take();
        inner.has_changed = driver.is_none();
        drop(inner);
        if let Some(driver) = driver {
            wake(driver);
        }
    }

    /// Makes the driver look at the state again.
    pub(crate) fn notify(&self) {
        self.change(|_| {});
    }

    pub(crate) fn tell(&self, news: News) {
        self.change(|inner| {
            inner.news.extend((!inner.is_closed).then_some(news));
            self.has_news.store(true, Relaxed);
        });
    }

    /// While this is set, the program is not over merely because it has nothing to do.
    pub(crate) fn set_serving(&self, is_serving: bool) {
        self.change(|inner| inner.is_serving = is_serving);
    }

    /// Queues a call, or drops it if calls are refused.
    pub(crate) fn call(&self, call: Call) {
        let mut call = Some(call);
        self.change(|inner| inner.calls.extend(call.take_if(|_| inner.refusal.is_none())));
    }

    pub(crate) fn refusal(&self) -> Option<Error> {
        sync::lock(&self.inner).refusal.clone()
    }

    /// Refuses all further calls, unless that has been done, and gives those that were queued.
    pub(crate) fn refuse(&self, error: &Error) -> VecDeque<Call> {
        let mut inner = sync::lock(&self.inner);
        inner.refusal.get_or_insert_with(|| error.clone());
        std::mem::take(&mut inner.calls)
    }

    #[inline(always)]
    pub(crate) fn has_news(&self) -> bool {
        self.has_news.load(Relaxed)
    }

    pub(crate) fn take_news(&self) -> Vec<News> {
        let mut inner = sync::lock(&self.inner);
        self.has_news.store(false, Relaxed);
        std::mem::take(&mut inner.news)
    }

    pub(crate) fn offer(&self, may_admit: bool) -> Offer {
        let mut inner = sync::lock(&self.inner);
        if self.has_news() {
            Offer::News
        } else if may_admit && let Some(call) = inner.calls.pop_front() {
            Offer::Call(call)
        } else if inner.is_serving {
            Offer::NothingYet
        } else {
            Offer::Nothing
        }
    }

    /// Asks for `driver` to be woken by the next change. Gives `false` if there has been one already.
    pub(crate) fn park(&self, driver: &Waker) -> bool {
        // A waker is cloned and dropped outside the mutex, since that runs foreign code.
        let mut spare = Some(driver.clone());
        let mut inner = sync::lock(&self.inner);
        let is_quiet = !std::mem::take(&mut inner.has_changed);
        if is_quiet {
            std::mem::swap(&mut inner.driver, &mut spare);
        }
        is_quiet
    }

    /// Lets go of the driver's task, which ends and stray wakers would otherwise keep allocated.
    pub(crate) fn forget_driver(&self) {
        let _driver = sync::lock(&self.inner).driver.take();
    }

    pub(crate) fn close(&self) {
        let mut inner = sync::lock(&self.inner);
        (inner.is_closed, inner.news) = (true, Vec::new());
    }
}

/// A waker is foreign code. It runs outside every program, and its panic is its own.
fn wake(driver: Waker) {
    let is_in_a_turn = Domain::current().is_some();
    unwind::ignore(|| lock::outside(|| driver.wake()));
    if is_in_a_turn {
        workers::share_woken_task();
    }
}

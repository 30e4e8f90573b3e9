//! The only way to reach a program from outside its own tasks: leave news, and wake the driver.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::pin::Pin;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};
use std::task::{Poll, Waker};

use crate::error::Error;
use crate::id::{ChannelId, HoldId, ScopeName, ThreadId};
use crate::outlet::Outlet;
use crate::raw::lock::{self, Domain};
use crate::raw::sync::{self, AtomicBool, Mutex};
use crate::site::Site;
use crate::slab::register;
use crate::{unwind, workers};

/// The sender of an actor that Rust has a handle of.
type Sender = Arc<dyn Send + Sync>;

/// The code of a call from Rust.
type Call = Pin<Box<dyn Future<Output = ()> + Send>>;

pub(crate) struct Remote {
    pub(crate) domain: Domain,
    /// Where the program starts.
    pub(crate) site: &'static Site,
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
    /// It runs as a task of its own, so its error is for its callers.
    is_started: bool,
    /// The actors that Rust has handles of.
    served: Vec<(ChannelId, Option<Sender>)>,
    outlets: Vec<Weak<Outlet>>,
    /// Rust has made a stream of a reader, which may be given the error too.
    has_streamed: bool,
    is_refusing: bool,
    is_shutting_down: bool,
    error: Option<Error>,
    /// Every thread has been dropped.
    has_ended: bool,
}

pub(crate) enum News {
    /// A Rust future is ready, in this thread or else in any.
    Woken(Option<ThreadId>),
    WriterAdded(ChannelId),
    /// With whether it failed.
    WriterReleased(ChannelId, Option<HoldId>, bool),
    ReaderReleased(ChannelId),
    /// Rust has made a stream of this channel's reader.
    Streamed(ChannelId, Arc<Outlet>),
    /// Rust has taken a value from it.
    Taken(ChannelId),
    Cancel(ScopeName),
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
    pub(crate) fn new(domain: Domain, site: &'static Site) -> Self {
        Self { domain, site, has_news: AtomicBool::new(false), inner: Mutex::default() }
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

    pub(crate) fn set_started(&self) {
        sync::lock(&self.inner).is_started = true;
    }

    /// Keeps an actor's sender for Rust. Meanwhile, the program is not over merely because it has nothing to do.
    pub(crate) fn serve(&self, mailbox: ChannelId, sender: Sender) {
        sync::lock(&self.inner).served.push((mailbox, Some(sender)));
    }

    pub(crate) fn stop_serving(&self, mailbox: ChannelId) {
        // The actor must learn that it has no handle before the program ends.
        let mut inner = sync::lock(&self.inner);
        let sender = inner.served.iter_mut().find_map(|(id, sender)| sender.take_if(|_| *id == mailbox));
        drop(inner);
        if let Some(sender) = sender {
            drop(sender);
            self.change(|inner| {
                let index = inner.served.iter().position(|(id, sender)| *id == mailbox && sender.is_none());
                index.map(|index| inner.served.swap_remove(index));
            });
        }
    }

    pub(crate) fn served(&self) -> Vec<ChannelId> {
        sync::lock(&self.inner).served.iter().map(|(mailbox, _)| *mailbox).collect()
    }

    /// Queues a call, or drops it if calls are refused.
    pub(crate) fn call(&self, call: Call) {
        let mut call = Some(call);
        self.change(|inner| inner.calls.extend(call.take_if(|_| !inner.is_refusing)));
    }

    pub(crate) fn take_calls(&self) -> VecDeque<Call> {
        std::mem::take(&mut sync::lock(&self.inner).calls)
    }

    /// Refuses new calls, and gives up all of Rust's handles.
    pub(crate) fn shut_down(&self) {
        self.change(|inner| (inner.is_refusing, inner.is_shutting_down) = (true, true));
        self.served().into_iter().for_each(|mailbox| self.stop_serving(mailbox));
    }

    pub(crate) fn is_shutting_down(&self) -> bool {
        sync::lock(&self.inner).is_shutting_down
    }

    /// Refuses all calls, those that are queued too. It must precede dropping the thread of any call.
    pub(crate) fn refuse(&self) {
        sync::lock(&self.inner).is_refusing = true;
        for call in self.take_calls() {
            unwind::ignore(|| drop(call));
        }
    }

    /// Has Rust's callers and streams fail from now on. Gives what is left for whoever awaits the program.
    ///
    /// The error is not cloned, so that a sole receiver can take its cause.
    pub(crate) fn refuse_with(&self, error: Error) -> Error {
        let mut inner = sync::lock(&self.inner);
        let stopped = Error::stopped(self.site);
        let (for_callers, left) = if inner.is_started { (error, stopped) } else { (stopped, error) };
        let mut for_callers = Some(for_callers);
        inner.error = inner.error.take().or_else(|| for_callers.take());
        drop(inner);
        unwind::ignore(|| drop(for_callers));
        self.refuse();
        self.wake_outlets();
        left
    }

    /// The program's error, if it has one by now.
    pub(crate) fn error(&self) -> Option<Error> {
        sync::lock(&self.inner).error.clone()
    }

    /// The same, for a caller that knows of no other receiver among the program's handles.
    pub(crate) fn take_error(&self) -> Option<Error> {
        let mut inner = sync::lock(&self.inner);
        if inner.has_streamed {
            return inner.error.clone();
        }
        inner.error.as_mut().map(|error| std::mem::replace(error, Error::stopped(self.site)))
    }

    /// Whether the program has failed or has ended.
    pub(crate) fn is_over(&self) -> bool {
        let inner = sync::lock(&self.inner);
        inner.has_ended || inner.error.is_some()
    }

    pub(crate) fn has_ended(&self) -> bool {
        sync::lock(&self.inner).has_ended
    }

    /// Waits for one of the two above.
    pub(crate) async fn until(&self, has_come: fn(&Self) -> bool) {
        let outlet = Arc::default();
        self.add_outlet(&outlet);
        poll_fn(|task| {
            outlet.replace_waker(Some(task.waker().clone()));
            if has_come(self) { Poll::Ready(()) } else { Poll::Pending }
        })
        .await;
    }

    /// Lets Rust read a channel from now on.
    pub(crate) fn stream(&self, channel: ChannelId, outlet: &Arc<Outlet>) {
        sync::lock(&self.inner).has_streamed = true;
        self.add_outlet(outlet);
        self.tell(News::Streamed(channel, Arc::clone(outlet)));
    }

    /// Has the outlet woken when the program fails, and when it ends.
    fn add_outlet(&self, outlet: &Arc<Outlet>) {
        register(&mut sync::lock(&self.inner).outlets, Arc::downgrade(outlet));
    }

    fn wake_outlets(&self) {
        let outlets = sync::lock(&self.inner).outlets.clone();
        outlets.iter().filter_map(Weak::upgrade).for_each(|outlet| wake_outlet(&outlet));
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
        } else if !inner.served.is_empty() || !inner.calls.is_empty() {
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

    /// Says that the program has ended. It lets go of the driver's task, which ends would otherwise keep allocated.
    pub(crate) fn end(&self) {
        let mut inner = sync::lock(&self.inner);
        inner.has_ended = true;
        let _driver = inner.driver.take();
        drop(inner);
        self.wake_outlets();
    }

    pub(crate) fn close(&self) {
        let mut inner = sync::lock(&self.inner);
        (inner.is_closed, inner.news) = (true, Vec::new());
    }
}

pub(crate) fn wake_outlet(outlet: &Outlet) {
    if let Some(waker) = outlet.replace_waker(None) {
        wake(waker);
    }
}

/// A waker is foreign code. It runs outside every program, and its panic is its own.
fn wake(waker: Waker) {
    let is_in_a_turn = Domain::current().is_some();
    unwind::ignore(|| lock::outside(|| waker.wake()));
    if is_in_a_turn {
        workers::share_woken_task();
    }
}

//! What an operation knows about the aie thread that it runs in.
//!
//! An operation that cannot go on records a [`Wait`] here, and returns `Pending`. A thread that returns
//! `Pending` with no such record is waiting for a Rust future, and counts as running.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{self, Poll};

use crate::error::{Cause, Error, Failure, OUTSIDE_A_PROGRAM};
pub(crate) use crate::id::Fate;
use crate::id::{ThreadId, Waiter};
use crate::raw::lent::Lent;
use crate::raw::local;
use crate::raw::lock::{Domain, Pass};
use crate::raw::sync::per_os_thread;
use crate::remote::Remote;
use crate::scheduler::Scheduler;
use crate::site::Site;
use crate::state::{PanicRecord, Running, State, Wait};
use crate::weight::{FULL_TANK, Meter};

per_os_thread! {
    // Without a destructor, this stays usable while other thread-locals drop the ends they hold.
    static CONTEXT: ManuallyDrop<Context> = ManuallyDrop::new(Context { scheduler: Lent::empty(), turn: Turn::none() });
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn with<T>(action: impl FnOnce(&Context) -> T) -> T {
    local::with(&CONTEXT, action)
}

/// A future that tries `attempt` each time its thread is resumed.
#[inline]
pub(crate) fn operation<T>(attempt: impl FnMut(&Context) -> Poll<T>) -> impl Future<Output = T> {
    Operation { attempt }
}

struct Operation<F> {
    attempt: F,
}

// The closure is never pinned.
impl<F> Unpin for Operation<F> {}

impl<T, F: FnMut(&Context) -> Poll<T>> Future for Operation<F> {
    type Output = T;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(mut self: Pin<&mut Self>, _: &mut task::Context<'_>) -> Poll<T> {
        with(
            #[cfg_attr(not(debug_assertions), inline(always))]
            |context| (self.attempt)(context),
        )
    }
}

pub(crate) struct Context {
    scheduler: Lent<Scheduler>,
    pub(crate) turn: Turn,
}

/// The part of the context that a nested program sets aside.
pub(crate) struct Turn {
    pub(crate) running: Running,
    /// How many of the running thread and its ancestors have no entry in the table. A child that starts on its parent's
    /// stack gets one only if it needs it.
    pub(crate) unlisted: Cell<u32>,
    /// How many operations may be done before the clock is read, or the thread yields.
    pub(crate) fuel: Cell<i32>,
    /// The turn is one of a stretch of light turns that share their fuel, and are timed together.
    pub(crate) is_untimed: Cell<bool>,
    pub(crate) is_heavy: Cell<bool>,
    /// A child may start on its parent's stack until that is this deep.
    pub(crate) stack_limit: Cell<usize>,
    /// How many children the thread has queued in this turn.
    pub(crate) children: Cell<u32>,
    pub(crate) meter: Cell<Option<Meter>>,
    /// What the end of the turn must deal with.
    pub(crate) trouble: Cell<Option<Box<Trouble>>>,
    /// The fate of all that is dropped now, where `panicking()` does not tell.
    pub(crate) fate: Cell<Option<Fate>>,
    /// The program is being run by a destructor, so `panicking()` says nothing about its threads.
    began_unwinding: Cell<bool>,
}

#[derive(Default)]
pub(crate) struct Trouble {
    /// The thread has failed.
    pub(crate) failure: Option<Error>,
    /// The thread has panicked, and may have caught that.
    pub(crate) panic: Option<PanicRecord>,
}

impl Turn {
    const fn none() -> Self {
        Self {
            running: Running::none(),
            unlisted: Cell::new(0),
            fuel: Cell::new(i32::MAX),
            is_untimed: Cell::new(false),
            is_heavy: Cell::new(false),
            stack_limit: Cell::new(usize::MAX),
            children: Cell::new(0),
            meter: Cell::new(None),
            trouble: Cell::new(None),
            fate: Cell::new(None),
            began_unwinding: Cell::new(false),
        }
    }

    fn swap(&self, other: &Self) {
        self.running.swap(&other.running);
        self.unlisted.swap(&other.unlisted);
        self.fuel.swap(&other.fuel);
        self.is_untimed.swap(&other.is_untimed);
        self.is_heavy.swap(&other.is_heavy);
        self.stack_limit.swap(&other.stack_limit);
        self.children.swap(&other.children);
        self.meter.swap(&other.meter);
        self.trouble.swap(&other.trouble);
        self.fate.swap(&other.fate);
        self.began_unwinding.swap(&other.began_unwinding);
    }
}

impl Context {
    /// Makes this OS thread act for `scheduler`'s program during `action`.
    pub(crate) fn enter<T>(&self, scheduler: &Scheduler, pass: &mut Pass, action: impl FnOnce() -> T) -> T {
        struct Leave<'a>(&'a Turn, Turn);

        impl Drop for Leave<'_> {
            fn drop(&mut self) {
                self.0.swap(&self.1);
            }
        }

        let outer = Leave(&self.turn, Turn::none());
        self.turn.swap(&outer.1);
        self.turn.began_unwinding.set(std::thread::panicking());
        self.scheduler.during(scheduler, || pass.enter(action))
    }

    #[inline(always)]
    pub(crate) fn with_scheduler<T>(&self, action: impl FnOnce(&Scheduler) -> T) -> T {
        self.scheduler.with(|scheduler| action(scheduler.expect(OUTSIDE_A_PROGRAM)))
    }

    /// Changes the state of the current program. No store may be open.
    #[inline(always)]
    pub(crate) fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        self.with_scheduler(|scheduler| scheduler.update(change))
    }

    /// Records something about the running thread, and wakes none. A store may be open.
    #[inline(always)]
    pub(crate) fn record<T>(&self, change: impl FnOnce(&mut State, ThreadId) -> T) -> T {
        self.with_scheduler(|scheduler| {
            let mut state = scheduler.open();
            let thread = self.thread(&mut state);
            change(&mut state, thread)
        })
    }

    /// The running thread.
    #[inline(always)]
    pub(crate) fn thread(&self, state: &mut State) -> ThreadId {
        if self.turn.unlisted.get() > 0 {
            self.list_threads(state);
        }
        self.turn.running.thread.get()
    }

    #[inline(never)]
    fn list_threads(&self, state: &mut State) {
        for _ in 0..self.turn.unlisted.take() {
            self.turn.running.thread.set(state.add_child(self.turn.running.thread.get()));
        }
    }

    /// The running thread, for a store to wake.
    #[inline(always)]
    pub(crate) fn waiter(&self) -> Waiter {
        if self.turn.unlisted.get() > 0 {
            self.list_for_waiting();
        }
        Waiter::new(self.turn.running.thread.get(), self.turn.is_untimed.get())
    }

    #[cold]
    fn list_for_waiting(&self) {
        self.record(|_, _| ());
    }

    /// Stops the thread. It may be resumed for no reason, so operations check again each time.
    #[inline(always)]
    pub(crate) fn wait<T>(&self, wait: Wait) -> Poll<T> {
        self.turn.running.wait.set(wait);
        Poll::Pending
    }

    /// Stops the thread for a value, which a report may name.
    #[inline(always)]
    pub(crate) fn wait_at<T>(&self, site: &'static Site, wait: Wait) -> Poll<T> {
        self.turn.running.site.set(site);
        self.wait(wait)
    }

    /// The waiter can move from now on. The caller is running, so no instant ends before that is counted.
    #[inline(always)]
    pub(crate) fn wake(&self, waiter: Waiter) {
        let woken = &self.turn.running.woken;
        match waiter.if_light() {
            // A light thread would wait for the end of this turn in any case.
            Some(thread) if self.turn.is_untimed.get() && woken.get().is_none() => woken.set(Some(thread)),
            _ => self.wake_now(waiter),
        }
    }

    #[inline(never)]
    fn wake_now(&self, waiter: Waiter) {
        self.update(|state| match waiter.if_rust() {
            Some(channel) => state.wake_rust(channel),
            None => state.wake(waiter.thread(), self.turn.is_heavy.get()),
        });
    }

    /// Every operation has one of these, so that no loop of them can keep a task for ever.
    #[inline(always)]
    pub(crate) fn checkpoint(&self) -> Poll<()> {
        if self.spend(1) || self.refuel_or_yield() { Poll::Ready(()) } else { Poll::Pending }
    }

    /// Gives whether there was that much fuel.
    #[inline(always)]
    pub(crate) fn spend(&self, fuel: i32) -> bool {
        let left = self.turn.fuel.get().wrapping_sub(fuel);
        self.turn.fuel.set(left);
        left >= 0
    }

    #[cold]
    fn refuel_or_yield(&self) -> bool {
        let goes_on = self.refuel();
        if !goes_on {
            self.turn.running.wait.set(Wait::Yield);
        }
        goes_on
    }

    /// Reads the clock, and ends the stretch of untimed turns if they were slow or the task should
    /// yield. Gives whether the stretch goes on.
    #[cold]
    pub(crate) fn refuel(&self) -> bool {
        let turn = &self.turn;
        let Some(mut meter) = turn.meter.get().filter(|_| turn.is_untimed.get()) else {
            turn.fuel.set(-1);
            return false;
        };
        meter.lap(FULL_TANK.abs_diff(turn.fuel.get()));
        turn.meter.set(Some(meter));
        let goes_on = !meter.is_suspicious() && !meter.slice_is_over();
        turn.is_untimed.set(goes_on);
        turn.fuel.set(if goes_on { FULL_TANK } else { -1 });
        goes_on
    }

    /// Leaves something for the end of the turn, which comes at the next operation at the latest.
    pub(crate) fn report(&self, write: impl FnOnce(&mut Trouble)) {
        let mut trouble = self.turn.trouble.take().unwrap_or_default();
        write(&mut trouble);
        self.turn.trouble.set(Some(trouble));
        self.turn.is_untimed.set(false);
        self.turn.fuel.set(-1);
    }

    #[inline(always)]
    pub(crate) fn is_troubled(&self) -> bool {
        let trouble = self.turn.trouble.take();
        let is_troubled = trouble.is_some();
        std::mem::forget(self.turn.trouble.replace(trouble));
        is_troubled
    }

    pub(crate) fn handler_name(&self) -> Option<&'static str> {
        self.turn.running.handler.get().map(|handler| handler.name)
    }

    /// Fails the running thread.
    #[inline]
    pub(crate) fn fail<T>(&self, cause: Cause, site: &Site) -> Poll<T> {
        self.start_failing(cause, site);
        Poll::Pending
    }

    /// From here to the end of the turn, ends that are dropped count as failed.
    #[cold]
    pub(crate) fn start_failing(&self, cause: Cause, site: &Site) {
        self.fail_with(Error::Failed(Failure::new(cause, site, self.handler_name())));
    }

    #[cold]
    pub(crate) fn fail_with(&self, error: Error) {
        assert!(Domain::current().is_some(), "{OUTSIDE_A_PROGRAM}");
        self.report(|trouble| trouble.failure = Some(error));
        self.turn.fate.set(Some(self.fate_of_failure()));
    }

    /// The fate of the running thread's ends, if it fails.
    pub(crate) fn fate_of_failure(&self) -> Fate {
        if Domain::current().is_some() { self.record(State::fate_of_failure) } else { Fate::Failed }
    }

    /// The fate of an end that is dropped now.
    #[inline(always)]
    pub(crate) fn fate(&self) -> Fate {
        match self.turn.fate.get() {
            Some(fate) => fate,
            None if std::thread::panicking() => self.fate_while_panicking(),
            None => Fate::Released,
        }
    }

    #[cold]
    fn fate_while_panicking(&self) -> Fate {
        if !self.turn.began_unwinding.get() || self.is_troubled() { self.fate_of_failure() } else { Fate::Released }
    }

    /// Runs `action`, in which every end that is dropped has this fate.
    pub(crate) fn with_fate<T>(&self, fate: Fate, action: impl FnOnce() -> T) -> T {
        struct Restore<'a>(&'a Cell<Option<Fate>>, Option<Fate>);

        impl Drop for Restore<'_> {
            fn drop(&mut self) {
                self.0.set(self.1);
            }
        }

        let _restore = Restore(&self.turn.fate, self.turn.fate.replace(Some(fate)));
        action()
    }
}

/// The program that this OS thread is inside.
#[inline(always)]
pub(crate) fn domain() -> Domain {
    Domain::current().expect(OUTSIDE_A_PROGRAM)
}

/// The way to reach that program from outside.
pub(crate) fn remote() -> Arc<Remote> {
    with(|context| context.with_scheduler(|scheduler| Arc::clone(&scheduler.remote)))
}

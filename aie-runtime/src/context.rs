//! What an operation knows about the aie thread that it runs in, and how it talks back.
//!
//! An operation that cannot go on records a [`Wait`] here and returns `Pending`. A thread that
//! returns `Pending` with no such record is waiting for a Rust future, and counts as running.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{self, Poll};

use crate::error::{Cause, Error, Failure, OUTSIDE_A_PROGRAM};
use crate::raw::lent::Lent;
use crate::raw::local;
use crate::raw::lock::{Guard, Key, Lock, ProgramId};
use crate::scheduler::{Meter, Remote, Scheduler, State, ThreadId, WINDOW};
use crate::site::Site;
use crate::sync::per_os_thread;

per_os_thread! {
    // Without a destructor, this stays usable while other thread-locals drop the ends they hold.
    static CONTEXT: ManuallyDrop<Context> = ManuallyDrop::new(Context::outside());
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

/// Why a thread stopped.
#[derive(Clone, Copy)]
// With a tag of a whole word there is no padding, which would be copied in pieces that stall.
#[repr(usize)]
pub(crate) enum Wait {
    /// For a future that is not aie's.
    Rust,
    /// For nothing: it lets other threads have a turn.
    Yield,
    /// For good, with the error in [`Context::failure`].
    Failed,
    Read(&'static Site),
    /// For a value after the last.
    Closed(&'static Site),
    Reply(&'static Site, MailboxId),
    Join,
    /// As an actor, for a message.
    Idle,
    /// For the end of the instant.
    Instant,
    /// For room in the stream made at this site, which has this capacity.
    Room(&'static Site, usize),
    Clock,
}

/// A thread that waits on a store.
#[derive(Clone, Copy)]
pub(crate) struct Waiter {
    pub(crate) thread: ThreadId,
    /// It was light when it began to wait, so no helper needs to hear of its wake.
    light: bool,
}

impl From<ThreadId> for Waiter {
    fn from(thread: ThreadId) -> Self {
        Self { thread, light: false }
    }
}

/// Tells live mailboxes apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct MailboxId(pub(crate) usize);

/// Roughly how deep the caller is in its stack.
#[inline(always)]
pub(crate) fn stack_position() -> usize {
    let marker = 0_u8;
    (&raw const marker).addr()
}

pub(crate) struct Context {
    program: Cell<ProgramId>,
    alone_in: Cell<ProgramId>,
    scheduler: Lent<Scheduler>,
    /// The driver's, while it plays untimed turns.
    pub(crate) meter: Cell<Option<Meter>>,
    /// A wake that the scheduler applies when this turn ends, while the waker is still counted.
    pub(crate) deferred_wake: Cell<Option<ThreadId>>,
    /// The program is being run by a destructor, so `panicking()` says nothing about its threads.
    entered_unwinding: Cell<bool>,
    /// Whatever is dropped now is dropped because a thread failed.
    failing: Cell<bool>,
    pub(crate) failure: Cell<Option<Box<Error>>>,
    pub(crate) turn: TurnState,
}

/// The part of the context that lasts for one poll of one thread.
#[derive(Clone)]
pub(crate) struct TurnState {
    pub(crate) thread: Cell<ThreadId>,
    /// How many instants have ended with posts. It cannot change while a thread runs.
    pub(crate) instant: Cell<u64>,
    pub(crate) heavy: Cell<bool>,
    /// The turn is being played inside another thread's `spawn`.
    pub(crate) nested: Cell<bool>,
    /// The scheduler resumed the thread because its deadline came, or its stream may grow.
    pub(crate) signal: Cell<bool>,
    /// The turn is one of a stretch of light turns that share their fuel, and are timed together.
    pub(crate) untimed: Cell<bool>,
    /// How many operations may be done before the clock is read, or the thread yields.
    pub(crate) fuel: Cell<i32>,
    /// How much of the fuel went to turns and not to operations.
    pub(crate) spent_on_turns: Cell<u64>,
    /// Where the stack stood when the stretch began.
    pub(crate) stack_base: Cell<usize>,
    /// How many children the thread has queued in this turn.
    pub(crate) children: Cell<u32>,
    pub(crate) wait: Cell<Wait>,
    /// The handler that an actor's thread is in.
    pub(crate) handler: Cell<Option<&'static Site>>,
}

impl TurnState {
    pub(crate) fn swap(&self, other: &Self) {
        self.thread.swap(&other.thread);
        self.instant.swap(&other.instant);
        self.heavy.swap(&other.heavy);
        self.nested.swap(&other.nested);
        self.signal.swap(&other.signal);
        self.untimed.swap(&other.untimed);
        self.fuel.swap(&other.fuel);
        self.spent_on_turns.swap(&other.spent_on_turns);
        self.stack_base.swap(&other.stack_base);
        self.children.swap(&other.children);
        self.wait.swap(&other.wait);
        self.handler.swap(&other.handler);
    }
}

impl Context {
    const fn outside() -> Self {
        Self {
            program: Cell::new(ProgramId::NONE),
            alone_in: Cell::new(ProgramId::NONE),
            scheduler: Lent::empty(),
            meter: Cell::new(None),
            deferred_wake: Cell::new(None),
            entered_unwinding: Cell::new(false),
            failing: Cell::new(false),
            failure: Cell::new(None),
            turn: TurnState {
                thread: Cell::new(ThreadId::FIRST),
                instant: Cell::new(0),
                heavy: Cell::new(false),
                nested: Cell::new(false),
                signal: Cell::new(false),
                untimed: Cell::new(false),
                fuel: Cell::new(i32::MAX),
                spent_on_turns: Cell::new(0),
                stack_base: Cell::new(0),
                children: Cell::new(0),
                wait: Cell::new(Wait::Rust),
                handler: Cell::new(None),
            },
        }
    }

    /// Makes this OS thread act for `scheduler`'s program during `action`.
    ///
    /// That hands out the program's [`Key`], so only its driver and its helpers may call this.
    pub(crate) fn enter<T>(&self, scheduler: &Scheduler, action: impl FnOnce() -> T) -> T {
        let other = Self::outside();
        other.program.set(scheduler.program);
        other.entered_unwinding.set(std::thread::panicking());
        self.swap(&other);
        let _entered = Entered { context: self, outer: other };
        self.scheduler.during(scheduler, action)
    }

    fn swap(&self, other: &Self) {
        self.program.swap(&other.program);
        self.alone_in.swap(&other.alone_in);
        self.meter.swap(&other.meter);
        self.deferred_wake.swap(&other.deferred_wake);
        self.entered_unwinding.swap(&other.entered_unwinding);
        self.failing.swap(&other.failing);
        self.failure.swap(&other.failure);
        self.turn.swap(&other.turn);
    }

    #[inline]
    pub(crate) fn program(&self) -> ProgramId {
        self.program.get()
    }

    #[inline]
    pub(crate) fn key(&self) -> Key {
        Key { program: self.program.get(), alone_in: self.alone_in.get() }
    }

    /// See the invariant of [`crate::raw::lock`] before passing `true`.
    #[inline]
    pub(crate) fn set_alone(&self, alone: bool) {
        self.alone_in.set(if alone { self.program.get() } else { ProgramId::NONE });
    }

    #[inline(always)]
    pub(crate) fn with_scheduler<T>(&self, action: impl FnOnce(&Scheduler) -> T) -> T {
        self.scheduler.with(|scheduler| action(scheduler.expect(OUTSIDE_A_PROGRAM)))
    }

    /// Changes the state of the current program.
    #[inline(always)]
    pub(crate) fn update<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        self.with_scheduler(|scheduler| scheduler.update(self, change))
    }

    pub(crate) fn remote(&self) -> Arc<Remote> {
        self.with_scheduler(|scheduler| Arc::clone(&scheduler.remote))
    }

    #[inline]
    pub(crate) fn thread(&self) -> ThreadId {
        self.turn.thread.get()
    }

    #[inline(always)]
    pub(crate) fn waiter(&self) -> Waiter {
        Waiter { thread: self.thread(), light: self.turn.untimed.get() }
    }

    pub(crate) fn handler_name(&self) -> Option<&'static str> {
        self.turn.handler.get().map(|handler| handler.name)
    }

    /// Every operation starts with this, so that no loop of them can keep a task for ever.
    #[inline]
    pub(crate) fn checkpoint(&self) -> Poll<()> {
        let fuel = self.turn.fuel.get() - 1;
        self.turn.fuel.set(fuel);
        if fuel >= 0 || self.refuel() { Poll::Ready(()) } else { self.wait(Wait::Yield) }
    }

    /// Opens `lock` for an operation's short way, if that is free and no yield can be due. The
    /// operation must then [`spend`](Self::spend) if it completes, or else go the long way or wait.
    #[inline(always)]
    pub(crate) fn short_way<'a, T>(&self, lock: &'a Lock<T>) -> Option<Guard<'a, T>> {
        if self.turn.fuel.get() > 0 { lock.open_alone(self.key()) } else { None }
    }

    #[inline(always)]
    pub(crate) fn spend(&self) {
        self.turn.fuel.set(self.turn.fuel.get() - 1);
    }

    /// Counts an untimed turn as `work` operations. Gives whether any fuel is left.
    #[inline]
    pub(crate) fn spend_turn(&self, work: i32) -> bool {
        let fuel = self.turn.fuel.get() - work;
        self.turn.fuel.set(fuel);
        self.turn.spent_on_turns.set(self.turn.spent_on_turns.get() + work as u64);
        fuel > 0
    }

    /// Reads the clock, and ends the stretch of untimed turns if they were slow or the task should
    /// yield. Gives whether the stretch goes on.
    #[cold]
    pub(crate) fn refuel(&self) -> bool {
        let turn = &self.turn;
        let Some(mut meter) = self.meter.get().filter(|_| turn.untimed.get()) else {
            return false;
        };
        let work = WINDOW.abs_diff(turn.fuel.get());
        meter.lap(work.saturating_sub(turn.spent_on_turns.take() as u32));
        self.meter.set(Some(meter));
        let goes_on = !meter.is_suspicious() && !meter.slice_is_over();
        turn.untimed.set(goes_on);
        turn.fuel.set(if goes_on { WINDOW } else { 0 });
        goes_on
    }

    /// Stops the thread. It may be resumed for no reason, so operations check again each time.
    #[inline(always)]
    pub(crate) fn wait<T>(&self, wait: Wait) -> Poll<T> {
        self.turn.wait.set(wait);
        Poll::Pending
    }

    #[inline(always)]
    pub(crate) fn wake(&self, waiter: Option<Waiter>) {
        let Some(Waiter { thread, light }) = waiter else { return };
        // A light thread would wait for the end of this turn in any case.
        if light && self.turn.untimed.get() && self.deferred_wake.get().is_none() {
            self.deferred_wake.set(Some(thread));
        } else {
            self.wake_thread(thread);
        }
    }

    /// Counts `thread` as running from now on. The caller is running, so no instant ends between.
    #[cold]
    fn wake_thread(&self, thread: ThreadId) {
        self.update(|state| state.wake(thread, self.turn.heavy.get()));
    }

    #[cold]
    pub(crate) fn fail<T>(&self, cause: Cause, site: &Site) -> Poll<T> {
        self.record_failure(cause, site);
        Poll::Pending
    }

    fn record_failure(&self, cause: Cause, site: &Site) {
        assert!(self.program() != ProgramId::NONE, "{OUTSIDE_A_PROGRAM}");
        let failure = Failure::new(cause, site, self.handler_name());
        self.failure.set(Some(Box::new(Error::Failed(failure))));
        self.turn.wait.set(Wait::Failed);
    }

    /// Whether what is being dropped now is dropped because a thread failed.
    #[inline]
    pub(crate) fn is_failing(&self) -> bool {
        self.failing.get() || (std::thread::panicking() && !self.entered_unwinding.get())
    }

    /// Until the result is dropped, ends that are dropped count as failed.
    pub(crate) fn failing(&self) -> Failing<'_> {
        Failing { flag: &self.failing, before: self.failing.replace(true) }
    }
}

struct Entered<'a> {
    context: &'a Context,
    outer: Context,
}

impl Drop for Entered<'_> {
    fn drop(&mut self) {
        self.context.swap(&self.outer);
    }
}

pub(crate) struct Failing<'a> {
    flag: &'a Cell<bool>,
    before: bool,
}

impl Drop for Failing<'_> {
    fn drop(&mut self) {
        self.flag.set(self.before);
    }
}

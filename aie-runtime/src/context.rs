//! What an operation knows about the aie thread that it runs in, and how it talks back.
//!
//! An operation that cannot go on records a [`Wait`] here and returns `Pending`. A thread that
//! returns `Pending` with no such record is waiting for a Rust future, and counts as running.

use std::cell::{Cell, Ref, RefCell};
use std::mem::ManuallyDrop;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{self, Poll};

use crate::error::{Cause, Error, Failure, OUTSIDE_A_PROGRAM};
use crate::lock::{Key, ProgramId};
use crate::scheduler::{Scheduler, ThreadId};
use crate::site::Site;
use crate::sync::per_os_thread;

per_os_thread! {
    // Without a destructor, this stays usable while other thread-locals drop the ends they hold.
    static CONTEXT: ManuallyDrop<Context> = ManuallyDrop::new(Context::outside());
}

#[inline]
pub(crate) fn with<T>(action: impl FnOnce(&Context) -> T) -> T {
    // Unlike `with`, `try_with` is always inlined, which turns the access into one instruction.
    let result = CONTEXT.try_with(|context| action(context));
    result.unwrap_or_else(|_| unreachable!("the context is never destroyed"))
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

    #[inline]
    fn poll(mut self: Pin<&mut Self>, _: &mut task::Context<'_>) -> Poll<T> {
        with(|context| (self.attempt)(context))
    }
}

/// Why a thread stopped.
#[derive(Clone, Copy)]
#[repr(u8)]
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

/// Tells live mailboxes apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct MailboxId(pub(crate) usize);

/// The handler that an actor's thread is in.
#[derive(Clone, Copy)]
pub(crate) struct Handling {
    pub(crate) handler: &'static Site,
    pub(crate) mailbox: MailboxId,
}

pub(crate) struct Context {
    program: Cell<ProgramId>,
    alone: Cell<bool>,
    scheduler: RefCell<Option<Arc<Scheduler>>>,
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
    pub(crate) operations: Cell<u32>,
    /// How many operations the thread may do before it must yield.
    pub(crate) allowance: Cell<u32>,
    pub(crate) children: Cell<u32>,
    pub(crate) wait: Cell<Wait>,
    pub(crate) handling: Cell<Option<Handling>>,
}

impl TurnState {
    pub(crate) fn swap(&self, other: &Self) {
        self.thread.swap(&other.thread);
        self.instant.swap(&other.instant);
        self.heavy.swap(&other.heavy);
        self.nested.swap(&other.nested);
        self.signal.swap(&other.signal);
        self.operations.swap(&other.operations);
        self.allowance.swap(&other.allowance);
        self.children.swap(&other.children);
        self.wait.swap(&other.wait);
        self.handling.swap(&other.handling);
    }
}

impl Context {
    const fn outside() -> Self {
        Self {
            program: Cell::new(ProgramId::NONE),
            alone: Cell::new(false),
            scheduler: RefCell::new(None),
            entered_unwinding: Cell::new(false),
            failing: Cell::new(false),
            failure: Cell::new(None),
            turn: TurnState {
                thread: Cell::new(ThreadId::FIRST),
                instant: Cell::new(0),
                heavy: Cell::new(false),
                nested: Cell::new(false),
                signal: Cell::new(false),
                operations: Cell::new(0),
                allowance: Cell::new(u32::MAX),
                children: Cell::new(0),
                wait: Cell::new(Wait::Rust),
                handling: Cell::new(None),
            },
        }
    }

    /// Makes this OS thread act for `scheduler`'s program until the result is dropped.
    ///
    /// That hands out the program's [`Key`], so only its driver and its helpers may call this.
    pub(crate) fn enter(&self, scheduler: &Arc<Scheduler>) -> Entered<'_> {
        let other = Self::outside();
        other.program.set(scheduler.program);
        other.scheduler.replace(Some(Arc::clone(scheduler)));
        other.entered_unwinding.set(std::thread::panicking());
        self.swap(&other);
        Entered { context: self, outer: other }
    }

    fn swap(&self, other: &Self) {
        self.program.swap(&other.program);
        self.alone.swap(&other.alone);
        self.scheduler.swap(&other.scheduler);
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
        Key { program: self.program.get(), alone: self.alone.get() }
    }

    /// See the invariant of [`crate::lock`] before passing `true`.
    #[inline]
    pub(crate) fn set_alone(&self, alone: bool) {
        self.alone.set(alone);
    }

    /// No user code may run while this is borrowed, since it might enter another program.
    #[inline]
    pub(crate) fn scheduler(&self) -> Ref<'_, Arc<Scheduler>> {
        Ref::map(self.scheduler.borrow(), |scheduler| scheduler.as_ref().expect(OUTSIDE_A_PROGRAM))
    }

    #[inline]
    pub(crate) fn thread(&self) -> ThreadId {
        self.turn.thread.get()
    }

    pub(crate) fn handler_name(&self) -> Option<&'static str> {
        self.turn.handling.get().map(|handling| handling.handler.name)
    }

    /// Every operation starts with this, so that no loop of them can keep a task for ever.
    #[inline]
    pub(crate) fn checkpoint(&self) -> Poll<()> {
        let operations = self.turn.operations.get();
        if operations >= self.turn.allowance.get() {
            return self.wait(Wait::Yield);
        }
        self.turn.operations.set(operations + 1);
        Poll::Ready(())
    }

    /// Stops the thread. It may be resumed for no reason, so operations check again each time.
    #[inline]
    pub(crate) fn wait<T>(&self, wait: Wait) -> Poll<T> {
        self.turn.wait.set(wait);
        Poll::Pending
    }

    #[inline]
    pub(crate) fn wake(&self, waiter: Option<ThreadId>) {
        if let Some(thread) = waiter {
            self.wake_thread(thread);
        }
    }

    fn wake_thread(&self, thread: ThreadId) {
        self.scheduler().wake(self, thread);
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

pub(crate) struct Entered<'a> {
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

//! Nests boxed futures to any depth: resuming or dropping the nest takes constant stack, and resuming constant time.
//!
//! A [`Call`] that is suspended inside the future of another is *linked* to it. The outermost call of such a chain is
//! its *root*. The root polls the innermost call directly, and that call's caller only once it has finished.
//!
//! # Invariant
//!
//! A call links itself only if it is pinned within the very bytes of its caller's future, and it unlinks itself when it
//! is dropped. Safe code can leak a pinned value only by putting it in an allocation of its own. So for as long as the
//! caller lives, a linked call has been neither moved nor leaked, and what it borrows is alive. While the root runs, it
//! has the whole chain borrowed mutably. An output leaves its call only on the OS thread that made it.

use std::cell::{Cell, UnsafeCell};
use std::marker::PhantomPinned;
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::pin::Pin;
use std::ptr::NonNull;
use std::task::{Context, Poll};
use std::thread::{self, ThreadId};

use super::lent::Lent;
use super::sync::per_os_thread;
use super::{local, recycle, stack_position};

/// How many bytes of stack the calls below one root may take, before the root must poll the next itself.
const MAX_NESTING: usize = 32 << 10;

per_os_thread! {
    static RUNNING: ManuallyDrop<Lent<Running>> = ManuallyDrop::new(Lent::empty());
}

/// The innermost call that this OS thread is polling.
struct Running {
    call: Erased,
    future: Range<usize>,
    stack_limit: usize,
}

/// A boxed future `F`, which gives a `T`.
pub struct Call<F: ?Sized, T> {
    links: Links,
    stage: UnsafeCell<Stage<F, T>>,
    /// In a root, where the chain ended when it was last polled.
    innermost: Cell<Option<Erased>>,
    _pinned: PhantomPinned,
}

#[derive(Default)]
struct Links {
    caller: Cell<Option<Erased>>,
    callee: Cell<Option<Erased>>,
    /// The stack was too deep to poll it, so the root must.
    is_postponed: Cell<bool>,
}

enum Stage<F: ?Sized, T> {
    Running(Pin<Box<F>>),
    Finished(ManuallyDrop<T>, ThreadId),
    Empty,
}

// SAFETY: the links lead only to calls inside `F`, or to the caller that this one is inside. By the invariant no `T`
// changes OS threads here.
unsafe impl<F: ?Sized + Send, T> Send for Call<F, T> {}
// SAFETY: a shared reference gives access to nothing.
unsafe impl<F: ?Sized + Sync, T> Sync for Call<F, T> {}

/// A call of any type.
trait Frame {
    fn links(&self) -> &Links;

    /// Polls the future, and keeps its output.
    ///
    /// # Safety
    ///
    /// The call is pinned, and nothing else is using its stage.
    unsafe fn advance(&self, task: &mut Context<'_>, stack_limit: usize) -> Poll<()>;

    /// Drops the future. The same conditions apply.
    unsafe fn clear(&self);
}

#[derive(Clone, Copy)]
struct Erased(NonNull<dyn Frame>);

impl Erased {
    fn of(call: &(dyn Frame + '_)) -> Self {
        // SAFETY: only the lifetime changes. The invariant says for how long the pointer is followed.
        Self(unsafe { std::mem::transmute::<NonNull<dyn Frame + '_>, NonNull<dyn Frame>>(NonNull::from(call)) })
    }

    fn frame(&self) -> &dyn Frame {
        // SAFETY: this module follows only pointers to a call that is being polled, or to one that is linked to such.
        unsafe { self.0.as_ref() }
    }

    fn is(self, other: Self) -> bool {
        std::ptr::addr_eq(self.0.as_ptr(), other.0.as_ptr())
    }

    fn innermost(mut self) -> Self {
        while let Some(callee) = self.frame().links().callee.get() {
            self = callee;
        }
        self
    }
}

impl Links {
    /// Gives the caller.
    fn unlink(&self) -> Option<Erased> {
        self.caller.take().inspect(|caller| caller.frame().links().callee.set(None))
    }
}

impl<F: ?Sized + Future<Output = T>, T> Call<F, T> {
    #[inline(always)]
    pub(crate) fn new(future: Pin<Box<F>>) -> Self {
        let stage = UnsafeCell::new(Stage::Running(future));
        Self { links: Links::default(), stage, innermost: Cell::new(None), _pinned: PhantomPinned }
    }

    /// Polls the future, or gives the output that it left. The conditions of [`Frame::advance`] apply.
    #[inline(always)]
    unsafe fn resume(&self, task: &mut Context<'_>, stack_limit: usize) -> Poll<T> {
        // SAFETY: the caller's promise.
        let stage = unsafe { &mut *self.stage.get() };
        let Stage::Running(future) = stage else {
            return Poll::Ready(stage.take_output().expect("a call gives its output once, on one OS thread"));
        };
        let start = std::ptr::from_ref::<F>(future).addr();
        let running = Running { call: Erased::of(self), future: start..start + size_of_val::<F>(future), stack_limit };
        let polled = local::with(&RUNNING, |lent| lent.during(&running, || future.as_mut().poll(task)));
        if polled.is_ready() {
            stage.clear();
        }
        polled
    }

    /// Polls the chain that starts here from its innermost call outwards, until one waits or this one ends.
    fn poll_as_root(&self, task: &mut Context<'_>) -> Poll<T> {
        let (root, stack_limit) = (Erased::of(self), stack_position().saturating_sub(MAX_NESTING));
        let mut call = self.innermost.get().unwrap_or(root).innermost();
        loop {
            self.innermost.set(Some(call));
            call.frame().links().is_postponed.set(false);
            if call.is(root) {
                // SAFETY: the root is pinned and borrowed mutably.
                if let Poll::Ready(output) = unsafe { self.resume(task, stack_limit) } {
                    return Poll::Ready(output);
                }
            // SAFETY: a linked call is pinned, and is borrowed with its root.
            } else if unsafe { call.frame().advance(task, stack_limit) }.is_ready() {
                call = call.frame().links().unlink().unwrap_or(root);
                continue;
            }
            call = call.innermost();
            if !call.frame().links().is_postponed.get() {
                self.innermost.set(Some(call));
                return Poll::Pending;
            }
        }
    }
}

impl<F: ?Sized + Future<Output = T>, T> Frame for Call<F, T> {
    fn links(&self) -> &Links {
        &self.links
    }

    unsafe fn advance(&self, task: &mut Context<'_>, stack_limit: usize) -> Poll<()> {
        // SAFETY: the caller's promise, for the poll and for the write after it.
        unsafe {
            let polled = self.resume(task, stack_limit);
            polled.map(|output| *self.stage.get() = Stage::Finished(ManuallyDrop::new(output), thread::current().id()))
        }
    }

    unsafe fn clear(&self) {
        // SAFETY: the caller's promise.
        unsafe { &mut *self.stage.get() }.clear();
    }
}

impl<F: ?Sized + Future<Output = T>, T> Future for Call<F, T> {
    type Output = T;

    #[inline]
    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<T> {
        let this = self.into_ref().get_ref();
        if this.links.caller.get().is_some() {
            // Its root polls it, and the root may have pointers into the calls below.
            return Poll::Pending;
        }
        let address = std::ptr::from_ref(this).addr();
        let caller = local::with(&RUNNING, |lent| {
            lent.with(|running| {
                let running = running.filter(|running| running.future.contains(&address))?;
                Some((running.call, running.stack_limit))
            })
        });
        let Some((caller, stack_limit)) = caller.filter(|_| this.innermost.get().is_none()) else {
            return this.poll_as_root(task);
        };
        // SAFETY: this call is pinned and borrowed mutably.
        let has_finished = !matches!(unsafe { &*this.stage.get() }, Stage::Running(_));
        let is_postponed = !has_finished && stack_position() < stack_limit;
        // SAFETY: as above.
        if !is_postponed && let Poll::Ready(output) = unsafe { this.resume(task, stack_limit) } {
            return Poll::Ready(output);
        }
        // A future that is generated awaits one call at a time. Of several, the chain keeps the latest.
        if let Some(other) = caller.frame().links().callee.replace(Some(Erased::of(this))) {
            other.frame().links().caller.set(None);
        }
        this.links.caller.set(Some(caller));
        this.links.is_postponed.set(is_postponed);
        Poll::Pending
    }
}

impl<F: ?Sized, T> Stage<F, T> {
    fn take_output(&mut self) -> Option<T> {
        match std::mem::replace(self, Self::Empty) {
            Self::Finished(output, maker) if maker == thread::current().id() => Some(ManuallyDrop::into_inner(output)),
            Self::Running(_) | Self::Finished(..) | Self::Empty => None,
        }
    }

    #[inline(always)]
    fn clear(&mut self) {
        if let Self::Finished(..) = self {
            drop(self.take_output());
        } else if let Self::Running(future) = std::mem::replace(self, Self::Empty) {
            recycle::free(future);
        }
    }
}

impl<F: ?Sized, T> Drop for Call<F, T> {
    #[inline]
    fn drop(&mut self) {
        self.links.unlink();
        // The calls below point to this one, so it is not borrowed mutably while they go.
        let this = &*self;
        let _last = ClearOnDrop(&this.stage);
        if let Some(callee) = this.links.callee.get() {
            Unwinding { next: Some(callee.innermost()), last: callee }.clear_all();
        }
    }
}

struct ClearOnDrop<'a, F: ?Sized, T>(&'a UnsafeCell<Stage<F, T>>);

impl<F: ?Sized, T> Drop for ClearOnDrop<'_, F, T> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: the call is being dropped, so nothing else uses its stage.
        unsafe { &mut *self.0.get() }.clear();
    }
}

/// Drops the futures of a chain from `next` out to `last`, and goes on if a destructor panics.
struct Unwinding {
    next: Option<Erased>,
    last: Erased,
}

impl Unwinding {
    #[cold]
    fn clear_all(&mut self) {
        while let Some(call) = self.next.take() {
            self.next = call.frame().links().caller.get().filter(|_| !call.is(self.last));
            // SAFETY: a linked call is pinned, and is borrowed with the call that is being dropped.
            unsafe { call.frame().clear() };
        }
    }
}

impl Drop for Unwinding {
    fn drop(&mut self) {
        self.clear_all();
    }
}

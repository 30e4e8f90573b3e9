//! Questions about a Rust type, whose answer is a warning or nothing.
//!
//! `(&&&probe).question()` finds the first trait that applies, by taking off one `&` at a time.

// The notes start with the class of the warning, in brackets.
#![allow(rustdoc::broken_intra_doc_links)]

use std::cell::{Cell, OnceCell, RefCell};
use std::iter;
use std::marker::PhantomData;
use std::ops::{Deref, RangeFrom};
use std::rc::Rc;
use std::sync::{Arc, LazyLock, Mutex, RwLock, atomic};

/// Stands for the type `T`.
pub struct TypeOf<T: ?Sized>(PhantomData<fn() -> Box<T>>);

/// The type of `value`.
#[inline(always)]
pub fn type_of<T: ?Sized>(_value: &T) -> TypeOf<T> {
    TypeOf(PhantomData)
}

impl<T> TypeOf<T> {
    /// This type, with that of a part of it.
    #[inline(always)]
    pub fn with<Part: ?Sized>(self, _part: TypeOf<Part>) -> TypeOf<(T, TypeOf<Part>)> {
        TypeOf(PhantomData)
    }
}

/// The answer for any other type.
pub trait Harmless {
    /// Nothing.
    fn changes_a_copy(&self) {}
    /// Nothing.
    fn shared_state(&self) {}
    /// Nothing.
    fn endless_loop(&self) {}
    /// Nothing.
    fn borrows(&self) {}
}

impl<T: ?Sized> Harmless for TypeOf<T> {}

/// The answer for a pointer, through which a change reaches the original.
pub trait Pointer {
    /// Nothing.
    fn changes_a_copy(&self) {}
}

impl<T: Deref, Part: ?Sized> Pointer for &&TypeOf<(T, TypeOf<Part>)> {}

/// The answer for what the program takes by copying.
pub trait Copied {
    /// Warns.
    #[deprecated(
        note = "[scope] this changes the program's own copy of a variable from outside, and not that variable\n\
        help: bind the copy with `let mut` in the program, and give it back as the program's value"
    )]
    fn changes_a_copy(&self) {}
}

impl<T, Part: Copy> Copied for &TypeOf<(T, TypeOf<Part>)> {}

/// The answer for a pointer to a lock, a cell or an atomic.
pub trait Shared {
    /// Warns.
    #[deprecated(
        note = "[race] several threads share this lock, cell or atomic, so the outcome may depend on the schedule\n\
        help: keep the state in an actor, or have each thread give its part back with `join`\n\
        help: to accept that, put `#[allow(nondeterminism)]` before the statement"
    )]
    fn shared_state(&self) {}
}

impl<T: IsShared + ?Sized> Shared for &TypeOf<T> {}

/// The answer for an iterator that never ends.
pub trait Endless {
    /// Warns.
    #[deprecated(note = "[termination] this iterator has no end\n\
        help: give it one, as with `.take(n)`\n\
        help: if the loop ends in another way, put `#[allow(divergence)]` before the statement")]
    fn endless_loop(&self) {}
}

impl<T: IsEndless> Endless for &TypeOf<T> {}

/// The answer for a reference.
pub trait Borrowed {
    /// Something that [`refuse_borrow`] does not take.
    fn borrows(&self) -> &Self {
        self
    }
}

impl<T: ?Sized> Borrowed for &TypeOf<&T> {}
impl<T: ?Sized> Borrowed for &TypeOf<&mut T> {}

/// The answer of a `self` that a thread can have.
#[diagnostic::on_unimplemented(
    message = "[type] this thread would borrow `self`, but a thread may outlive the method",
    label = "`self` is a reference",
    note = "before the thread, clone what it needs: `let name = self.name.clone();`",
    note = "or start the program with `#![local]`, whose threads may borrow"
)]
pub trait Owned {}

#[diagnostic::do_not_recommend]
impl Owned for () {}

/// Turns the answer of a reference into an error.
#[inline(always)]
pub fn refuse_borrow(_answer: impl Owned) {}

/// What can be changed through a shared reference, or points to something that can.
///
/// A collection does not count: the type of its items may be unknown, and asking would then fix it.
pub trait IsMutable {}

/// A pointer that several threads can have to something that [`IsMutable`].
pub trait IsShared {}

/// An iterator of `std` that never ends, unless it is empty.
pub trait IsEndless {}

macro_rules! implement {
    ($name:ident: $([$($generics:tt)*] $ty:ty),* $(,)?) => { $(impl<$($generics)*> $name for $ty {})* };
}

implement!(IsShared: [T: IsMutable + ?Sized] &T, [T: IsMutable + ?Sized] Arc<T>, [T: IsMutable + ?Sized] Rc<T>);

implement!(IsMutable:
    [T: ?Sized] Mutex<T>, [T: ?Sized] RwLock<T>, [T: ?Sized] Cell<T>, [T: ?Sized] RefCell<T>, [T] OnceCell<T>,
    [T: ?Sized] tokio::sync::Mutex<T>, [T: ?Sized] tokio::sync::RwLock<T>,
    [] atomic::AtomicBool, [T] atomic::AtomicPtr<T>, [] atomic::AtomicIsize, [] atomic::AtomicUsize,
    [] atomic::AtomicI8, [] atomic::AtomicI16, [] atomic::AtomicI32,
    [] atomic::AtomicU8, [] atomic::AtomicU16, [] atomic::AtomicU32,
    [T: IsMutable + ?Sized] &T, [T: IsMutable + ?Sized] Arc<T>, [T: IsMutable + ?Sized] Rc<T>, [T: IsMutable + ?Sized] Box<T>,
    [T: IsMutable, F] LazyLock<T, F>,
);

#[cfg(target_has_atomic = "64")]
implement!(IsMutable: [] atomic::AtomicI64, [] atomic::AtomicU64);

implement!(IsEndless:
    [T] RangeFrom<T>, [I] iter::Cycle<I>, [T] iter::Repeat<T>, [F] iter::RepeatWith<F>, [I: IsEndless] &mut I,
    [I: IsEndless] iter::Cloned<I>, [I: IsEndless] iter::Copied<I>, [I: IsEndless] iter::Enumerate<I>,
    [I: IsEndless] iter::Fuse<I>, [I: IsEndless] iter::Skip<I>, [I: IsEndless] iter::StepBy<I>,
    [I: IsEndless + Iterator] iter::Peekable<I>, [I: IsEndless, F] iter::Map<I, F>, [I: IsEndless, F] iter::Filter<I, F>,
    [I: IsEndless, F] iter::FilterMap<I, F>, [I: IsEndless, F] iter::Inspect<I, F>, [I: IsEndless, F] iter::SkipWhile<I, F>,
    [I: IsEndless, U: IntoIterator, F] iter::FlatMap<I, U, F>, [A, B: IsEndless] iter::Chain<A, B>,
    [A: IsEndless, B: IsEndless] iter::Zip<A, B>,
);

//! Drops the values that nobody will read.
//!
//! Which thread happens to drop such a value depends on the schedule. So the store keeps the [`Fate`] of the ends in it,
//! and that thread only acts on it.

use std::cell::Cell;
use std::marker::PhantomData;

use crate::context::{self, Fate};
use crate::raw::stack_position;
use crate::ring::Ring;

/// How much of the caller's stack the drops of ends inside ends may take.
const MAX_NESTING: usize = 64 << 10;
/// The stack of an OS thread that takes such drops over, and how much of it is kept for the last one.
const SPILL_STACK: usize = 64 << 20;
const SPILL_RESERVE: usize = 1 << 20;

thread_local! {
    static STACK_LIMIT: Cell<Option<usize>> = const { Cell::new(None) };
}

/// A way to drop values on another stack, if they are `Send`.
///
/// A value may hold the reading end of another store, and so on for a million links. Dropping the next one later would
/// need it to be `'static`. Dropping it now, on an OS thread that this one waits for, does not.
pub struct Spill<T>(Option<fn(Ring<T>, Fate)>);

impl<T> Spill<T> {
    pub(super) const NONE: Self = Self(None);
}

/// `(&Probe::<T>::NEW).spill()` gives the [`Spill`] of a type, whether or not that is `Send`.
pub struct Probe<T>(PhantomData<fn() -> T>);

impl<T> Probe<T> {
    /// The one value.
    pub const NEW: Self = Self(PhantomData);
}

/// Applies to a type that is `Send`.
pub trait Spills<T> {
    /// The way to drop it.
    fn spill(&self) -> Spill<T>;
}

/// Applies to any other.
pub trait StaysPut<T> {
    /// No way.
    fn spill(&self) -> Spill<T> {
        Spill::NONE
    }
}

impl<T: Send> Spills<T> for Probe<T> {
    fn spill(&self) -> Spill<T> {
        Spill(Some(|values, fate| {
            let mut values = Some(values);
            on_a_new_stack(&mut || drop_in_order(values.take().unwrap_or_default(), fate));
        }))
    }
}

impl<T> StaysPut<T> for &Probe<T> {}

/// Drops `values`, which may hold the next link of a chain.
pub(super) fn discard_all<T>(values: Ring<T>, fate: Fate, spill: &Spill<T>) {
    let Some(spill) = spill.0 else { return drop_in_order(values, fate) };
    match STACK_LIMIT.get() {
        Some(limit) if stack_position() < limit => spill(values, fate),
        Some(_) => drop_in_order(values, fate),
        None => with_stack_of(MAX_NESTING, || drop_in_order(values, fate)),
    }
}

/// Drops `value`, which may hold the next link of a chain of any length.
pub fn drop_nested<T: Send>(value: T) {
    let mut values = Ring::default();
    values.push(value);
    discard_all(values, context::with(context::Context::fate), &Probe::NEW.spill());
}

pub(super) fn discard<T>(value: T, fate: Fate) {
    context::with(|context| context.with_fate(fate, || drop(value)));
}

fn drop_in_order<T>(mut values: Ring<T>, fate: Fate) {
    context::with(|context| context.with_fate(fate, move || while values.pop().is_some() {}));
}

fn with_stack_of(bytes: usize, action: impl FnOnce()) {
    struct Reset;

    impl Drop for Reset {
        fn drop(&mut self) {
            STACK_LIMIT.set(None);
        }
    }

    STACK_LIMIT.set(Some(stack_position().saturating_sub(bytes)));
    let _reset = Reset;
    action();
}

/// If no OS thread can be had, the caller's drop of what `action` holds takes its place.
fn on_a_new_stack(action: &mut (dyn FnMut() + Send)) {
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size(SPILL_STACK);
        if let Ok(thread) = builder.spawn_scoped(scope, || with_stack_of(SPILL_STACK - SPILL_RESERVE, action)) {
            thread.join().unwrap_or_else(|payload| std::panic::resume_unwind(payload));
        }
    });
}

//! What has rustc confirm the checker's assumptions about Rust code.

use aie_runtime::plumbing::Site;

/// The type of a name that belongs to the calculus, where Rust text names it unseen by the checker.
pub enum NotForRust {}

/// The first argument of the `fn` of a program that has the number `FUNCTION`.
#[derive(Debug)]
pub struct OnlyForAie<const FUNCTION: u64>;

/// What [`key`] can give. With two such types, a generic function of Rust's cannot stand in for the `fn` either.
#[diagnostic::on_unimplemented(
    message = "[scope] this name does not mean the `fn` of the program that it seems to",
    note = "a macro or an attribute has given the name to another function: call that by a name of its own"
)]
pub trait Key<const FUNCTION: u64> {
    /// The value.
    fn new() -> Self;
}

#[diagnostic::do_not_recommend]
impl<const FUNCTION: u64> Key<FUNCTION> for OnlyForAie<FUNCTION> {
    #[inline(always)]
    fn new() -> Self {
        Self
    }
}

#[diagnostic::do_not_recommend]
impl<const FUNCTION: u64> Key<FUNCTION> for NotForRust {
    fn new() -> Self {
        unreachable!("no function takes this")
    }
}

/// The first argument of a call, which only the `fn` that the checker took it for accepts.
#[inline(always)]
pub fn key<const FUNCTION: u64, Parameter: Key<FUNCTION>>() -> Parameter {
    Parameter::new()
}

/// What `format!` gives, where its arguments have been evaluated before it.
#[inline(always)]
#[must_use]
pub fn must_use<T>(value: T) -> T {
    value
}

/// The value of a body, where a `return` that a macro hides would skip something.
pub struct NotReturnedByAMacro<T>(pub T);

/// The macros whose arguments may hold an operation that they skip, and the crates that they are in.
pub mod standard {
    pub use ::{core, std};
    pub use std::{
        assert, assert_eq, assert_ne, dbg, debug_assert, debug_assert_eq, debug_assert_ne, format_args, matches,
    };
}

/// The value of a thread, and the type that its macros return, if those are one type.
#[diagnostic::on_unimplemented(
    message = "[type] a macro returns something from this thread that is not of the type of its value",
    label = "the macro is in this thread",
    note = "`ensure!` and `bail!` return their error, and do not fail the thread: write `if !condition {{ Err(error)?; }}`"
)]
pub trait Agree {
    /// That type.
    type Value;

    /// The value.
    fn value(self) -> Self::Value;
}

#[diagnostic::do_not_recommend]
impl<T> Agree for (T, Option<T>) {
    type Value = T;

    #[inline(always)]
    fn value(self) -> T {
        self.0
    }
}

/// The value of a thread that calls a macro.
#[inline(always)]
pub fn finish<Endings: Agree>(endings: Endings) -> Endings::Value {
    endings.value()
}

/// Has the error for a `send` on aie's `Sender` say what the user meant.
pub mod hints {
    /// Nothing is.
    #[diagnostic::on_unimplemented(
        message = "[type] in `aie!`, the bare name `Sender` means aie's own type, which has no method `send`",
        label = "this is sent to an `aie::Sender`",
        note = "for a channel's, write its path, as in `mpsc::Sender<T>`; for aie's, write `set(sender, value)`"
    )]
    pub trait Sent {
        /// What the call would give.
        type Outcome;
    }

    /// The method of other libraries' senders.
    pub trait Channel {
        /// Cannot be called.
        fn send<Value: Sent>(&self, _value: Value) -> Value::Outcome {
            unreachable!("nothing is `Sent`")
        }
    }

    impl<T> Channel for aie_runtime::Sender<T> {}
}

/// `dbg!`, for an argument that has been evaluated before it.
pub fn show<T: std::fmt::Debug>(value: T, text: &str, site: &Site) -> T {
    eprintln!("[{}:{}:{}] {text} = {value:#?}", site.file, site.line, site.column);
    value
}

//! What has rustc confirm the checker's assumptions about Rust code.

use aie_runtime::plumbing::Site;

/// The type of a name that belongs to the calculus, where Rust text names it unseen by the checker.
pub enum NotForRust {}

/// The first argument of each `fn` of a program.
#[derive(Debug)]
pub struct OnlyForAie;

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

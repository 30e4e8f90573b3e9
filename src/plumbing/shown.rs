//! The text of messages and replies in a trace. Nothing here runs unless a program is traced.

use std::fmt::Debug;
pub use std::string::String;

/// A value to show. `(&Shown(&value)).__aie_text()` finds [`ByDebug`] if the type has `Debug`, and else [`AsBlank`].
pub struct Shown<'a, T>(pub &'a T);

/// For a type that has `Debug`.
pub trait ByDebug {
    /// What `{:?}` gives.
    fn __aie_text(&self) -> String;
}

impl<T: Debug> ByDebug for Shown<'_, T> {
    #[cold]
    fn __aie_text(&self) -> String {
        format!("{:?}", self.0)
    }
}

/// For any other.
pub trait AsBlank {
    /// `_`
    fn __aie_text(&self) -> String {
        "_".to_owned()
    }
}

impl<T> AsBlank for &Shown<'_, T> {}

/// `handler(arguments)`
#[cold]
pub fn message(handler: &str, arguments: &[String]) -> String {
    format!("{handler}({})", arguments.join(", "))
}

//! `?`, where Rust's own cannot serve: it fails a thread, or leaves a handler.

use aie_runtime::plumbing::Cause;
use std::fmt;

/// What `?` applies to.
#[diagnostic::on_unimplemented(message = "[type] `?` needs a `Result` or an `Option`, not `{Self}`")]
pub trait Fallible {
    /// What it gives on success.
    type Value;
    /// What it gives otherwise.
    type Error;

    /// Which of the two it is.
    fn into_result(self) -> Result<Self::Value, Self::Error>;
}

impl<T, E> Fallible for Result<T, E> {
    type Value = T;
    type Error = E;

    fn into_result(self) -> Self {
        self
    }
}

impl<T> Fallible for Option<T> {
    type Value = T;
    type Error = Nothing;

    fn into_result(self) -> Result<T, Nothing> {
        self.ok_or(Nothing)
    }
}

/// The error of a `None`.
#[derive(Debug)]
pub struct Nothing;

impl fmt::Display for Nothing {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("`?` found `None`")
    }
}

/// The result of a handler that a `?` leaves.
#[diagnostic::on_unimplemented(message = "[type] this `?` cannot turn its error into the handler's result, `{Self}`")]
pub trait FromError<E> {
    /// The result for `error`.
    fn from_error(error: E) -> Self;
}

impl<T, E, F: From<E>> FromError<E> for Result<T, F> {
    fn from_error(error: E) -> Self {
        Err(error.into())
    }
}

impl<T> FromError<Nothing> for Option<T> {
    fn from_error(_: Nothing) -> Self {
        None
    }
}

/// The value in `fallible`, or the cause of the thread's failure. The error itself need not be `Send`.
pub fn attempt<F: Fallible>(fallible: F, cause: impl FnOnce(F::Error) -> Cause) -> Result<F::Value, Cause> {
    fallible.into_result().map_err(cause)
}

/// Keeps as much of an error as its type allows: itself, its `Display`, its `Debug`, or its type's name.
///
/// `(&&&&thrown).cause()` finds the first of these traits that applies, by taking off one `&` at a time.
pub mod causes {
    use super::Cause;
    use std::cell::Cell;
    use std::error::Error;
    use std::fmt::{Debug, Display};

    /// An error on its way to being a cause.
    pub struct Thrown<E>(Cell<Option<E>>);

    impl<E> Thrown<E> {
        /// Wraps `error`.
        pub fn new(error: E) -> Self {
            Self(Cell::new(Some(error)))
        }

        fn convert(&self, convert: impl FnOnce(E) -> Cause) -> Cause {
            self.0.take().map_or_else(|| Cause::message(String::new()), convert)
        }
    }

    macro_rules! way {
        ($name:ident for $receiver:ty where ($($bound:tt)*) $convert:expr) => {
            /// One way to make a cause.
            pub trait $name {
                /// The cause.
                fn cause(&self) -> Cause;
            }

            impl<E: $($bound)*> $name for $receiver {
                fn cause(&self) -> Cause {
                    self.convert($convert)
                }
            }
        };
    }

    way!(Boxed for &&&Thrown<E> where (Into<Box<dyn Error + Send + Sync>>) |error| Cause::error(error.into()));
    way!(Displayed for &&Thrown<E> where (Display) |error| Cause::message(error.to_string()));
    way!(Debugged for &Thrown<E> where (Debug) |error| Cause::message(format!("{error:?}")));
    way!(Named for Thrown<E> where (Sized) |_| Cause::message(format!("an error of type `{}`", std::any::type_name::<E>())));
}

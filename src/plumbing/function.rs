//! The functions of a program, as Rust values.

use aie_runtime::plumbing::{Vacant, drop_nested};
use std::pin::Pin;

macro_rules! function_type {
    ($(#[$doc:meta])* $name:ident, $body:ident, $($send:ident)?) => {
        $(#[$doc])*
        ///
        /// Closures that may be cloned and closures that may not have one type, so that either can
        /// go wherever `A -o R` does. The checker proves that only the first kind reaches a `!`.
        pub struct $name<'a, A, R>(Option<Box<dyn $body<'a, A, R> $(+ $send)? + 'a>>);

        trait $body<'a, A, R> {
            fn call(self: Box<Self>, argument: A) -> Pin<Box<dyn Future<Output = R> $(+ $send)? + 'a>>;
            fn duplicate(&self) -> $name<'a, A, R>;
        }

        impl<'a, A, R, F, Call> $body<'a, A, R> for Closure<F>
        where
            F: FnOnce(A) -> Call $(+ $send)? + 'a,
            Call: Future<Output = R> $(+ $send)? + 'a,
        {
            fn call(self: Box<Self>, argument: A) -> Pin<Box<dyn Future<Output = R> $(+ $send)? + 'a>> {
                Box::pin((self.code)(argument))
            }

            fn duplicate(&self) -> $name<'a, A, R> {
                let clone = self.clone.expect("the checker lets only clonable closures reach a `!`");
                $name(Some(Box::new(Closure { code: clone(&self.code), clone: self.clone })))
            }
        }

        impl<'a, A, R> $name<'a, A, R> {
            /// A closure that never reaches a `!`, and so may own anything.
            pub fn once<F, Call>(code: F) -> Self
            where
                F: FnOnce(A) -> Call $(+ $send)? + 'a,
                Call: Future<Output = R> $(+ $send)? + 'a,
            {
                Self(Some(Box::new(Closure { code, clone: None })))
            }

            /// A closure that may reach a `!`.
            pub fn clonable<F, Call>(code: F) -> Self
            where
                F: FnOnce(A) -> Call + Clone $(+ $send)? + 'a,
                Call: Future<Output = R> $(+ $send)? + 'a,
            {
                Self(Some(Box::new(Closure { code, clone: Some(F::clone) })))
            }

            /// Applies it.
            pub fn call(mut self, argument: A) -> Pin<Box<dyn Future<Output = R> $(+ $send)? + 'a>> {
                self.0.take().expect("a released function is never used again").call(argument)
            }
        }

        impl<A, R> Clone for $name<'_, A, R> {
            fn clone(&self) -> Self {
                self.0.as_ref().map_or(Self(None), |closure| closure.duplicate())
            }
        }

        impl<A, R> Vacant for $name<'_, A, R> {
            fn vacant() -> Self {
                Self(None)
            }
        }
    };
}

function_type!(
    /// `A -o R`.
    Function, Body, Send
);
function_type!(
    /// `A -o R` under `#![local]`, where it need not be `Send`.
    LocalFunction, LocalBody,
);

/// A closure may hold another, and so on for a million links.
impl<A, R> Drop for Function<'_, A, R> {
    #[inline]
    fn drop(&mut self) {
        if let Some(closure) = self.0.take() {
            drop_nested(closure);
        }
    }
}

struct Closure<F> {
    code: F,
    clone: Option<fn(&F) -> F>,
}

/// Gives its types to a closure that is only ever called by its name, and so needs no box.
pub fn direct<A, R, F: FnOnce(A) -> Call, Call: Future<Output = R>>(code: F) -> F {
    code
}

/// A function or an address that a program gave as its value. It means nothing outside that program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Opaque;

/// What Rust gets for a function or an address.
pub fn opaque<T>(_value: T) -> Opaque {
    Opaque
}

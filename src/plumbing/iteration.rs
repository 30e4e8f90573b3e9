//! `for` over a variable, in a program where that may be a `Reader` out of Rust data.

/// `IntoIterator`, with an error that knows of readers.
#[diagnostic::on_unimplemented(
    message = "[type] `for` needs an iterator, or a variable known to be a `Reader`, and this is `{Self}`",
    note = "if a `Reader` came out of Rust data, write its type first: `let input: Reader<T> = input;`"
)]
pub trait Iterable {}

#[diagnostic::do_not_recommend]
impl<I: IntoIterator> Iterable for I {}

/// `source`, if `for` can take it.
#[inline(always)]
pub fn iterable<I: Iterable>(source: I) -> I {
    source
}

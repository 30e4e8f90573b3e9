//! `for` over a variable that may be a `Reader` out of Rust data, and `for await`.

use aie_runtime::plumbing::{Site, awaited, checkpoint};
use futures_core::Stream;
use std::pin::Pin;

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

/// One turn of `for await`. A source that is always ready still lets others run.
pub async fn next_item<S: Stream>(mut source: Pin<&mut S>, site: &'static Site) -> Option<S::Item> {
    checkpoint().await;
    awaited(std::future::poll_fn(move |task| source.as_mut().poll_next(task)), site).await
}

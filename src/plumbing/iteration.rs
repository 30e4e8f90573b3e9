//! `for` over a variable that may be a `Reader` out of Rust data, and `for await`.

use aie_runtime::plumbing::{Site, awaited, checkpoint};
use futures_core::Stream;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, ready};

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

/// `Stream`, with an error that knows of `for await`.
#[diagnostic::on_unimplemented(
    message = "[type] `for await` needs a `futures_core::Stream`, and this is `{Self}`",
    note = "an iterator takes a plain `for`; a tokio receiver is a `Stream` inside `tokio_stream::wrappers`"
)]
pub trait Source<Item> {
    /// `poll_next`
    fn poll_item(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Option<Item>>;
}

#[diagnostic::do_not_recommend]
impl<S: Stream> Source<S::Item> for S {
    fn poll_item(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Option<S::Item>> {
        self.poll_next(task)
    }
}

/// One turn of `for await`. Its type has no bounds, so a wrong source gets only one error.
pub struct NextItem<'a, S, Item> {
    source: Pin<&'a mut S>,
    poll: fn(Pin<&mut S>, &mut Context<'_>) -> Poll<Option<Item>>,
}

/// The next item of `source`, for the loop at `site`.
pub fn next_item<'a, S: Source<Item>, Item>(source: Pin<&'a mut S>, site: &'static Site) -> NextItem<'a, S, Item> {
    awaited(NextItem { source, poll: S::poll_item }, site)
}

impl<S, Item> Future for NextItem<'_, S, Item> {
    type Output = Option<Item>;

    fn poll(mut self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Option<Item>> {
        // A source that is always ready still lets others run.
        ready!(pin!(checkpoint()).poll(task));
        (self.poll)(self.source.as_mut(), task)
    }
}

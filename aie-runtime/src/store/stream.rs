//! Writing to a stream.

use std::task::ready;

use super::channel::{Reader, WritingEnd, channel};
use super::control::Control;
use super::{Lend, Right, misuse, opaque_debug};
use crate::context::operation;
use crate::site::Site;
use crate::value::Vacant;

/// The right to write a stream, taken out with `writer(s)`.
///
/// Only `set`, in the program that made it, can use it. Dropping it closes the stream, unless it
/// is dropped because its thread failed.
#[rustfmt::skip]
pub struct Writer<T> { // in `aie!`, the bare name means this type: for another one, write its path
    end: WritingEnd<T>,
}

opaque_debug!(Writer);

/// A stream whose writer waits while it holds `capacity` values. Its buffer grows on demand.
pub fn stream<T>(capacity: usize, site: &'static Site) -> (Writer<T>, Reader<T>) {
    let (end, reader) = channel(Control::of_stream(capacity.max(1), site), capacity.max(1), |_| String::new());
    (Writer { end }, reader)
}

impl<T> Writer<T> {
    #[doc(hidden)]
    #[inline]
    pub fn __set(&mut self, value: T, site: &'static Site) -> impl Future<Output = ()> {
        let mut value = Some(value);
        operation(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |context| {
                ready!(context.checkpoint());
                match &self.end.channel {
                    Some(channel) => channel.poll_put(context, &mut value, site),
                    None => misuse(context, true, site),
                }
            },
        )
    }
}

impl<T> Right for Writer<T> {
    fn hold(&self) {
        self.end.set_held(true);
    }

    fn let_go(&self) {
        self.end.set_held(false);
    }
}

impl<T> Lend for Writer<T> {
    fn lend(&self) -> Self {
        Self { end: WritingEnd::to(&self.end.channel) }
    }
}

impl<T> Vacant for Writer<T> {
    fn vacant() -> Self {
        Self { end: WritingEnd::to(&None) }
    }
}

//! Posting to a mailbox.
//!
//! A poster keeps its message, and waits for the end of the instant. The scheduler then resumes the posters in thread
//! order, and each begins its turn by putting its message in the queue. So the scheduler never handles a message, and
//! needs to know nothing of its type.

use std::task::{Poll, ready};

use super::channel::{Channel, Follow, Reader, WritingEnd, channel};
use super::{Right, misuse, opaque_debug};
use crate::context::{Context, operation};
use crate::id::ChannelId;
use crate::site::Site;
use crate::state::{Kind, Wait};
use crate::value::Vacant;

/// With this many messages queued, even a mailbox that takes posts as they arrive holds a poster
/// back, until its message is taken or the instant ends.
const MAX_RUN_AHEAD: usize = 4096;

/// A right to post to a mailbox, taken out with `writer(m)`.
///
/// Only `set`, in the program that made it, can use it. The mailbox closes when the last sender is
/// dropped, unless one was dropped because its thread failed.
#[rustfmt::skip]
pub struct Sender<T> { // in `aie!`, the bare name means this type: for another one, write its path
    end: WritingEnd<T>,
}

opaque_debug!(Sender);

/// A mailbox that delivers at the end of each instant, or else as posts arrive.
pub fn mailbox<T>(as_they_arrive: bool, site: &'static Site) -> (Sender<T>, Reader<T>) {
    let (end, reader) = channel(if as_they_arrive { Kind::Racing } else { Kind::Mailbox }, usize::MAX, site);
    (Sender { end }, reader)
}

/// A post that is under way.
pub(crate) struct Posting<T> {
    /// Until it has been delivered.
    message: Option<T>,
    /// It has waited for the end of its instant.
    is_due: bool,
}

impl<T> Posting<T> {
    #[inline(always)]
    pub(crate) fn new(message: T) -> Self {
        Self { message: Some(message), is_due: false }
    }
}

impl<T> Sender<T> {
    /// A new sender for the mailbox that `reader` reads.
    #[inline]
    pub(crate) fn to(reader: &Reader<T>) -> Self {
        Self { end: WritingEnd::to(&reader.channel) }
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn __set(&mut self, value: T, site: &'static Site) -> impl Future<Output = ()> {
        let mut posting = Posting::new(value);
        operation(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |context| self.poll_post(context, &mut posting, site).map(|_| ()),
        )
    }

    /// Gives the mailbox once the message is in it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn poll_post(&self, context: &Context, posting: &mut Posting<T>, site: &Site) -> Poll<ChannelId> {
        let channel = ready!(self.wait_until_due(context, &mut posting.is_due, site));
        if posting.message.is_some() {
            ready!(match channel.control.kind {
                Kind::Racing => post_now(channel, context, &mut posting.message, site),
                Kind::Mailbox | Kind::Stream => channel.poll_put(context, &mut posting.message, site),
            });
        }
        // Not before, since a poster whose turn has come must deliver at once.
        context.checkpoint().map(|()| channel.control.id)
    }

    #[inline(always)]
    fn wait_until_due(&self, context: &Context, is_due: &mut bool, site: &Site) -> Poll<&Channel<T>> {
        let Some(channel) = self.end.channel.as_deref() else { return misuse(context, true, site) };
        if std::mem::replace(is_due, true) || channel.control.kind == Kind::Racing {
            Poll::Ready(channel)
        } else if !channel.control.domain.is_current() {
            misuse(context, false, site)
        } else if channel.control.is_only_post(context) {
            Poll::Ready(channel)
        } else {
            context.wait(Wait::Post)
        }
    }

    /// Posts `message`, and waits until the reader has taken it or has gone.
    pub(crate) fn post_and_follow(&self, message: T, site: &'static Site) -> impl Future<Output = ()> {
        let (mut posting, mut number) = (Posting::new(message), None);
        operation(move |context| {
            let channel = ready!(self.wait_until_due(context, &mut posting.is_due, site));
            let waits = match number {
                Some(number) => channel.control.follow(context, number),
                None if posting.message.is_none() => false,
                None => {
                    number = ready!(channel.put_with_care(context, &mut posting.message, site, Follow::Always));
                    number.is_some()
                }
            };
            if waits { context.wait(Wait::Taken(channel.control.id)) } else { context.checkpoint() }
        })
    }
}

/// Completes a post without waiting for the instant's end.
#[inline(never)]
fn post_now<T>(channel: &Channel<T>, context: &Context, message: &mut Option<T>, site: &Site) -> Poll<()> {
    ready!(context.checkpoint());
    match ready!(channel.put_with_care(context, message, site, Follow::IfCrowded(MAX_RUN_AHEAD))) {
        Some(_) => context.wait(Wait::Taken(channel.control.id)),
        None => Poll::Ready(()),
    }
}

impl<T> Clone for Sender<T> {
    #[inline]
    fn clone(&self) -> Self {
        Self { end: WritingEnd::to(&self.end.channel) }
    }
}

impl<T> Right for Sender<T> {
    fn hold(&self) {
        self.end.set_held(true);
    }

    fn let_go(&self) {
        self.end.set_held(false);
    }
}

impl<T> Vacant for Sender<T> {
    fn vacant() -> Self {
        Self { end: WritingEnd::to(&None) }
    }
}

//! Posting to a mailbox.
//!
//! A poster keeps its message, and waits for the end of the instant. The scheduler then resumes the posters in thread
//! order, and each begins its turn by putting its message in the queue. So the scheduler never handles a message, and
//! needs to know nothing of its type.

use std::task::{Poll, ready};

use super::channel::{Channel, Follow, Reader, Show, WritingEnd, channel};
use super::control::Control;
use super::{Lend, Right, misuse, opaque_debug};
use crate::context::{Context, operation};
use crate::id::ChannelId;
use crate::site::Site;
use crate::state::{Delivery, Envelope, Kind, Wait};
use crate::trace;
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
    mailbox_with(Delivery { as_they_arrive, ..Delivery::default() }, site, |_| "_".to_owned())
}

/// A mailbox of any kind. `show` gives the text of a message in a trace.
pub fn mailbox_with<T>(delivery: Delivery, site: &'static Site, show: Show<T>) -> (Sender<T>, Reader<T>) {
    let (end, reader) = channel(Control::of_mailbox(delivery, site), usize::MAX, show);
    (Sender { end }, reader)
}

/// A post that is under way.
pub(crate) struct Posting<T> {
    /// Until it has been delivered.
    message: Option<T>,
    /// It has waited for the end of its instant.
    is_due: bool,
}

/// What a post is known to lead to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sequel {
    Unknown,
    /// Nothing outside the actor.
    Inert,
    /// The poster waits for a reply.
    Reply,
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
            move |context| self.poll_post(context, &mut posting, Sequel::Unknown, site).map(|_| ()),
        )
    }

    /// Gives the mailbox once the message is in it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn poll_post(
        &self,
        context: &Context,
        posting: &mut Posting<T>,
        sequel: Sequel,
        site: &'static Site,
    ) -> Poll<ChannelId> {
        let Some(channel) = self.end.channel.as_deref() else { return misuse(context, true, site) };
        if posting.message.is_some() && channel.control.is_plain {
            ready!(wait_until_due(&channel.control, context, &mut posting.is_due, site));
            ready!(match sequel {
                Sequel::Inert => channel.poll_put_inert(context, &mut posting.message, site),
                Sequel::Unknown | Sequel::Reply => channel.poll_put(context, &mut posting.message, site),
            });
        } else if posting.message.is_some() {
            let Control { kind, books, .. } = channel.control;
            let follow =
                if kind == Kind::Racing && !books.has_line { Follow::IfCrowded(MAX_RUN_AHEAD) } else { Follow::Never };
            let is_call = sequel == Sequel::Reply && books.notes_calls;
            if ready!(post_with_care(channel, context, posting, (is_call, follow), site)).is_some() {
                return context.wait(Wait::Taken(channel.control.id));
            }
        }
        // Not before, since a poster whose turn has come must deliver at once.
        context.checkpoint().map(|()| channel.control.id)
    }

    /// Posts `message`, and waits until the reader has taken it or has gone.
    pub(crate) fn post_and_follow(&self, message: T, site: &'static Site) -> impl Future<Output = ()> {
        let (mut posting, mut number) = (Posting::new(message), None);
        operation(move |context| {
            let Some(channel) = self.end.channel.as_deref() else { return misuse(context, true, site) };
            let waits = match number {
                Some(number) => channel.control.follow(context, number),
                None if posting.message.is_none() => false,
                None => {
                    number = ready!(post_with_care(channel, context, &mut posting, (true, Follow::Always), site));
                    number.is_some()
                }
            };
            if waits { context.wait(Wait::Taken(channel.control.id)) } else { context.checkpoint() }
        })
    }

    /// Whether the actor may answer a call with the error that it was restarted for.
    #[inline(always)]
    pub(crate) fn may_refuse(&self) -> bool {
        self.end.channel.as_ref().is_some_and(|channel| channel.control.books.notes_calls)
    }

    pub(crate) fn mailbox(&self) -> ChannelId {
        let control = self.end.channel.as_ref().map(|channel| &channel.control);
        control.filter(|control| control.domain.is_current()).map_or(ChannelId::FOREIGN, |control| control.id)
    }
}

#[inline(always)]
fn wait_until_due(control: &Control, context: &Context, is_due: &mut bool, site: &Site) -> Poll<()> {
    if std::mem::replace(is_due, true) {
        Poll::Ready(())
    } else if !control.domain.is_current() {
        misuse(context, false, site)
    } else if control.is_only_post(context) {
        Poll::Ready(())
    } else {
        context.wait(Wait::Post)
    }
}

/// Posts to a mailbox of any kind. Gives the message's number if the thread now follows it.
#[inline(never)]
fn post_with_care<T>(
    channel: &Channel<T>,
    context: &Context,
    posting: &mut Posting<T>,
    (is_call, follow): (bool, Follow),
    site: &'static Site,
) -> Poll<Option<u64>> {
    let control = &channel.control;
    if !control.domain.is_current() {
        return misuse(context, false, site);
    } else if control.books.has_line && !control.ask_to_post(context) {
        return context.wait_at(site, Wait::Room(control.id));
    } else if !control.books.has_line && control.kind == Kind::Mailbox {
        ready!(wait_until_due(control, context, &mut posting.is_due, site));
    }
    let message = posting.message.as_ref().filter(|_| context.with_scheduler(|scheduler| scheduler.is_traced));
    let shown = message.map(|message| trace::text_of(|| (channel.show)(message)));
    let envelope =
        (control.books.has_ledger && (is_call || shown.is_some())).then_some(Envelope { is_call, shown, site });
    channel.put_with_care(context, &mut posting.message, site, follow, envelope)
}

impl<T> Lend for Sender<T> {
    fn lend(&self) -> Self {
        self.clone()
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

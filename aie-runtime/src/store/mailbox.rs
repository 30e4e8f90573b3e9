//! Posting to a mailbox.
//!
//! A poster stages its message at the back of the queue, where the reader may not take it, and
//! waits for the end of the instant. Whoever touches the mailbox first after that delivers all the
//! staged messages, by sorting them into thread order. So the scheduler never handles a message,
//! and needs to know nothing of its type.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::task::{Poll, ready};

use super::channel::{Channel, Queue};
use super::{Reader, opaque_debug};
use crate::context::{Context, MailboxId, Wait, Waiter, operation};
use crate::raw::lock::Guard;
use crate::ring::Ring;
use crate::scheduler::ThreadId;
use crate::site::Site;
use crate::value::Vacant;

/// With this many messages queued, even a mailbox that takes posts as they arrive holds a poster
/// back, until its message is taken or the instant ends.
const MAX_RUN_AHEAD: usize = 4096;

/// A right to post to a mailbox, taken out with `writer(m)`.
///
/// Only `set`, in the program that made it, can use it. The mailbox closes when the last sender is
/// dropped, unless one was dropped because its thread failed.
pub struct Sender<T> {
    channel: Option<Arc<Channel<T>>>,
}

opaque_debug!(Sender);

/// A mailbox that delivers at the end of each instant, or else as posts arrive.
pub fn mailbox<T>(as_they_arrive: bool, site: &'static Site) -> (Sender<T>, Reader<T>) {
    let posts = Box::new(Posts { as_they_arrive, ..Posts::default() });
    let channel = Some(Arc::new(Channel::new(usize::MAX, Some(posts), site)));
    let reader = Reader { channel: channel.clone() };
    (Sender { channel }, reader)
}

/// What a mailbox has beyond a stream.
#[derive(Default)]
pub(super) struct Posts {
    as_they_arrive: bool,
    /// For each staged message, its poster and its index among them.
    posters: Vec<(ThreadId, u32)>,
    /// The instant in which all the staged messages were posted.
    staged_in: u64,
    /// How many messages have been put in the queue.
    posted: u64,
    /// Threads to wake when the message with a number has been taken. The numbers rise.
    watchers: VecDeque<(u64, ThreadId)>,
}

impl Posts {
    #[inline]
    fn are_due(&self, context: &Context) -> bool {
        self.staged_in != context.turn.instant.get() && !self.posters.is_empty()
    }

    pub(super) fn forget_staged(&mut self) {
        self.posters.clear();
    }

    /// How many messages have left a queue that now holds `queued`.
    fn taken(&self, queued: usize) -> u64 {
        self.posted - queued as u64
    }

    pub(super) fn is_watched(&self) -> bool {
        !self.watchers.is_empty()
    }

    pub(super) fn pop_satisfied_watcher(&mut self, queued: usize) -> Option<Waiter> {
        let &(number, _) = self.watchers.front()?;
        if number <= self.taken(queued) { self.pop_watcher() } else { None }
    }

    pub(super) fn pop_watcher(&mut self) -> Option<Waiter> {
        self.watchers.pop_front().map(|(_, thread)| thread.into())
    }

    /// Calls `swap` on indices of the staged messages until they are in thread order.
    ///
    /// The posters are all alive, since none goes on before its message has been delivered.
    #[inline(never)]
    fn sort(&mut self, context: &Context, swap: &mut dyn FnMut(usize, usize)) {
        let posters = &mut self.posters;
        if !context.update(|state| state.sort(posters)) {
            return;
        }
        // Each entry now has the index that its message must come from. Follow each cycle.
        for start in 0..posters.len() {
            let mut index = start;
            loop {
                let source = std::mem::replace(&mut posters[index].1, index as u32) as usize;
                if source == start || source == index {
                    break;
                }
                swap(index, source);
                index = source;
            }
        }
    }
}

impl<T> Queue<T> {
    #[inline]
    fn parts(&mut self) -> (&mut Ring<T>, &mut Posts) {
        let posts = self.posts.as_mut().expect("a sender leads to a mailbox");
        (&mut self.values, posts)
    }

    /// Puts a message of the current instant at the back, hidden from the reader.
    #[inline(always)]
    fn stage(&mut self, context: &Context, message: T, posting: &mut Posting<T>) {
        let (index, instant) = (self.staged as u32, context.turn.instant.get());
        self.staged += 1;
        let (values, posts) = self.parts();
        (posts.staged_in, posts.posted, posting.done_in) = (instant, posts.posted + 1, instant + 1);
        posts.posters.push((context.thread(), index));
        values.push(message);
    }
}

impl<T> Channel<T> {
    /// Lets the reader have the messages of an instant that has ended. Gives whether there were any.
    #[inline]
    pub(super) fn deliver(&self, context: &Context, queue: &mut Queue<T>) -> bool {
        let Queue { values, staged, posts: Some(posts), .. } = queue else {
            return false;
        };
        if !posts.are_due(context) {
            return false;
        }
        if *staged > 1 {
            let start = values.len() - *staged;
            posts.sort(context, &mut |left, right| values.swap(start + left, start + right));
        }
        posts.forget_staged();
        *staged = 0;
        self.delivered_in.store(context.turn.instant.get(), Release);
        true
    }
}

#[inline]
pub(super) fn id_of<T>(end: &Option<Arc<Channel<T>>>) -> MailboxId {
    MailboxId(end.as_ref().map_or(0, |channel| Arc::as_ptr(channel).addr()))
}

/// How far a post has got.
pub(crate) struct Posting<T> {
    /// The message, if the poster had to yield before it could stage it.
    held: Option<T>,
    /// The first instant in which it is complete.
    done_in: u64,
}

impl<T> Default for Posting<T> {
    #[inline]
    fn default() -> Self {
        Self { held: None, done_in: 0 }
    }
}

impl<T> Sender<T> {
    pub(super) fn to(channel: &Option<Arc<Channel<T>>>) -> Self {
        if let Some(channel) = channel {
            channel.add_writer();
        }
        Self { channel: channel.clone() }
    }

    #[doc(hidden)]
    #[inline]
    pub fn __set(&mut self, value: T, site: &'static Site) -> impl Future<Output = ()> {
        let (mut message, mut posting) = (Some(value), Posting::default());
        operation(
            #[cfg_attr(not(debug_assertions), inline(always))]
            move |context| self.poll_post(context, message.take(), &mut posting, site, false),
        )
    }

    /// Posts `message`, which is given at the first poll only.
    ///
    /// `is_call` promises that the reader is an actor, and that the poster will
    /// do nothing but wait for its reply. The post may then be ready before the instant ends.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn poll_post(
        &self,
        context: &Context,
        message: Option<T>,
        posting: &mut Posting<T>,
        site: &Site,
        is_call: bool,
    ) -> Poll<()> {
        if let Some(message) = message {
            if let Some(channel) = &self.channel
                && let Some(mut queue) = context.short_way(&channel.queue)
                && queue.posts.as_ref().is_some_and(|posts| !posts.as_they_arrive && !posts.are_due(context))
            {
                context.spend();
                queue.stage(context, message, posting);
                return wait_for_delivery(queue, context, is_call);
            }
            posting.held = Some(message);
        }
        if posting.held.is_some() {
            return self.stage_the_long_way(context, posting, site, is_call);
        }
        if context.turn.instant.get() < posting.done_in {
            return context.wait(Wait::Instant);
        }
        match &self.channel {
            Some(channel) if channel.delivered_in.load(Acquire) >= posting.done_in => Poll::Ready(()),
            _ => self.deliver(context, site),
        }
    }

    #[inline(never)]
    fn stage_the_long_way(&self, context: &Context, posting: &mut Posting<T>, site: &Site, is_call: bool) -> Poll<()> {
        let (channel, mut queue) = ready!(Channel::begin(&self.channel, context, site));
        let Some(message) = posting.held.take() else { return Poll::Ready(()) };
        if queue.parts().1.as_they_arrive {
            return post_now(channel, queue, context, message);
        }
        let delivered = channel.deliver(context, &mut queue);
        queue.stage(context, message, posting);
        if delivered {
            channel.publish(context, queue);
            return context.wait(Wait::Instant);
        }
        wait_for_delivery(queue, context, is_call)
    }

    #[inline(never)]
    fn deliver(&self, context: &Context, site: &Site) -> Poll<()> {
        let (channel, mut queue) = ready!(Channel::begin(&self.channel, context, site));
        if channel.deliver(context, &mut queue) {
            channel.publish(context, queue);
        }
        Poll::Ready(())
    }

    /// The number that the next message will have, if no other post is under way.
    pub(crate) fn next_number(&self, site: &'static Site) -> impl Future<Output = u64> {
        operation(move |context| {
            let (_, mut queue) = ready!(Channel::begin(&self.channel, context, site));
            Poll::Ready(queue.parts().1.posted + 1)
        })
    }

    /// Waits until the reader has taken the message with this number, or has gone.
    pub(crate) fn taken(&self, number: u64, site: &'static Site) -> impl Future<Output = ()> {
        operation(move |context| {
            let (channel, mut queue) = ready!(Channel::begin(&self.channel, context, site));
            let (values, posts) = queue.parts();
            if posts.taken(values.len()) >= number || channel.fate.reader_is_gone() {
                return Poll::Ready(());
            }
            // A message has one watcher, its poster, which may be in the list already.
            if let Err(index) = posts.watchers.binary_search_by_key(&number, |watcher| watcher.0) {
                posts.watchers.insert(index, (number, context.thread()));
            }
            queue.watched = true;
            context.wait(Wait::Read(site))
        })
    }

    #[inline]
    pub(crate) fn mailbox_id(&self) -> MailboxId {
        id_of(&self.channel)
    }
}

#[inline(always)]
fn wait_for_delivery<T>(mut queue: Guard<'_, Queue<T>>, context: &Context, is_call: bool) -> Poll<()> {
    if is_call && let Some(actor) = queue.reader.take() {
        // The actor is idle, so it can be the one to resume and deliver. That saves a turn.
        drop(queue);
        context.update(|state| state.wake_when_instant_ends(actor.thread));
        return Poll::Ready(());
    }
    context.wait(Wait::Instant)
}

/// Completes a post without waiting for the instant's end.
fn post_now<T>(channel: &Channel<T>, mut queue: Guard<'_, Queue<T>>, context: &Context, message: T) -> Poll<()> {
    let (values, posts) = queue.parts();
    values.push(message);
    posts.posted += 1;
    let held_back = values.len() >= MAX_RUN_AHEAD;
    if held_back {
        posts.watchers.push_back((posts.posted, context.thread()));
        queue.watched = true;
    }
    channel.publish(context, queue);
    if held_back { context.wait(Wait::Instant) } else { Poll::Ready(()) }
}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        Self::to(&self.channel)
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        if let Some(channel) = &self.channel {
            channel.release_writer();
        }
    }
}

impl<T> Vacant for Sender<T> {
    fn vacant() -> Self {
        Self { channel: None }
    }
}

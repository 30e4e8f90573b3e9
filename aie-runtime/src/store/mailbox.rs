//! Posting to a mailbox.
//!
//! A poster stages its message in the mailbox and waits for the end of the instant. The first
//! thread to touch the mailbox as a poster after that delivers all that were staged, in thread
//! order. So the scheduler never handles a message, and needs to know nothing of its type.

use std::collections::VecDeque;
use std::sync::Arc;
use std::task::{Poll, ready};

use super::channel::{Channel, Queue};
use super::{Reader, opaque_debug};
use crate::context::{Context, MailboxId, Wait, operation};
use crate::lock::Guard;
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
    let posts = Posts {
        as_they_arrive,
        staged: Vec::new(),
        posters: Vec::new(),
        staged_in: 0,
        taken: 0,
        watchers: VecDeque::new(),
    };
    let channel = Some(Arc::new(Channel::new(
        usize::MAX,
        Some(Box::new(posts)),
        site,
    )));
    (
        Sender {
            channel: channel.clone(),
        },
        Reader { channel },
    )
}

pub(super) struct Posts<T> {
    as_they_arrive: bool,
    staged: Vec<Option<T>>,
    /// For each staged message, its poster and its index.
    posters: Vec<(ThreadId, u32)>,
    /// The instant in which all the staged messages were posted.
    staged_in: u64,
    taken: u64,
    /// Threads to wake when `taken` reaches a number. The numbers rise.
    watchers: VecDeque<(u64, ThreadId)>,
}

impl<T> Posts<T> {
    /// Counts a message that the reader took, and gives the thread that waited for that.
    #[inline]
    pub(super) fn count_taken(&mut self) -> Option<ThreadId> {
        self.taken += 1;
        let &(number, _) = self.watchers.front()?;
        if number <= self.taken {
            self.pop_watcher()
        } else {
            None
        }
    }

    pub(super) fn pop_watcher(&mut self) -> Option<ThreadId> {
        self.watchers.pop_front().map(|(_, thread)| thread)
    }

    pub(super) fn take_staged(&mut self) -> Vec<Option<T>> {
        self.posters.clear();
        std::mem::take(&mut self.staged)
    }
}

impl<T> Queue<T> {
    #[inline]
    fn parts(&mut self) -> (&mut VecDeque<T>, &mut Posts<T>) {
        (
            &mut self.values,
            self.posts.as_mut().expect("a sender leads to a mailbox"),
        )
    }

    /// Queues the messages of an instant that has ended. Gives `false` if there were none.
    #[inline]
    fn deliver(&mut self, context: &Context) -> bool {
        let (values, posts) = self.parts();
        if posts.staged_in == context.turn.instant.get() || posts.staged.is_empty() {
            return false;
        }
        if posts.posters.len() > 1 {
            sort(context, &mut posts.posters);
        }
        for &(_, index) in &posts.posters {
            if let Some(message) = posts.staged[index as usize].take() {
                values.push_back(message);
            }
        }
        posts.posters.clear();
        posts.staged.clear();
        true
    }
}

/// All these threads are alive, since none leaves its post without passing through `deliver`.
fn sort(context: &Context, posters: &mut [(ThreadId, u32)]) {
    context
        .scheduler()
        .update(context, |state| state.sort(posters));
}

#[inline]
pub(super) fn id_of<T>(end: &Option<Arc<Channel<T>>>) -> MailboxId {
    MailboxId(
        end.as_ref()
            .map_or(0, |channel| Arc::as_ptr(channel).addr()),
    )
}

/// How far a post has got.
pub(crate) struct Posting<T> {
    message: Option<T>,
    /// The first instant in which it is complete.
    done_in: u64,
}

impl<T> Posting<T> {
    #[inline]
    pub(crate) fn new(message: T) -> Self {
        Self {
            message: Some(message),
            done_in: 0,
        }
    }
}

impl<T> Sender<T> {
    pub(super) fn to(channel: &Option<Arc<Channel<T>>>) -> Self {
        if let Some(channel) = channel {
            channel.add_writer();
        }
        Self {
            channel: channel.clone(),
        }
    }

    #[doc(hidden)]
    #[inline]
    pub fn __set(&mut self, value: T, site: &'static Site) -> impl Future<Output = ()> {
        let mut posting = Posting::new(value);
        operation(move |context| self.poll_post(context, &mut posting, site))
    }

    #[inline]
    pub(crate) fn poll_post(
        &self,
        context: &Context,
        posting: &mut Posting<T>,
        site: &Site,
    ) -> Poll<()> {
        let instant = context.turn.instant.get();
        if instant < posting.done_in {
            return context.wait(Wait::Instant);
        }
        let (channel, mut queue) = ready!(Channel::begin(&self.channel, context, site));
        let delivered = queue.deliver(context);
        let (_, posts) = queue.parts();
        let polled = match posting.message.take() {
            None => Poll::Ready(()),
            Some(message) if posts.as_they_arrive => {
                return post_now(channel, queue, context, message);
            }
            Some(message) => {
                posts
                    .posters
                    .push((context.thread(), posts.staged.len() as u32));
                posts.staged.push(Some(message));
                posts.staged_in = instant;
                posting.done_in = instant + 1;
                context.wait(Wait::Instant)
            }
        };
        if delivered {
            channel.publish(context, queue);
        }
        polled
    }

    /// The number that the next message will have, if no other post is under way.
    pub(crate) fn next_number(&self, site: &'static Site) -> impl Future<Output = u64> {
        operation(move |context| {
            let (_, mut queue) = ready!(Channel::begin(&self.channel, context, site));
            let (values, posts) = queue.parts();
            Poll::Ready(posts.taken + values.len() as u64 + 1)
        })
    }

    /// Waits until the reader has taken the message with this number, or has gone.
    pub(crate) fn taken(&self, number: u64, site: &'static Site) -> impl Future<Output = ()> {
        operation(move |context| {
            let (channel, mut queue) = ready!(Channel::begin(&self.channel, context, site));
            let (_, posts) = queue.parts();
            if posts.taken >= number || channel.fate.reader_is_gone() {
                return Poll::Ready(());
            }
            // A message has one watcher, its poster, which may be in the list already.
            if let Err(index) = posts
                .watchers
                .binary_search_by_key(&number, |watcher| watcher.0)
            {
                posts.watchers.insert(index, (number, context.thread()));
            }
            context.wait(Wait::Read(site))
        })
    }

    #[inline]
    pub(crate) fn mailbox_id(&self) -> MailboxId {
        id_of(&self.channel)
    }
}

fn post_now<T>(
    channel: &Channel<T>,
    mut queue: Guard<'_, Queue<T>>,
    context: &Context,
    message: T,
) -> Poll<()> {
    let (values, posts) = queue.parts();
    values.push_back(message);
    let held_back = values.len() >= MAX_RUN_AHEAD;
    if held_back {
        posts
            .watchers
            .push_back((posts.taken + values.len() as u64, context.thread()));
    }
    channel.publish(context, queue);
    if held_back {
        context.wait(Wait::Instant)
    } else {
        Poll::Ready(())
    }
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

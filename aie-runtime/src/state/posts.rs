//! The threads that wait for the end of the instant, and those whose posts are due since the last one ended.

use super::order::Order;
use crate::id::{ChannelId, ThreadId};

#[derive(Default)]
pub(super) struct Posts {
    waiting: Vec<ThreadId>,
    /// `waiting` is not in thread order.
    is_shuffled: bool,
    /// The first in thread order is at the end.
    due: Vec<ThreadId>,
    /// A task is in the turn of a poster, so no other may take the next.
    pub(super) is_delivering: bool,
    /// Threads that the end of the instant only wakes.
    pub(super) sleepers: Vec<ThreadId>,
    /// Mailboxes whose followers it wakes.
    pub(super) crowded: Vec<ChannelId>,
    /// Mailboxes that have both a line of posters and room.
    pub(super) lines: Vec<ChannelId>,
    /// Step 1 may have more to do than complete `waiting`: any of the above, or a cancellation.
    pub(super) has_extras: bool,
}

impl Posts {
    #[inline(always)]
    pub(super) fn add(&mut self, id: ThreadId, order: &Order) {
        if self.waiting.last().is_some_and(|&last| order.label(last) > order.label(id)) {
            self.is_shuffled = true;
        }
        self.waiting.push(id);
    }

    /// Whether anything waits for the end of the instant.
    #[inline(always)]
    pub(super) fn any_wait(&self) -> bool {
        !self.waiting.is_empty() || self.has_extras
    }

    pub(super) fn retain(&mut self, keep: impl Fn(ThreadId) -> bool) {
        self.waiting.retain(|&id| keep(id));
    }

    /// Makes the waiting posts due. All the earlier ones must have been delivered.
    #[inline]
    pub(super) fn complete(&mut self, order: &Order) {
        if std::mem::take(&mut self.is_shuffled) {
            self.sort(order);
        }
        self.waiting.reverse();
        std::mem::swap(&mut self.due, &mut self.waiting);
    }

    #[inline(never)]
    fn sort(&mut self, order: &Order) {
        // They come in a few long runs, which this sort merges.
        self.waiting.sort_by_key(|&id| order.label(id));
    }

    #[inline(always)]
    pub(super) fn next_due(&self) -> Option<ThreadId> {
        self.due.last().copied()
    }

    #[inline(always)]
    pub(super) fn pop_due(&mut self) {
        self.due.pop();
    }

    /// How many posters there are, due or not.
    pub(super) fn len(&self) -> usize {
        self.waiting.len() + self.due.len()
    }
}

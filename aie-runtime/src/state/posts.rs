//! The threads that wait for the end of the instant, and those whose posts are due since the last one ended.

use std::collections::VecDeque;

use super::order::Order;
use crate::id::{ChannelId, ThreadId};

#[derive(Default)]
pub(super) struct Posts {
    /// In thread order.
    waiting: Vec<ThreadId>,
    /// The others that wait, which came after one that is later in that order.
    strays: Vec<ThreadId>,
    /// In thread order too.
    due: VecDeque<ThreadId>,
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
            self.strays.push(id);
        } else {
            self.waiting.push(id);
        }
    }

    /// Whether anything waits for the end of the instant.
    #[inline(always)]
    pub(super) fn any_wait(&self) -> bool {
        !self.waiting.is_empty() || self.has_extras
    }

    pub(super) fn retain(&mut self, keep: impl Fn(ThreadId) -> bool) {
        self.waiting.retain(|&id| keep(id));
        self.strays.retain(|&id| keep(id));
        // `waiting` tells whether there are any.
        if self.waiting.is_empty() {
            self.waiting.extend(self.strays.pop());
        }
    }

    /// Makes the waiting posts due. All the earlier ones must have been delivered.
    #[inline]
    pub(super) fn complete(&mut self, order: &Order) {
        if !self.strays.is_empty() {
            self.merge_strays(order);
        }
        self.due.clear();
        let spare = std::mem::take(&mut self.due).into();
        self.due = std::mem::replace(&mut self.waiting, spare).into();
    }

    /// A few strays among a crowd are put in their places, which is far quicker than a sort.
    #[inline(never)]
    fn merge_strays(&mut self, order: &Order) {
        const FEW: usize = 32;
        if self.strays.len() * FEW > self.waiting.len() {
            self.waiting.append(&mut self.strays);
            return self.waiting.sort_by_key(|&id| order.label(id));
        }
        self.strays.sort_by_key(|&id| order.label(id));
        let mut unplaced = self.waiting.len();
        self.waiting.extend(&self.strays);
        while let Some(stray) = self.strays.pop() {
            let earlier = self.waiting[..unplaced].partition_point(|&id| order.label(id) < order.label(stray));
            let place = earlier + self.strays.len();
            self.waiting.copy_within(earlier..unplaced, place + 1);
            (self.waiting[place], unplaced) = (stray, earlier);
        }
    }

    #[inline(always)]
    pub(super) fn next_due(&self) -> Option<ThreadId> {
        self.due.front().copied()
    }

    #[inline(always)]
    pub(super) fn is_crowd_due(&self) -> bool {
        self.due.len() > 4096
    }

    #[inline(always)]
    pub(super) fn pop_due(&mut self) {
        self.due.pop_front();
    }

    /// How many posters there are, due or not.
    pub(super) fn len(&self) -> usize {
        self.waiting.len() + self.strays.len() + self.due.len()
    }
}

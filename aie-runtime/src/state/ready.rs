//! The queues of threads that are ready for a turn.

use std::collections::VecDeque;

use crate::id::ThreadId;
use crate::ring::Ring;

#[derive(Default)]
pub(super) struct Ready {
    /// Light threads that have run before, oldest first.
    pub(super) woken: Ring<ThreadId>,
    /// Light threads that have not. Taking the newest runs a tree of forks depth first.
    pub(super) unstarted: VecDeque<ThreadId>,
    /// For helpers only.
    pub(super) heavy: VecDeque<ThreadId>,
    /// Likewise, those that a heavy thread started, or woke from a join. Taking the newest runs a
    /// tree of forks depth first, on data that is still in the cache.
    pub(super) forked: VecDeque<ThreadId>,
    /// The first thread is ready, and set aside where no helper will take it.
    pub(super) first: bool,
    picks: u32,
    heavy_picks: u32,
}

impl Ready {
    pub(super) fn has_light(&self) -> bool {
        !self.woken.is_empty() || !self.unstarted.is_empty()
    }

    /// How many threads a helper could take.
    pub(super) fn len(&self) -> usize {
        self.woken.len() + self.unstarted.len() + self.heavy.len() + self.forked.len()
    }

    pub(super) fn retain(&mut self, keep: impl Fn(ThreadId) -> bool) {
        self.woken.retain(|&id| keep(id));
        for queue in [&mut self.unstarted, &mut self.heavy, &mut self.forked] {
            queue.retain(|&id| keep(id));
        }
    }

    pub(super) fn pop_heavy(&mut self) -> Option<ThreadId> {
        if self.forked.is_empty() {
            return self.heavy.pop_front();
        }
        // Now and then the preference is turned round, so that no thread waits for ever.
        self.heavy_picks = self.heavy_picks.wrapping_add(1);
        if self.heavy_picks.is_multiple_of(4096) {
            self.forked.pop_front()
        } else if self.heavy_picks.is_multiple_of(4) {
            self.heavy.pop_front().or_else(|| self.forked.pop_back())
        } else {
            self.forked.pop_back()
        }
    }

    #[inline(always)]
    pub(super) fn pop_light(&mut self) -> Option<ThreadId> {
        if self.unstarted.is_empty() { self.woken.pop() } else { self.pop_woken_or_unstarted() }
    }

    #[inline(never)]
    fn pop_woken_or_unstarted(&mut self) -> Option<ThreadId> {
        // Now and then the preference is turned round, so that no thread waits for ever.
        self.picks = self.picks.wrapping_add(1);
        if self.picks.is_multiple_of(4096) {
            self.unstarted.pop_front()
        } else if self.picks.is_multiple_of(32) {
            self.unstarted.pop_back()
        } else {
            self.woken.pop().or_else(|| self.unstarted.pop_back())
        }
    }

    /// Makes the latest `count` threads, which are siblings, start oldest first.
    pub(super) fn order_siblings(&mut self, count: usize) {
        let len = self.unstarted.len();
        let count = count.min(len);
        for offset in 0..count / 2 {
            self.unstarted.swap(len - count + offset, len - 1 - offset);
        }
    }
}

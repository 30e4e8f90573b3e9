//! The queues of threads that are ready, and which task takes which.

use std::collections::VecDeque;
use std::time::Duration;

use super::state::Status;
use super::weight::{LIGHT, UNPROVEN};
use super::{Origin, State, ThreadId, Weight};
use crate::context::Wait;
use crate::ring::Ring;

/// Beyond this many unstarted threads, `spawn` runs a light thread itself, to bound memory.
const MAX_UNSTARTED: usize = 1024;

/// With this many heavy threads queued, the driver stops sorting out more and leaves the rest to
/// the helpers. One slow poll must not send a whole crowd of light threads there and back.
const MAX_HANDED_OVER: usize = 64;

#[derive(Default)]
pub(super) struct Ready {
    /// Light threads that have run before, oldest first.
    woken: Ring<ThreadId>,
    /// Light threads that have not. Taking the newest runs a tree of forks depth first.
    unstarted: VecDeque<ThreadId>,
    /// For helpers only.
    heavy: VecDeque<ThreadId>,
    /// Likewise, those that a heavy thread started, or woke from a join. Taking the newest runs a
    /// tree of forks depth first, on data that is still in the cache.
    forked: VecDeque<ThreadId>,
    /// The first thread is ready, and set aside where no helper will take it.
    pub(super) first: bool,
    picks: u32,
    heavy_picks: u32,
}

impl Ready {
    fn has_light(&self) -> bool {
        !self.woken.is_empty() || !self.unstarted.is_empty()
    }

    /// How many threads a helper could take.
    fn len(&self) -> usize {
        self.woken.len() + self.unstarted.len() + self.heavy.len() + self.forked.len()
    }

    fn pop_heavy(&mut self) -> Option<ThreadId> {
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
    fn pop_light(&mut self) -> Option<ThreadId> {
        if self.unstarted.is_empty() {
            return self.woken.pop();
        }
        self.pop_woken_or_unstarted()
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

    #[inline(always)]
    pub(super) fn push_woken(&mut self, id: ThreadId) {
        self.woken.push(id);
    }

    #[cold]
    fn put_back(&mut self, id: ThreadId) {
        self.woken.push_front(id);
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

impl State {
    /// Queues a thread that has run before. `by_heavy` says that this task will be busy for a while.
    #[inline(always)]
    pub(super) fn enqueue(&mut self, id: ThreadId, by_heavy: bool) {
        let thread = &mut self.threads[id.index()];
        if by_heavy || !self.crew.is_empty() || thread.hint.is_heavy() {
            return self.enqueue_with_care(id, by_heavy);
        }
        thread.status = Status::Queued;
        self.ready.woken.push(id);
    }

    #[cold]
    pub(super) fn enqueue_with_care(&mut self, id: ThreadId, by_heavy: bool) {
        self.thread(id).status = Status::Queued;
        if id == ThreadId::FIRST {
            if self.crew.is_empty() {
                self.ready.woken.push(id);
            } else {
                self.set_first_aside();
            }
        } else if self.is_heavy(id) {
            let joined = by_heavy && matches!(self.thread(id).wait, Wait::Join);
            self.enqueue_heavy(id, joined);
        } else {
            self.ready.woken.push(id);
            if by_heavy {
                self.recruit();
            }
        }
    }

    /// Queues a new thread, or gives `false` if its parent should play its first turn instead.
    #[inline]
    pub(super) fn enqueue_new(&mut self, id: ThreadId, by_heavy: bool, may_refuse: bool) -> bool {
        self.thread(id).status = Status::Queued;
        if may_refuse && self.choose(2) == Some(0) {
            // A varying schedule must sometimes start a thread before its parent goes on.
            return false;
        } else if self.seeded {
            self.ready.woken.push(id);
        } else if self.is_heavy(id) {
            self.enqueue_heavy(id, by_heavy);
        } else if may_refuse && self.ready.unstarted.len() >= MAX_UNSTARTED {
            return false;
        } else {
            self.ready.unstarted.push_back(id);
            if by_heavy {
                self.recruit();
            }
        }
        true
    }

    #[cold]
    fn enqueue_heavy(&mut self, id: ThreadId, forked: bool) {
        let queue = if forked { &mut self.ready.forked } else { &mut self.ready.heavy };
        queue.push_back(id);
        self.recruit();
    }

    #[cold]
    fn set_first_aside(&mut self) {
        self.ready.first = true;
        self.crew.summon_driver();
    }

    #[cold]
    pub(super) fn recruit(&mut self) {
        self.crew.recruit(self.ready.len());
    }

    #[inline]
    fn is_heavy(&mut self, id: ThreadId) -> bool {
        if !self.crew.can_have_helpers() {
            return false;
        }
        if let Some(random) = &mut self.random {
            return random.below(2) == 0;
        }
        let origin = self.threads[id.index()].origin;
        self.weight(origin).is_some_and(Weight::is_heavy)
    }

    /// A weight that is light only while threads from `origin` are.
    #[inline]
    pub(super) fn hint(&self, origin: Origin) -> &'static Weight {
        match origin {
            _ if !self.crew.can_have_helpers() => &LIGHT,
            _ if self.random.is_some() => &UNPROVEN,
            Origin::Spawned(site) => &site.weight,
            Origin::First if self.first_weight.is_heavy() => &UNPROVEN,
            Origin::First | Origin::Rust => &LIGHT,
        }
    }

    /// Adds a turn to the weight of its thread's origin.
    pub(super) fn weigh(&mut self, origin: Origin, elapsed: Duration, operations: u32) {
        if let Some(weight) = self.weight(origin) {
            weight.record(elapsed, operations);
        }
        self.thread(ThreadId::FIRST).hint = self.hint(Origin::First);
    }

    /// The driver's next thread, unless it may be heavy or needs a closer look for another reason.
    #[inline(always)]
    pub(super) fn pick_light(&mut self) -> Option<ThreadId> {
        if self.ready.first {
            return None;
        }
        let id = self.ready.pop_light()?;
        if self.thread(id).hint.is_heavy() {
            self.ready.put_back(id);
            return None;
        }
        Some(id)
    }

    #[inline]
    fn weight(&self, origin: Origin) -> Option<&Weight> {
        match origin {
            Origin::Spawned(site) => Some(&site.weight),
            Origin::First => Some(&self.first_weight),
            Origin::Rust => None,
        }
    }

    /// The driver's next thread, and whether it is heavy. The driver leaves heavy threads to the
    /// helpers, all but the first thread, so that it stays free to answer wakes from outside.
    #[inline]
    pub(super) fn pick_for_driver(&mut self) -> Option<(ThreadId, bool)> {
        if self.seeded {
            return self.pick_at_random().map(|id| (id, false));
        }
        if self.ready.first {
            self.ready.first = false;
            return Some((ThreadId::FIRST, self.is_heavy(ThreadId::FIRST)));
        }
        while let Some(id) = self.ready.pop_light() {
            let heavy = self.is_heavy(id);
            if !heavy || id == ThreadId::FIRST {
                return Some((id, heavy));
            }
            // Its site has turned heavy since it was queued.
            self.enqueue_heavy(id, false);
            if self.ready.heavy.len() >= MAX_HANDED_OVER {
                break;
            }
        }
        if self.crew.can_have_helpers() {
            return None;
        }
        self.ready.pop_heavy().map(|id| (id, false))
    }

    #[cold]
    fn pick_at_random(&mut self) -> Option<ThreadId> {
        if self.ready.woken.is_empty() {
            return None;
        }
        let index = self.choose(self.ready.woken.len())?;
        self.ready.woken.swap(0, index);
        self.ready.woken.pop()
    }

    /// A helper's next thread, and whether it is heavy. Light threads go first, if it takes any.
    pub(super) fn pick_for_helper(&mut self, heavy_only: bool) -> Option<(ThreadId, bool)> {
        while !heavy_only && let Some(id) = self.ready.pop_light() {
            if id != ThreadId::FIRST {
                return Some((id, self.is_heavy(id)));
            }
            self.set_first_aside();
        }
        let mut picked = None;
        while picked.is_none()
            && let Some(id) = self.ready.pop_heavy()
        {
            let heavy = self.is_heavy(id);
            if heavy || !heavy_only {
                picked = Some((id, heavy));
            } else {
                // Its site has turned light since it was queued.
                self.ready.woken.push(id);
            }
        }
        if self.ready.has_light() {
            self.crew.summon_driver();
        }
        picked
    }
}

//! What takes the place of an instant's end in real time, where the driver looks at the program between turns.

use std::time::Duration;

use super::State;
use crate::id::ThreadId;

impl State {
    /// Whether the driver must look, after a helper's turn.
    pub(super) fn needs_attention(&self) -> bool {
        self.has_cancellations() || !self.posts.sleepers.is_empty() || self.threads.has_changes()
    }

    pub(crate) fn follow_real_clock(&mut self, now: Duration) {
        self.close_books();
        self.set_clock(now);
        self.ring_due_alarms();
    }

    /// Whether the handler of the thread's latest message has ended, or waits for the program. If not, the driver will
    /// wake the thread when it does. That is as far as the handler would have got in one instant.
    pub(crate) fn has_handler_rested(&mut self, id: ThreadId) -> bool {
        let is_busy = self.is_handler_busy(id);
        self.posts.sleepers.extend(is_busy.then_some(id));
        !is_busy
    }

    /// Gives whether there was any.
    pub(crate) fn wake_callers_of_resting_handlers(&mut self) -> bool {
        let mut callers = std::mem::take(&mut self.posts.sleepers);
        callers.retain(|&id| self.threads.live(id).is_some() && self.has_handler_rested(id));
        callers.iter().for_each(|&id| self.wake(id, false));
        !callers.is_empty()
    }

    /// An actor that has just failed counts as busy: its caller will hear of that.
    fn is_handler_busy(&self, id: ThreadId) -> bool {
        let Some((mailbox, _)) = self.threads[id].rare.as_ref().and_then(|rare| rare.call) else { return false };
        let actor = self.channels[mailbox].reader.and_then(|actor| self.threads.live(actor));
        let is_current = self.current_caller(mailbox).is_some_and(|(_, caller)| caller == id);
        is_current && actor.is_none_or(|actor| actor.status().can_move())
    }

    /// Whether every thread that could take a right has had its turn, or is having it.
    pub(crate) fn is_nothing_queued(&self) -> bool {
        self.ready.len() == 0 && !self.ready.first
    }

    pub(crate) fn is_nothing_running(&self) -> bool {
        self.is_nothing_queued() && self.crew.busy == 0
    }
}

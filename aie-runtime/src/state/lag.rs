//! Lets an actor fall behind, while it has only messages whose handlers can affect nothing outside it.
//!
//! Such an actor is left out of the count of threads that keep the instant open, so its posters go on without it. It
//! counts again once it is sent any other message, has many waiting, or loses its last handle. Only step 1 may be taken
//! without it, and only where nothing depends on the instant in which it might fail.

use super::{State, Status};
use crate::id::{ChannelId, ThreadId};

/// The queues of more than this many would not stay in the cache.
const MAX_LAGGING: usize = 128;

impl State {
    /// Wakes an idle actor for such a message, if it may lag. Gives whether it does.
    pub(crate) fn wake_to_lag(&mut self, actor: ThreadId, mailbox: ChannelId, by_heavy: bool) -> bool {
        let has_room = self.may_lag && self.lagging < MAX_LAGGING;
        let lags = has_room && self.threads.live(actor).is_some_and(|actor| actor.status() == Status::Blocked);
        if lags {
            self.wake(actor, by_heavy);
            self.channels[mailbox].is_lagging = true;
            self.lagging += 1;
            self.threads.leave_one_uncounted();
        }
        lags
    }

    /// The actor must still be able to move.
    pub(crate) fn end_lag(&mut self, mailbox: ChannelId) {
        if std::mem::take(&mut self.channels[mailbox].is_lagging) {
            self.lagging -= 1;
            self.threads.count_one_again();
        }
    }

    /// Whether the instant may end, as far as lagging actors go.
    ///
    /// A failure cancels the background, answers Rust's callers, and names its actor by how many there are.
    #[inline(always)]
    pub(super) fn may_go_ahead(&self) -> bool {
        self.lagging == 0
            || (!self.has_background() && self.calls_from_rust == 0 && self.instances.unnumbered.is_empty())
    }
}

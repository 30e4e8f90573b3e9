//! The end of an instant.

use super::threads::Flags;
use super::{State, Status};
use crate::id::{Fate, ThreadId};
use crate::remote::{News, Remote};

impl State {
    /// Applies what has happened outside the program. Taking it under the lock keeps an instant from ending between.
    #[inline(always)]
    pub(crate) fn read_news(&mut self, remote: &Remote) {
        if remote.has_news() {
            self.apply_news(remote);
        }
    }

    #[cold]
    fn apply_news(&mut self, remote: &Remote) {
        for news in remote.take_news() {
            match news {
                News::Woken(Some(thread)) => self.wake(thread, false),
                News::Woken(None) => self.wake_awaiting(),
                News::WriterAdded(channel) => self.add_writer(channel),
                News::WriterReleased(channel, hold, has_failed) => {
                    self.release_writer(channel, hold, if has_failed { Fate::Failed } else { Fate::Released }, false);
                }
                News::ReaderReleased(channel) => self.release_reader(channel, Fate::Released, false),
                News::Streamed(channel, outlet) => self.stream_to_rust(channel, outlet),
                News::Taken(channel) => _ = self.value_taken(channel, false),
                News::Cancel(scope) => self.cancel(scope),
            }
        }
    }

    /// Whether no thread can move. News from outside may have unblocked one, so it must be read first.
    #[inline(always)]
    pub(crate) fn is_still(&self, remote: &Remote) -> bool {
        self.lagging == 0 && self.is_instant_over(remote)
    }

    #[inline(always)]
    fn is_instant_over(&self, remote: &Remote) -> bool {
        self.threads.movable() == 0 && self.posts.next_due().is_none() && !remote.has_news()
    }

    /// Whether step 1 applies.
    #[inline(always)]
    pub(crate) fn has_posts(&self) -> bool {
        self.posts.any_wait()
    }

    /// Whether only the driver can take step 1.
    #[inline(always)]
    pub(crate) fn is_step_for_the_driver(&self) -> bool {
        self.posts.has_extras && (self.has_cancellations() || self.reorder.is_some())
    }

    #[inline(always)]
    pub(super) fn end_instant_if_still(&mut self, remote: &Remote) {
        if self.is_instant_over(remote) && self.has_posts() {
            self.end_instant();
        }
    }

    #[inline(never)]
    fn end_instant(&mut self) {
        if !self.is_step_for_the_driver() && self.may_go_ahead() {
            self.audit();
            self.close_books();
            self.complete_posts();
        }
    }

    /// Step 1, after the cancellations. Each poster then gets a turn, in thread order, and begins it by delivering.
    #[inline(always)]
    pub(crate) fn complete_posts(&mut self) {
        self.instant += 1;
        if self.posts.has_extras {
            self.complete_extras();
        }
        self.posts.complete(&self.order);
    }

    #[inline(never)]
    fn complete_extras(&mut self) {
        self.posts.has_extras = self.has_cancellations();
        self.admit_lines();
        for id in std::mem::take(&mut self.posts.sleepers) {
            self.wake(id, false);
        }
        for channel in std::mem::take(&mut self.posts.crowded) {
            self.wake_followers(channel);
        }
    }

    /// Puts in order what happened during the instant, in whatever order the schedule had it.
    #[inline(always)]
    pub(crate) fn close_books(&mut self) {
        if !self.instances.unnumbered.is_empty() {
            self.number_actors();
        }
        if self.recorder.is_some() {
            self.publish_events();
        }
    }

    /// Ends the instant if the thread that asks, to post, is all that keeps it open. That spares the thread a turn.
    #[inline(always)]
    pub(crate) fn end_instant_for_one_post(&mut self, remote: &Remote) -> bool {
        let is_alone = self.threads.movable() == 1
            && !self.has_posts()
            && self.posts.next_due().is_none()
            && !remote.has_news()
            && !self.is_over
            && self.may_go_ahead();
        if is_alone {
            self.instant += 1;
            self.close_books();
        }
        is_alone
    }

    pub(crate) fn instant(&self) -> u64 {
        self.instant
    }

    pub(crate) fn wake_when_instant_ends(&mut self, id: ThreadId) {
        self.posts.sleepers.push(id);
        self.posts.has_extras = true;
    }

    pub(crate) fn has_calls_from_rust(&self) -> bool {
        self.calls_from_rust > 0
    }

    /// In a debug build, asserts what must hold when no thread can move. Large programs are checked less often.
    #[inline(always)]
    pub(super) fn audit(&mut self) {
        if !cfg!(debug_assertions) || self.is_real_time || self.lagging > 0 {
            return;
        }
        if self.audit_in > 0 {
            self.audit_in -= 1;
            return;
        }
        self.audit_in = self.threads.entries() / 4;
        self.threads.assert_count();
        assert!(self.ready.len() == 0 && !self.ready.first, "a thread is queued, and not counted");
        let count = |status| self.threads.iter().filter(|thread| thread.status() == status).count();
        assert_eq!(count(Status::Posting), self.posts.len(), "the list of posters");
        let calls = self.threads.iter().filter(|thread| thread.flags.has(Flags::CALL_FROM_RUST));
        assert_eq!(calls.count(), self.calls_from_rust, "the count of calls from Rust");
        let timed = self.threads.iter().filter(|thread| thread.flags.has(Flags::TIMED));
        assert_eq!(timed.count(), self.alarms.len(), "the alarms");
        let labels = self.order.iter().map(|index| self.order.label(self.threads.at(index).id));
        assert!(labels.is_sorted_by(|left, right| left < right), "the labels of thread order");
    }
}

//! The end of an instant, and the clock.

use std::time::Duration;

use super::threads::Flags;
use super::{State, Status};
use crate::id::ThreadId;
use crate::remote::{News, Remote};

/// A thread's request to be woken at a logical time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Alarm {
    deadline: Duration,
    thread: ThreadId,
}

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
                    self.release_writer(channel, hold, has_failed, false)
                }
                News::ReaderReleased(channel) => self.release_reader(channel, false),
            }
        }
    }

    /// Whether no thread can move. News from outside may have unblocked one, so it must be read first.
    #[inline(always)]
    pub(crate) fn is_still(&self, remote: &Remote) -> bool {
        self.threads.movable() == 0 && self.posts.next_due().is_none() && !remote.has_news()
    }

    /// Whether step 1 applies.
    #[inline(always)]
    pub(crate) fn has_posts(&self) -> bool {
        self.posts.any_wait()
    }

    /// Step 1. Each poster then gets a turn, in thread order, and begins it by delivering its message.
    #[inline(always)]
    pub(super) fn end_instant_if_still(&mut self, remote: &Remote) {
        if self.is_still(remote) && self.has_posts() {
            self.end_instant();
        }
    }

    #[inline(never)]
    fn end_instant(&mut self) {
        self.audit();
        self.instant += 1;
        self.posts.complete(&self.order);
        if self.posts.has_wakes() {
            for id in std::mem::take(&mut self.posts.sleepers) {
                self.wake(id, false);
            }
            for channel in std::mem::take(&mut self.posts.crowded) {
                self.wake_followers(channel);
            }
        }
    }

    /// Ends the instant if the thread that asks, to post, is all that keeps it open. That spares the thread a turn.
    #[inline(always)]
    pub(crate) fn end_instant_for_one_post(&mut self, remote: &Remote) -> bool {
        let is_alone = self.threads.movable() == 1
            && !self.has_posts()
            && self.posts.next_due().is_none()
            && !remote.has_news()
            && !self.is_over;
        self.instant += u64::from(is_alone);
        is_alone
    }

    pub(crate) fn instant(&self) -> u64 {
        self.instant
    }

    pub(crate) fn wake_when_instant_ends(&mut self, id: ThreadId) {
        self.posts.sleepers.push(id);
    }

    pub(crate) fn clock(&self) -> Duration {
        self.clock
    }

    /// Notes how far the clock had got on its way to a deadline.
    pub(crate) fn interrupt_clock(&mut self, reached: Duration) {
        self.clock = reached;
    }

    pub(crate) fn set_alarm(&mut self, thread: ThreadId, after: Duration) -> Alarm {
        let alarm = Alarm { deadline: self.clock.saturating_add(after), thread };
        self.alarms.insert(alarm);
        self.threads[thread].flags.set(Flags::TIMED, true);
        alarm
    }

    pub(crate) fn has_rung(&self, alarm: Alarm) -> bool {
        !self.threads[alarm.thread].flags.has(Flags::TIMED)
    }

    pub(crate) fn cancel_alarm(&mut self, alarm: Alarm) {
        if self.alarms.remove(&alarm) && self.threads.live(alarm.thread).is_some() {
            self.threads[alarm.thread].flags.set(Flags::TIMED, false);
        }
    }

    pub(crate) fn next_deadline(&self) -> Option<Duration> {
        self.alarms.first().map(|alarm| alarm.deadline)
    }

    /// Step 6. Every alarm rings under one lock, so before any of the threads resumes.
    pub(crate) fn move_clock(&mut self, deadline: Duration) {
        self.audit();
        self.clock = deadline;
        while self.next_deadline() == Some(deadline)
            && let Some(alarm) = self.alarms.pop_first()
        {
            self.threads[alarm.thread].flags.set(Flags::TIMED, false);
            self.wake(alarm.thread, false);
        }
    }

    pub(crate) fn has_calls_from_rust(&self) -> bool {
        self.calls_from_rust > 0
    }

    /// In a debug build, asserts what must hold when no thread can move. Large programs are checked less often.
    #[inline(always)]
    pub(super) fn audit(&mut self) {
        if !cfg!(debug_assertions) {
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

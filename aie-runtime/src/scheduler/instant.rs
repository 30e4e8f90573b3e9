//! The steps that can be taken when no thread can move.

use std::time::Duration;

use super::state::Status;
use super::{Body, Origin, Remote, State, ThreadId};
use crate::context::Wait;
use crate::error::{MAX_CAPACITY, Overflow};

/// A thread's request to be signalled at a logical time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Alarm {
    deadline: Duration,
    thread: ThreadId,
}

impl State {
    /// Whether no thread can move. News from outside may have unblocked one, so it is read first.
    #[inline]
    pub(super) fn is_still(&self, remote: &Remote) -> bool {
        self.movable == 0 && !remote.has_news()
    }

    /// Step 1. The messages wait in their mailboxes, where the first poster to resume sorts them.
    #[inline]
    pub(super) fn complete_posts_if_still(&mut self, remote: &Remote) {
        if self.is_still(remote) && !self.posters.is_empty() {
            self.complete_posts();
        }
    }

    #[inline(never)]
    fn complete_posts(&mut self) {
        self.instant += 1;
        if self.posters_are_shuffled {
            self.sort_posters();
        }
        if !self.crew.is_empty() {
            return self.wake_posters_among_helpers();
        }
        // All go in the queue of light threads. Whoever picks from it sorts out the heavy ones.
        let (threads, mut woken, mut any_heavy) = (&mut self.threads[..], 0, false);
        for &id in &self.posters {
            let thread = &mut threads[id.index()];
            thread.in_posters = false;
            if thread.status == Status::Blocked && matches!(thread.wait, Wait::Instant | Wait::Idle) {
                thread.status = Status::Queued;
                self.ready.push_woken(id);
                woken += 1;
                any_heavy = any_heavy || (thread.hint.is_heavy() && id != ThreadId::FIRST);
            }
        }
        self.movable += woken;
        self.posters.clear();
        if any_heavy {
            self.recruit();
        }
    }

    #[cold]
    fn wake_posters_among_helpers(&mut self) {
        for index in 0..self.posters.len() {
            let id = self.posters[index];
            let thread = self.thread(id);
            thread.in_posters = false;
            if matches!(thread.wait, Wait::Instant | Wait::Idle) {
                self.wake(id, false);
            }
        }
        self.posters.clear();
    }

    /// Posters that resume in thread order post again in that order, and spare mailboxes the sorting.
    #[cold]
    fn sort_posters(&mut self) {
        self.posters_are_shuffled = false;
        if self.posters.iter().all(|id| self.threads[id.index()].status != Status::Ended) {
            self.order.sort(&mut self.posters, |&id| id);
        }
    }

    /// Makes step 1 apply, and has it wake this idle actor in place of a poster.
    #[inline]
    pub(crate) fn wake_when_instant_ends(&mut self, actor: ThreadId) {
        if !std::mem::replace(&mut self.thread(actor).in_posters, true) {
            self.posters.push(actor);
        }
    }

    /// Between steps 1 and 2, lets in one call from Rust.
    pub(super) fn admit(&mut self, call: Body) {
        let id = self.add(ThreadId::FIRST, Origin::Rust, Status::Queued);
        self.thread(id).body = Some(call);
        self.calls_from_rust += 1;
        self.enqueue(id, false);
    }

    pub(crate) fn clock(&self) -> Duration {
        self.clock
    }

    pub(crate) fn set_alarm(&mut self, thread: ThreadId, after: Duration) -> Alarm {
        let alarm = Alarm { deadline: self.clock.saturating_add(after), thread };
        self.alarms.insert(alarm);
        alarm
    }

    pub(crate) fn cancel_alarm(&mut self, alarm: Alarm) {
        self.alarms.remove(&alarm);
    }

    pub(super) fn next_deadline(&self) -> Option<Duration> {
        self.alarms.first().map(|alarm| alarm.deadline)
    }

    /// Step 2. Every signal is given under one lock, so before any of the threads resumes.
    pub(super) fn move_clock(&mut self, deadline: Duration) {
        self.clock = deadline;
        while self.next_deadline() == Some(deadline)
            && let Some(alarm) = self.alarms.pop_first()
        {
            self.signal(alarm.thread);
        }
    }

    /// Step 3. Gives `false` if no writer waits. The writer that is signalled does the doubling.
    pub(super) fn grow_smallest_stream(&mut self) -> Result<bool, Overflow> {
        let mut smallest = None;
        let Self { writers, threads, order, .. } = self;
        writers.retain(|&id| {
            let thread = &mut threads[id.index()];
            thread.in_writers = false;
            if let (Status::Blocked, Wait::Room(stream, capacity)) = (thread.status, thread.wait) {
                thread.in_writers = true;
                if smallest.is_none_or(|(least, writer, _)| {
                    capacity < least || (capacity == least && order.precedes(id, writer))
                }) {
                    smallest = Some((capacity, id, stream));
                }
            }
            thread.in_writers
        });
        match smallest {
            None => Ok(false),
            Some((capacity, _, stream)) if capacity >= MAX_CAPACITY => Err(Overflow { stream }),
            Some((_, writer, _)) => {
                self.signal(writer);
                Ok(true)
            }
        }
    }

    fn signal(&mut self, id: ThreadId) {
        self.thread(id).signal = true;
        self.wake(id, false);
    }
}

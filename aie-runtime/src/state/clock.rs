//! The clock and its alarms.

use std::time::Duration;

use super::threads::Flags;
use super::{State, Wait};
use crate::id::{ScopeName, ThreadId};
use crate::trace::Happening;

/// A thread's request to be woken at some time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Alarm {
    pub(super) deadline: Duration,
    number: u64,
}

impl State {
    pub(crate) fn clock(&self) -> Duration {
        self.clock
    }

    /// Notes how far the clock has got. No alarm rings.
    pub(crate) fn set_clock(&mut self, reached: Duration) {
        self.clock = self.clock.max(reached);
    }

    /// With a `scope`, the alarm cancels that, whose end then wakes the thread.
    pub(crate) fn set_alarm(&mut self, thread: ThreadId, after: Duration, scope: Option<ScopeName>) -> Alarm {
        self.alarms_set += 1;
        let alarm = Alarm { deadline: self.clock.saturating_add(after), number: self.alarms_set };
        if self.is_real_time && !self.crew.is_empty() && self.next_deadline().is_none_or(|it| alarm.deadline < it) {
            self.crew.summon_driver();
        }
        self.alarms.insert(alarm, (thread, scope));
        self.threads[thread].flags.set(Flags::TIMED, true);
        alarm
    }

    pub(crate) fn has_rung(&self, thread: ThreadId) -> bool {
        !self.threads[thread].flags.has(Flags::TIMED)
    }

    /// Gives the thread that set the alarm, if both were still there.
    pub(crate) fn remove_alarm(&mut self, alarm: Alarm) -> Option<(ThreadId, Option<ScopeName>)> {
        let (thread, scope) = self.alarms.remove(&alarm).filter(|&(thread, _)| self.threads.live(thread).is_some())?;
        self.threads[thread].flags.set(Flags::TIMED, false);
        Some((thread, scope))
    }

    pub(crate) fn next_deadline(&self) -> Option<Duration> {
        self.alarms.first_key_value().map(|(alarm, _)| alarm.deadline)
    }

    /// Step 6. Every alarm rings under one lock, and the scopes that they cancel go before the program is thawed.
    pub(crate) fn move_clock(&mut self, deadline: Duration) {
        self.audit();
        self.close_books();
        if let Some(reorder) = self.reorder.as_mut().filter(|_| deadline > self.clock) {
            reorder.clock_has_moved();
        }
        self.set_clock(deadline);
        self.ring_due_alarms();
    }

    pub(super) fn due_alarms(&self) -> Vec<Alarm> {
        self.alarms.keys().copied().take_while(|alarm| alarm.deadline <= self.clock).collect()
    }

    pub(super) fn ring_due_alarms(&mut self) {
        if self.reorder.is_some() {
            return self.ring_some_alarms();
        }
        while let Some((&alarm, _)) = self.alarms.first_key_value().filter(|(it, _)| it.deadline <= self.clock) {
            self.ring(alarm);
        }
    }

    pub(super) fn ring(&mut self, alarm: Alarm) {
        match self.remove_alarm(alarm) {
            Some((thread, Some(scope))) => {
                if let Some(scope) = self.scopes.find(scope) {
                    self.record(thread, Happening::TimeOut, Some(self.scopes[scope].site));
                    self.ask_to_cancel(scope);
                }
            }
            Some((thread, None)) => {
                if !matches!(self.threads[thread].wait, Wait::Clock) && !self.threads[thread].status().can_move() {
                    self.record(thread, Happening::TimeOut, Some(self.threads[thread].site));
                }
                self.wake(thread, false);
            }
            None => {}
        }
    }
}

//! Makes the logical clock take real time to move.

use std::pin::Pin;
use std::task::{self, Poll};
use std::time::{Duration, Instant};

use tokio::time::Sleep;

/// tokio's timers tick once a millisecond, so a sleep may last up to twice that longer than asked.
const MAX_OVERSLEEP: Duration = Duration::from_millis(2);
/// Only a move shorter than a tick makes up for oversleeping. A longer one takes its full time.
const TICK: Duration = Duration::from_millis(1);

pub(super) struct Pace {
    /// The driver has an OS thread to itself, and sleeps by parking it. That needs nothing of tokio.
    is_blocking: bool,
    movement: Option<Movement>,
    /// How much longer than asked the earlier moves took.
    overslept: Duration,
    sleep: Option<(Duration, Pin<Box<Sleep>>)>,
}

/// A move of the logical clock. Calls from Rust can interrupt it, and do not restart it.
struct Movement {
    started: Instant,
    from: Duration,
    /// Time that counts as having passed at the start.
    head_start: Duration,
}

impl Pace {
    /// In real time, the clock makes one move, which starts at the `epoch` and never ends.
    pub(super) fn new(is_blocking: bool, epoch: Option<Instant>) -> Self {
        let movement = epoch.map(|started| Movement { started, from: Duration::ZERO, head_start: Duration::ZERO });
        Self { is_blocking, movement, overslept: Duration::ZERO, sleep: None }
    }

    fn now(&self) -> Instant {
        if self.is_blocking { Instant::now() } else { tokio::time::Instant::now().into_std() }
    }

    /// The logical time that the move has got to, if one is under way.
    pub(super) fn reached(&self) -> Option<Duration> {
        let Movement { started, from, head_start } = self.movement.as_ref()?;
        Some(from.saturating_add(*head_start + self.now().saturating_duration_since(*started)))
    }

    /// Starts a move, unless one is under way.
    pub(super) fn set_out(&mut self, from: Duration, deadline: Duration) {
        if self.movement.is_none() {
            let head_start = if deadline - from < TICK { std::mem::take(&mut self.overslept) } else { Duration::ZERO };
            self.movement = Some(Movement { started: self.now(), from, head_start });
        }
    }

    pub(super) fn abandon(&mut self) {
        (self.movement, self.sleep) = (None, None);
    }

    /// Ends the move if it has reached `deadline`.
    pub(super) fn arrive(&mut self, deadline: Duration) -> bool {
        let Some(excess) = self.reached().map_or(Some(Duration::ZERO), |reached| reached.checked_sub(deadline)) else {
            return false;
        };
        if self.movement.is_some() {
            self.overslept = excess.min(MAX_OVERSLEEP);
        }
        self.abandon();
        true
    }

    /// How long the move will take to reach `deadline`.
    pub(super) fn remaining(&self, deadline: Duration) -> Duration {
        deadline.saturating_sub(self.reached().unwrap_or(deadline))
    }

    /// Has the task woken when the move reaches `deadline`. A driver that blocks must see to that itself.
    pub(super) fn poll_until(&mut self, deadline: Duration, task: &mut task::Context<'_>) -> Poll<()> {
        if self.is_blocking {
            return Poll::Pending;
        }
        self.sleep.take_if(|(target, sleep)| *target != deadline || sleep.is_elapsed());
        let remaining = self.remaining(deadline);
        if remaining.is_zero() {
            return Poll::Ready(());
        }
        let start = || (deadline, Box::pin(tokio::time::sleep(remaining)));
        self.sleep.get_or_insert_with(start).1.as_mut().poll(task)
    }
}

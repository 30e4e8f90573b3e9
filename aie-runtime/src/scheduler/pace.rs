//! Makes the logical clock take tokio's time to move.

use std::pin::Pin;
use std::task::{self, Poll};
use std::time::Duration;

use tokio::time::{Instant, Sleep};

/// A move of the logical clock. Calls from Rust can interrupt it, and do not restart it.
pub(super) struct Pace {
    started: Instant,
    from: Duration,
    sleep: Option<(Duration, Pin<Box<Sleep>>)>,
}

impl Pace {
    pub(super) fn starting_from(clock: Duration) -> Self {
        Self { started: Instant::now(), from: clock, sleep: None }
    }

    /// The logical time that the move has got to.
    pub(super) fn reached(&self) -> Duration {
        self.from.saturating_add(self.started.elapsed())
    }

    pub(super) fn poll_until(&mut self, deadline: Duration, task: &mut task::Context<'_>) -> Poll<()> {
        let remaining = deadline.saturating_sub(self.reached());
        if remaining.is_zero() {
            return Poll::Ready(());
        }
        self.sleep.take_if(|(target, _)| *target != deadline);
        let start = || (deadline, Box::pin(tokio::time::sleep(remaining)));
        self.sleep.get_or_insert_with(start).1.as_mut().poll(task)
    }
}

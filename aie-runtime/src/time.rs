//! The clock, as threads see it.

use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;
use std::time::Duration;

use crate::context::{self, Context, operation};
use crate::id::ScopeName;
use crate::raw::lock::Domain;
use crate::state::{Alarm, Wait};

/// Reads the clock.
pub fn elapsed() -> Duration {
    context::with(|context| {
        context.with_scheduler(|scheduler| scheduler.real_time().unwrap_or_else(|| scheduler.open().clock()))
    })
}

/// Waits until the clock has moved by `duration`. Even zero waits for the instant's end.
pub fn pause(duration: Duration) -> impl Future<Output = ()> {
    let mut timer = Timer::new(duration);
    operation(move |context| {
        if timer.has_rung(context) {
            return Poll::Ready(());
        }
        timer.start(context, None);
        context.wait(Wait::Clock)
    })
}

/// The value of `read`, or `None` if it has none when the clock has moved by `duration`.
pub async fn within<F: Future>(duration: Duration, read: F) -> Option<F::Output> {
    let mut read = pin!(read);
    let mut timer = Timer::new(duration);
    poll_fn(|task| {
        // The time-out is already decided, whatever has been written since.
        if context::with(|context| timer.has_rung(context)) {
            context::with(|context| context.update(|state| state.withdraw_post(context.turn.running.thread.get())));
            return Poll::Ready(None);
        }
        let polled = read.as_mut().poll(task);
        if polled.is_pending() {
            context::with(|context| timer.start(context, None));
        }
        polled.map(Some)
    })
    .await
}

pub(crate) struct Timer {
    duration: Duration,
    running: Option<(Domain, Alarm)>,
}

impl Timer {
    pub(crate) fn new(duration: Duration) -> Self {
        Self { duration, running: None }
    }

    /// With a `scope`, the timer cancels that.
    pub(crate) fn start(&mut self, context: &Context, scope: Option<ScopeName>) {
        if self.running.is_none() {
            let now = context.with_scheduler(|scheduler| scheduler.real_time());
            let alarm = context.update(|state| {
                let thread = context.thread(state);
                state.set_clock(now.unwrap_or_default());
                state.set_alarm(thread, self.duration, scope)
            });
            self.running = Some((context::domain(), alarm));
        }
    }

    fn has_rung(&mut self, context: &Context) -> bool {
        self.running.take_if(|_| context.record(|state, thread| state.has_rung(thread))).is_some()
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        if let Some((domain, alarm)) = self.running
            && domain.is_current()
        {
            context::with(|context| context.with_scheduler(|scheduler| scheduler.open().remove_alarm(alarm)));
        }
    }
}

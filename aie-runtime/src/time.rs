//! Logical time.

use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;
use std::time::Duration;

use crate::context::{self, Context, operation};
use crate::raw::lock::Domain;
use crate::state::{Alarm, Wait};

/// Reads the logical clock.
pub fn elapsed() -> Duration {
    context::with(|context| context.with_scheduler(|scheduler| scheduler.open().clock()))
}

/// Waits until the logical clock has moved by `duration`. Even zero waits for the instant's end.
pub fn pause(duration: Duration) -> impl Future<Output = ()> {
    let mut timer = Timer::new(duration);
    operation(move |context| {
        if timer.has_rung(context) {
            return Poll::Ready(());
        }
        timer.start(context);
        context.wait(Wait::Clock)
    })
}

/// The value of `read`, or `None` if it has none when the logical clock has moved by `duration`.
pub async fn within<F: Future>(duration: Duration, read: F) -> Option<F::Output> {
    let mut read = pin!(read);
    let mut timer = Timer::new(duration);
    poll_fn(|task| {
        // The time-out is already decided, whatever has been written since.
        if context::with(|context| timer.has_rung(context)) {
            return Poll::Ready(None);
        }
        let polled = read.as_mut().poll(task);
        if polled.is_pending() {
            context::with(|context| timer.start(context));
        }
        polled.map(Some)
    })
    .await
}

struct Timer {
    duration: Duration,
    running: Option<(Domain, Alarm)>,
}

impl Timer {
    fn new(duration: Duration) -> Self {
        Self { duration, running: None }
    }

    fn start(&mut self, context: &Context) {
        let start = || (context::domain(), context.record(|state, thread| state.set_alarm(thread, self.duration)));
        self.running.get_or_insert_with(start);
    }

    fn has_rung(&mut self, context: &Context) -> bool {
        self.running.take_if(|(_, alarm)| context.record(|state, _| state.has_rung(*alarm))).is_some()
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        if let Some((domain, alarm)) = self.running
            && domain.is_current()
        {
            context::with(|context| context.with_scheduler(|scheduler| scheduler.open().cancel_alarm(alarm)));
        }
    }
}

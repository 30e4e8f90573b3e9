//! Logical time.

use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;
use std::time::Duration;

use crate::context::{self, Context, Wait, operation};
use crate::raw::lock::ProgramId;
use crate::scheduler::Alarm;

/// Reads the logical clock.
pub fn elapsed() -> Duration {
    context::with(|context| context.update(|state| state.clock()))
}

/// Waits until the logical clock has moved by `duration`. Even zero waits for the instant's end.
pub fn pause(duration: Duration) -> impl Future<Output = ()> {
    let mut timer = Timer::new(duration);
    operation(move |context| {
        if timer.has_expired(context) {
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
        if context::with(|context| timer.has_expired(context)) {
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
    running: Option<(ProgramId, Alarm)>,
}

impl Timer {
    fn new(duration: Duration) -> Self {
        Self { duration, running: None }
    }

    fn start(&mut self, context: &Context) {
        self.running.get_or_insert_with(|| {
            let alarm = context.update(|state| state.set_alarm(context.thread(), self.duration));
            (context.program(), alarm)
        });
    }

    fn has_expired(&mut self, context: &Context) -> bool {
        self.running.take_if(|_| context.turn.signal.take()).is_some()
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        let Some((program, alarm)) = self.running else {
            return;
        };
        context::with(|context| {
            if context.program() == program {
                context.update(|state| state.cancel_alarm(alarm));
            }
        });
    }
}

//! One poll of one thread, from taking it out of the table to putting it back.

use std::any::Any;
use std::task::{self, Poll};

use super::state::Status;
use super::{Body, Residents, Scheduler, State, ThreadId};
use crate::context::{Context, Wait};
use crate::panic;
use crate::raw::recycle;
use crate::raw::waker::lend;
use crate::sync::Instant;

/// How many operations a thread may do in a turn that is timed.
const ALLOWANCE: i32 = 256;

impl State {
    /// Moves the thread's code to `body`, which must be empty, and the rest to the context. A
    /// resident has no body.
    #[inline(always)]
    pub(super) fn take_thread(&mut self, context: &Context, id: ThreadId, body: &mut Option<Body>) {
        let (turn, thread) = (&context.turn, &mut self.threads[id.index()]);
        turn.thread.set(id);
        turn.instant.set(self.instant);
        turn.signal.set(std::mem::take(&mut thread.signal));
        turn.wait.set(Wait::Rust);
        turn.handler.set(thread.handler);
        thread.status = Status::Polled;
        std::mem::swap(&mut thread.body, body);
    }

    /// Like [`take_thread`](Self::take_thread), for a turn with an allowance of its own.
    pub(super) fn begin_turn(&mut self, context: &Context, id: ThreadId, heavy: bool, body: &mut Option<Body>) {
        if heavy {
            self.crew.heavy_turns += 1;
            self.recruit();
        }
        self.take_thread(context, id, body);
        let turn = &context.turn;
        turn.heavy.set(heavy);
        turn.untimed.set(false);
        turn.children.set(0);
        turn.fuel.set(match &mut self.random {
            // As if a coin were tossed before each operation, but one that must see its signal.
            Some(random) => random.next().trailing_zeros() as i32 + i32::from(turn.signal.get()),
            None => ALLOWANCE,
        });
    }

    #[cold]
    pub(super) fn apply_deferred_wake(&mut self, context: &Context) {
        if let Some(id) = context.deferred_wake.take() {
            self.wake(id, false);
        }
    }

    /// Applies the deferred wake. Gives its thread, unqueued, if that can have the next turn.
    #[inline(always)]
    pub(super) fn hand_off(&mut self, context: &Context) -> Option<ThreadId> {
        let id = context.deferred_wake.get()?;
        let thread = &self.threads[id.index()];
        if thread.status != Status::Blocked || thread.hint.is_heavy() {
            self.apply_deferred_wake(context);
            return None;
        }
        context.deferred_wake.set(None);
        self.movable += 1;
        Some(id)
    }

    /// Records the end of a turn. `polled` is `Pending` if the thread has more to do.
    #[inline(always)]
    pub(super) fn end_turn(&mut self, context: &Context, id: ThreadId, polled: Poll<()>, body: &mut Option<Body>) {
        if context.turn.children.get() > 0 {
            self.ready.order_siblings(context.turn.children.take() as usize);
        }
        match polled {
            Poll::Ready(()) => self.finish(id),
            Poll::Pending => self.suspend(id, &context.turn, body),
        }
    }
}

impl Scheduler {
    /// Polls the current thread, records what became of it, and calls `next` under the same lock.
    /// After an untimed turn, `next` must apply the deferred wake.
    #[inline(always)]
    pub(super) fn play_then<T>(
        &self,
        context: &Context,
        body: &mut Option<Body>,
        residents: &mut dyn Residents,
        task: &mut task::Context<'_>,
        next: impl FnOnce(&mut State, &mut Option<Body>) -> T,
    ) -> T {
        let id = context.thread();
        let polled = attempt(
            context,
            #[inline(always)]
            || {
                let polled = match body {
                    Some(body) => body.as_mut().poll(task),
                    None => residents.poll(id, task),
                };
                if polled.is_ready() {
                    discard(body.take(), id, residents);
                }
                polled
            },
        );
        let polled = polled.map_err(|panic| self.fail(context, panic, &mut || discard(body.take(), id, residents)));
        self.update(
            context,
            #[inline(always)]
            |state| {
                if let Ok(polled) = polled {
                    state.end_turn(context, id, polled, body);
                }
                next(state, body)
            },
        )
    }

    #[inline(never)]
    pub(super) fn play(&self, context: &Context, body: &mut Option<Body>, residents: &mut dyn Residents) {
        lend(&self.remote.waker(context.thread()), |task| self.play_then(context, body, residents, task, |_, _| ()));
    }

    /// Plays a turn and adds its time to the weight of its site. Gives how many operations it did.
    pub(super) fn play_timed(&self, context: &Context, body: &mut Option<Body>, residents: &mut dyn Residents) -> u32 {
        let origin = self.update(context, |state| state.thread(context.thread()).origin);
        let (started, allowance) = (Instant::now(), context.turn.fuel.get());
        self.play(context, body, residents);
        let (elapsed, operations) = (Instant::now() - started, allowance.abs_diff(context.turn.fuel.get()));
        self.update(context, |state| {
            state.crew.heavy_turns -= usize::from(context.turn.heavy.get());
            state.weigh(origin, elapsed, operations);
        });
        operations
    }

    /// Ends the current thread, which has failed. `discard` drops its future.
    #[cold]
    pub(super) fn fail(&self, context: &Context, panic: Option<Box<dyn Any + Send>>, discard: &mut dyn FnMut()) {
        let id = context.thread();
        context.turn.children.set(0);
        let error = match panic {
            Some(payload) => {
                let origin = self.update(context, |state| state.thread(id).origin);
                panic::error(context, payload, self.start_of(origin))
            }
            None => *context.failure.take().expect("a failed thread leaves its error"),
        };
        // The thread counts as running until its values are gone, since dropping them can wake
        // others. It has its error already, so a further panic adds nothing.
        let _failing = context.failing();
        let _ = panic::catch(discard);
        if self.update(context, |state| state.divergent) {
            self.refuse_calls(context, &error);
        }
        let outranked = self.update(context, |state| {
            state.apply_deferred_wake(context);
            state.fail(id, error)
        });
        let _ = panic::catch(|| drop(outranked));
    }
}

/// Polls the current thread. An error means that it failed, and holds its panic, if any.
#[inline(always)]
pub(super) fn attempt<T>(
    context: &Context,
    poll: impl FnOnce() -> Poll<T>,
) -> Result<Poll<T>, Option<Box<dyn Any + Send>>> {
    match panic::catch(poll) {
        Ok(Poll::Pending) if matches!(context.turn.wait.get(), Wait::Failed) => Err(None),
        polled => polled.map_err(Some),
    }
}

#[inline(never)]
pub(super) fn discard(body: Option<Body>, id: ThreadId, residents: &mut dyn Residents) {
    match body {
        Some(body) => recycle::free(body),
        None => residents.discard(id),
    }
}

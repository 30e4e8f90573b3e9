//! One poll of one thread, from taking it out of the table to putting it back.

use std::any::Any;
use std::sync::Arc;
use std::task::{self, Poll, Waker};

use super::state::Status;
use super::{Body, Origin, Residents, Scheduler, State, ThreadId};
use crate::context::{Context, Wait};
use crate::panic;
use crate::sync::Instant;

/// How many operations a thread may do in one turn.
const ALLOWANCE: u32 = 256;

/// One in this many turns inside a `spawn` is timed.
const NESTED_TURNS_PER_SAMPLE: u32 = 8;

/// What it takes to poll a thread. During a turn, the task that plays it has this.
#[derive(Default)]
pub(super) struct Code {
    /// Absent for a resident.
    pub(super) body: Option<Body>,
    /// For Rust futures. It names only the thread's id, so it passes to the next thread with it.
    waker: Option<Waker>,
}

impl State {
    /// Moves the thread's code to `code`, which must be empty, and the rest to the context.
    #[inline(always)]
    pub(super) fn begin_turn(&mut self, context: &Context, id: ThreadId, heavy: bool, code: &mut Code) {
        if heavy {
            self.crew.heavy_turns += 1;
            self.recruit();
        }
        let turn = &context.turn;
        let thread = &mut self.threads[id.index()];
        let signal = std::mem::take(&mut thread.signal);
        turn.allowance.set(match &mut self.random {
            // As if a coin were tossed before each operation, but one that must see its signal.
            Some(random) => random.next().trailing_zeros() + u32::from(signal),
            None => ALLOWANCE,
        });
        turn.thread.set(id);
        turn.instant.set(self.instant);
        turn.heavy.set(heavy);
        turn.signal.set(signal);
        turn.operations.set(0);
        turn.children.set(0);
        turn.wait.set(Wait::Rust);
        turn.handling.set(thread.handling);
        thread.status = Status::Polled;
        std::mem::swap(&mut thread.code, code);
    }

    #[inline(always)]
    fn end_turn(&mut self, context: &Context, code: &mut Code) {
        let children = context.turn.children.get();
        if children > 1 {
            self.ready.order_siblings(children as usize);
        }
        let thread = self.thread(context.thread());
        thread.handling = context.turn.handling.get();
        std::mem::swap(&mut thread.code, code);
    }
}

impl Scheduler {
    /// Polls the thread and records what became of it.
    #[inline(always)]
    pub(super) fn play(self: &Arc<Self>, context: &Context, code: &mut Code, residents: &mut dyn Residents) {
        let id = context.thread();
        let waker = code.waker.get_or_insert_with(|| self.remote.waker(id));
        let polled = panic::catch(|| {
            let task = &mut task::Context::from_waker(waker);
            let polled = match &mut code.body {
                Some(body) => body.as_mut().poll(task),
                None => residents.poll(id, task),
            };
            if polled.is_ready() {
                discard(code.body.take(), id, residents);
            }
            polled
        });

        match polled {
            Ok(Poll::Ready(())) => self.update(context, |state| {
                state.end_turn(context, code);
                state.finish(id);
            }),
            Ok(Poll::Pending) if !matches!(context.turn.wait.get(), Wait::Failed) => {
                self.update(context, |state| {
                    state.end_turn(context, code);
                    state.suspend(id, &context.turn.wait);
                });
            }
            failed => {
                let body = code.body.take();
                self.update(context, |state| state.end_turn(context, code));
                self.fail(context, failed.err(), body, residents);
            }
        }
    }

    /// Plays a turn and adds its time to the weight of its site. Every heavy turn is played so.
    #[inline(never)]
    pub(super) fn play_timed(self: &Arc<Self>, context: &Context, code: &mut Code, residents: &mut dyn Residents) {
        let origin = self.update(context, |state| state.thread(context.thread()).origin);
        let started = Instant::now();
        self.play(context, code, residents);
        let elapsed = Instant::now() - started;
        self.update(context, |state| {
            state.crew.heavy_turns -= usize::from(context.turn.heavy.get());
            if let Some(weight) = state.weight(origin) {
                weight.record(elapsed, context.turn.operations.get());
            }
        });
    }

    #[cold]
    fn fail(
        self: &Arc<Self>,
        context: &Context,
        panic: Option<Box<dyn Any + Send>>,
        body: Option<Body>,
        residents: &mut dyn Residents,
    ) {
        let id = context.thread();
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
        let _ = panic::catch(|| discard(body, id, residents));
        if self.update(context, |state| state.divergent) {
            self.refuse_calls(context, &error);
        }
        let outranked = self.update(context, |state| state.fail(id, error));
        let _ = panic::catch(|| drop(outranked));
    }

    /// Starts a child of the current thread. Without a body, it must then be made a resident.
    ///
    /// If the second result is `true`, the child is not queued, and the caller must pass it to
    /// [`play_now`](Self::play_now).
    #[inline]
    pub(crate) fn spawn(self: &Arc<Self>, context: &Context, origin: Origin, body: Option<Body>) -> (ThreadId, bool) {
        let turn = &context.turn;
        turn.operations.set(turn.operations.get().saturating_add(1));
        turn.children.set(turn.children.get().saturating_add(1));
        self.update(context, |state| {
            let id = state.add(context.thread(), origin, body);
            let may_refuse = !turn.nested.get() && !state.over;
            (id, !state.enqueue_new(id, turn.heavy.get(), may_refuse))
        })
    }

    /// Gives a new thread its first turn in the middle of its parent's.
    #[cold]
    pub(crate) fn play_now(context: &Context, id: ThreadId, residents: &mut dyn Residents) {
        let scheduler = Arc::clone(&context.scheduler());
        let parent = context.turn.clone();
        let timed = parent.children.get().is_multiple_of(NESTED_TURNS_PER_SAMPLE);
        context.turn.nested.set(true);
        let code = &mut Code::default();
        scheduler.update(context, |state| state.begin_turn(context, id, false, code));
        if timed {
            scheduler.play_timed(context, code, residents);
        } else {
            scheduler.play(context, code, residents);
        }
        context.turn.swap(&parent);
    }
}

#[inline]
pub(super) fn discard(body: Option<Body>, id: ThreadId, residents: &mut dyn Residents) {
    match body {
        Some(body) => drop(body),
        None => residents.discard(id),
    }
}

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

/// A thread that is out of the table to be polled. The rest of its state is in the context.
pub(super) struct Turn {
    body: Option<Body>,
    waker: Option<Waker>,
}

impl State {
    #[inline]
    pub(super) fn begin_turn(&mut self, context: &Context, id: ThreadId, heavy: bool) -> Turn {
        if heavy {
            self.crew.heavy_turns += 1;
            self.recruit();
        }
        let turn = &context.turn;
        let signal = std::mem::take(&mut self.thread(id).signal);
        turn.signal.set(signal);
        turn.allowance.set(match &mut self.random {
            // As if a coin were tossed before each operation, but one that must see its signal.
            Some(random) => random.next().trailing_zeros() + u32::from(signal),
            None => ALLOWANCE,
        });
        turn.thread.set(id);
        turn.instant.set(self.instant);
        turn.heavy.set(heavy);
        turn.operations.set(0);
        turn.children.set(0);
        turn.wait.set(Wait::Rust);

        let thread = self.thread(id);
        thread.status = Status::Polled;
        turn.handling.set(thread.handling);
        Turn {
            body: thread.body.take(),
            waker: thread.waker.take(),
        }
    }

    #[inline]
    fn end_turn(&mut self, context: &Context, waker: Waker, started: Option<Instant>) {
        let turn = &context.turn;
        self.crew.heavy_turns -= usize::from(turn.heavy.get());
        self.ready.order_siblings(turn.children.get() as usize);
        let thread = self.thread(context.thread());
        thread.waker = Some(waker);
        thread.handling = turn.handling.get();
        if let Some(started) = started {
            self.weigh(context, started);
        }
    }

    fn weigh(&mut self, context: &Context, started: Instant) {
        let weight = match self.thread(context.thread()).origin {
            Origin::Spawned(site) => &site.weight,
            Origin::First => &self.first_weight,
            Origin::Rust => return,
        };
        weight.record(Instant::now() - started, context.turn.operations.get());
    }
}

impl Scheduler {
    /// Polls the thread and records what became of it.
    #[inline]
    pub(super) fn play(
        self: &Arc<Self>,
        context: &Context,
        turn: Turn,
        residents: &mut dyn Residents,
        timed: bool,
    ) {
        let id = context.thread();
        let Turn { mut body, waker } = turn;
        let waker = waker.unwrap_or_else(|| self.remote.waker(id));
        let started = timed.then(Instant::now);

        let polled = panic::catch(|| {
            let task = &mut task::Context::from_waker(&waker);
            let polled = match &mut body {
                Some(body) => body.as_mut().poll(task),
                None => residents.poll(id, task),
            };
            if polled.is_ready() {
                discard(body.take(), id, residents);
            }
            polled
        });

        let wait = context.turn.wait.get();
        match polled {
            Ok(Poll::Ready(())) => self.update(context, |state| {
                state.end_turn(context, waker, started);
                state.finish(id);
            }),
            Ok(Poll::Pending) if !matches!(wait, Wait::Failed) => {
                let over = self.update(context, |state| {
                    state.end_turn(context, waker, started);
                    if !state.over {
                        state.thread(id).body = body.take();
                        state.suspend(id, wait);
                    }
                    state.over
                });
                if over {
                    self.abandon(context, body, residents);
                }
            }
            failed => {
                self.update(context, |state| state.end_turn(context, waker, started));
                self.fail(context, failed.err(), body, residents);
            }
        }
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
            None => *context
                .failure
                .take()
                .expect("a failed thread leaves its error"),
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

    /// Drops a thread that was in a poll when the program was stopped.
    #[cold]
    fn abandon(
        self: &Arc<Self>,
        context: &Context,
        body: Option<Body>,
        residents: &mut dyn Residents,
    ) {
        let _failing = context.failing();
        let _ = panic::catch(|| discard(body, context.thread(), residents));
    }

    /// Starts a child of the current thread. Without a body, it must then be made a resident.
    ///
    /// If too many threads are waiting to start, the child is not queued, and the second result is
    /// `true`: the caller must pass it to [`play_now`](Self::play_now).
    pub(crate) fn spawn(
        self: &Arc<Self>,
        context: &Context,
        origin: Origin,
        body: Option<Body>,
    ) -> (ThreadId, bool) {
        let turn = &context.turn;
        turn.operations.set(turn.operations.get().saturating_add(1));
        turn.children.set(turn.children.get().saturating_add(1));
        self.update(context, |state| {
            let id = state.add(context.thread(), origin, body);
            (
                id,
                !state.enqueue_new(id, turn.heavy.get(), !turn.nested.get()),
            )
        })
    }

    /// Gives a new thread its first turn in the middle of its parent's.
    #[cold]
    pub(crate) fn play_now(context: &Context, id: ThreadId, residents: &mut dyn Residents) {
        let scheduler = Arc::clone(&context.scheduler());
        let parent = context.turn.clone();
        let timed = parent
            .children
            .get()
            .is_multiple_of(NESTED_TURNS_PER_SAMPLE);
        context.turn.nested.set(true);
        let turn = scheduler.update(context, |state| {
            (!state.over).then(|| state.begin_turn(context, id, false))
        });
        if let Some(turn) = turn {
            scheduler.play(context, turn, residents, timed);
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

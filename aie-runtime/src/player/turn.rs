//! The loop in which a task takes a thread, polls it once, and puts it back.

use std::sync::Weak;
use std::task::{self, Poll};

use super::waker::TurnWaker;
use crate::context::Context;
use crate::id::ThreadId;
use crate::raw::waker::lend;
use crate::raw::{recycle, stack_position};
use crate::scheduler::{Clear, Scheduler};
use crate::state::{Body, Pick, Role, Turn};
use crate::unwind::{self, Payload};
use crate::weight::{FUEL_FOR_A_TURN, Gain, Meter};
use crate::{panic, trace};

/// How many bytes of stack the threads that wait for a child's first turn may take up together.
const MAX_NESTING: usize = 32 << 10;

/// Keeps the threads that cannot be a [`Body`]: the first, and those of a local program.
pub trait Residents {
    /// Runs the thread until it stops.
    fn poll(&mut self, thread: ThreadId, task: &mut task::Context<'_>) -> Poll<()>;

    /// Drops the thread's future, if it is still there.
    fn discard(&mut self, thread: ThreadId);

    /// Takes one of the stores that must be emptied at the end and cannot leave this task.
    fn take_reclaimed(&mut self) -> Option<Weak<dyn Clear + '_>> {
        None
    }
}

/// The flavour of a program whose threads, after the first, may all move: it keeps none.
#[derive(Debug)]
pub struct Parallel;

impl Residents for Parallel {
    fn poll(&mut self, _: ThreadId, _: &mut task::Context<'_>) -> Poll<()> {
        unreachable!("a resident thread left the task that keeps it")
    }

    fn discard(&mut self, _: ThreadId) {}
}

/// A task that plays turns.
pub(super) struct Player<'a> {
    pub(super) scheduler: &'a Scheduler,
    pub(super) context: &'a Context,
    pub(super) residents: &'a mut dyn Residents,
    pub(super) meter: &'a mut Meter,
}

impl Player<'_> {
    /// Picks a thread and plays its turn. If that is untimed, the turns of other light threads follow.
    pub(super) fn play(&mut self, role: Role) -> Pick {
        let Self { scheduler, context, .. } = *self;
        let mut body = None;
        scheduler.gate.try_to_be_alone();
        let pick = scheduler.update(|state| {
            // News is for the driver, which may have to answer it with a step.
            if matches!(role, Role::Driver { .. }) {
                state.read_news(&scheduler.remote);
            }
            let pick = state.pick(role, &scheduler.remote);
            if let Pick::Turn(turn) = pick {
                state.begin_turn(turn.id, &context.turn.running, &mut body);
            }
            pick
        });
        if let Pick::Turn(turn) = pick {
            self.prepare(turn);
            play_turns(scheduler, context, self.residents, body);
            let gain = self.measure(turn);
            scheduler.open().account(turn, gain, context.turn.children.take());
        }
        pick
    }

    fn prepare(&self, turn: Turn) {
        let context = &self.context.turn;
        context.fuel.set(turn.fuel);
        context.is_untimed.set(turn.is_untimed);
        context.is_heavy.set(turn.is_heavy);
        context.stack_limit.set(stack_position().saturating_sub(MAX_NESTING));
        context.meter.set(Some(*self.meter));
    }

    fn measure(&mut self, turn: Turn) -> Gain {
        let context = &self.context.turn;
        context.is_untimed.set(false);
        context.is_heavy.set(false);
        *self.meter = context.meter.take().unwrap_or(*self.meter);
        self.meter.lap(turn.fuel.saturating_sub(context.fuel.get()).max(0).unsigned_abs())
    }
}

/// Threads that mostly talk spend their time in this loop.
#[inline(never)]
fn play_turns(scheduler: &Scheduler, context: &Context, residents: &mut dyn Residents, mut body: Option<Body>) {
    let (waker, running) = (TurnWaker::new(&scheduler.remote), &context.turn.running);
    let mut play = |task: &mut task::Context<'_>, body: &mut Option<Body>| loop {
        let id = running.thread.get();
        waker.aim_at(id);
        let polled = poll(id, body, residents, task);
        if context.is_troubled() {
            return Some(polled);
        } else if !end_turn(scheduler, context, Some(polled), body) {
            return None;
        }
    };
    // Trouble ends a stretch of untimed turns, so a panic need not be caught for each.
    let outcome = unwind::catch(|| lend(&waker, |task| play(task, &mut body)));
    if let Some(polled) = outcome.transpose() {
        context.turn.is_untimed.set(false);
        let polled = settle(scheduler, context, polled, &mut || discard(running.thread.get(), body.take(), residents));
        end_turn(scheduler, context, polled, &mut body);
    }
}

/// Records what became of the running thread, unless it has failed. Gives whether the next turn has begun.
#[inline(always)]
fn end_turn(scheduler: &Scheduler, context: &Context, polled: Option<Poll<()>>, body: &mut Option<Body>) -> bool {
    let (mut state, turn) = (scheduler.open(), &context.turn);
    match polled {
        Some(Poll::Pending) => state.suspend(turn.running.thread.get(), &turn.running, body),
        Some(Poll::Ready(())) => state.finish(turn.running.thread.get(), turn.is_heavy.get()),
        None => {}
    }
    let goes_on = if turn.is_untimed.get()
        && (context.spend(FUEL_FOR_A_TURN) || (!scheduler.remote.has_news() && context.refuel()))
    {
        state.go_on(&turn.running, body, &scheduler.remote)
    } else {
        state.apply_wake(&turn.running);
        false
    };
    scheduler.close(state);
    goes_on
}

#[inline(always)]
fn poll(
    id: ThreadId,
    body: &mut Option<Body>,
    residents: &mut dyn Residents,
    task: &mut task::Context<'_>,
) -> Poll<()> {
    let polled = match body {
        Some(body) => body.as_mut().poll(task),
        None => residents.poll(id, task),
    };
    if polled.is_ready() {
        discard(id, body.take(), residents);
    }
    polled
}

#[inline(never)]
pub(super) fn discard(id: ThreadId, body: Option<Body>, residents: &mut dyn Residents) {
    match body {
        Some(body) => recycle::free(body),
        None => residents.discard(id),
    }
}

/// Deals with a turn that had trouble. If the thread has failed, this ends it with `discard`, and gives `None`.
#[cold]
pub(super) fn settle(
    scheduler: &Scheduler,
    context: &Context,
    polled: Result<Poll<()>, Payload>,
    discard: &mut dyn FnMut(),
) -> Option<Poll<()>> {
    let (id, trouble) = (context.turn.running.thread.get(), *context.turn.trouble.take().unwrap_or_default());
    let mut state = scheduler.open();
    let (start, latest) = (state.start_of(id), trouble.panic.or_else(|| state.caught_panic(id).take()));
    if let (Ok(polled), None) = (&polled, &trouble.failure) {
        *state.caught_panic(id) = latest;
        return Some(*polled);
    }
    scheduler.real_time().into_iter().for_each(|now| state.set_clock(now));
    let (fate, occasion, stops) = (state.fate_of_failure(id), state.occasion(id), state.would_stop(id));
    drop(state);
    let panic =
        polled.err().map(|payload| panic::error(context, payload, latest, start.unwrap_or(scheduler.remote.site)));
    let mut error = trouble.failure.or(panic)?;
    error.note_occasion(occasion);
    let shown = scheduler.is_traced.then(|| trace::text_of(|| error.to_string()));
    // The thread counts as running until its values are gone, since dropping them can wake
    // others. It has its error already, so a further panic adds nothing.
    context.with_fate(fate, || {
        unwind::ignore(discard);
        let error = if stops { scheduler.remote.refuse_with(error) } else { error };
        let outranked = scheduler.update(|state| {
            state.apply_wake(&context.turn.running);
            state.fail(id, error, shown)
        });
        unwind::ignore(|| drop(outranked));
    });
    context.turn.trouble.take();
    context.turn.fate.take();
    None
}

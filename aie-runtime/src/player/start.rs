//! Starts threads: at once, on the parent's stack, where that is the cheapest, and else by a queue.

use std::pin::Pin;
use std::sync::atomic::Ordering::Relaxed;
use std::task::Poll;

use super::turn::settle;
use super::waker::TurnWaker;
use crate::context::{self, Context};
use crate::id::ThreadId;
use crate::raw::sync::Instant;
use crate::raw::waker::lend;
use crate::raw::{recycle, stack_position};
use crate::site::ThreadSite;
use crate::state::{Body, Start, Wait};
use crate::unwind::{self, Payload};
use crate::weight::{FUEL_FOR_A_START, Gain};

/// One in this many children that start at once in a timed turn is timed itself.
const CHILDREN_PER_SAMPLE: u32 = 8;

#[derive(Clone, Copy)]
pub(crate) struct Child {
    pub(crate) site: &'static ThreadSite,
    pub(crate) start: Start,
    /// It stays with the driver, and its parent expects to go on first.
    pub(crate) is_local: bool,
}

/// Starts a child of the running thread. Gives its value if it ends at once.
///
/// Otherwise, unless it has failed, `keep` gets its code. That makes a body of it, or else keeps it as a resident.
#[inline(always)]
pub(crate) fn start<F: ?Sized + Future>(
    child: Child,
    code: Pin<Box<F>>,
    keep: impl FnOnce(Pin<Box<F>>, ThreadId) -> Option<Body>,
) -> Option<F::Output> {
    context::with(
        #[inline(always)]
        |context| {
            let is_cheap = is_cheap_to_start(context, child);
            if is_cheap && !needs_an_entry(context, child) {
                play_first_turn(context, child, None, code, keep)
            } else {
                start_with_an_entry(context, child, is_cheap, code, keep)
            }
        },
    )
}

#[inline(never)]
fn start_with_an_entry<F: ?Sized + Future>(
    context: &Context,
    child: Child,
    is_cheap: bool,
    code: Pin<Box<F>>,
    keep: impl FnOnce(Pin<Box<F>>, ThreadId) -> Option<Body>,
) -> Option<F::Output> {
    let (id, at_once) = add(context, child, is_cheap);
    if !at_once {
        queue(context, id, keep(code, id));
        return None;
    }
    let parent = context.turn.running.thread.replace(id);
    let sample = (!is_cheap && context.turn.children.get().is_multiple_of(CHILDREN_PER_SAMPLE)).then(Instant::now);
    let value = play_first_turn(context, child, Some(parent), code, keep);
    if let Some(started) = sample {
        child.site.weight.record(Gain::of(Instant::now() - started, 0));
    }
    value
}

#[inline(always)]
fn is_cheap_to_start(context: &Context, child: Child) -> bool {
    let turn = &context.turn;
    !child.is_local
        && turn.is_untimed.get()
        && stack_position() > turn.stack_limit.get()
        && !context.with_scheduler(|scheduler| scheduler.helpers.is_some() && child.site.weight.is_heavy())
        && (context.spend(FUEL_FOR_A_START) || context.refuel())
}

/// Whether the child must be in the table even if it ends in its first turn.
#[inline(always)]
fn needs_an_entry(context: &Context, child: Child) -> bool {
    matches!(child.start, Start::Scope(_) | Start::Actor(_))
        || context.with_scheduler(|scheduler| scheduler.lists_children.load(Relaxed))
}

/// Gives the child its entry, and says whether its parent should play its first turn.
#[inline(never)]
fn add(context: &Context, child: Child, is_cheap: bool) -> (ThreadId, bool) {
    let turn = &context.turn;
    if !is_cheap {
        turn.fuel.set(turn.fuel.get().max(0) - 1);
        turn.children.set(turn.children.get().saturating_add(1));
    }
    // What the hook has left in the context is the parent's.
    let may_nest = stack_position() > turn.stack_limit.get() && !context.is_troubled();
    context.record(|state, parent| {
        let id = state.add_child(parent);
        state.describe(id, child.site, child.start);
        (id, is_cheap || (may_nest && state.should_start_at_once(child.site)))
    })
}

#[inline(never)]
fn queue(context: &Context, id: ThreadId, body: Option<Body>) {
    context.update(|state| state.enqueue_new(id, body, context.turn.is_heavy.get()));
}

/// With a `parent`, the child has its entry, and is the running thread already.
#[inline(always)]
fn play_first_turn<F: ?Sized + Future>(
    context: &Context,
    child: Child,
    parent: Option<ThreadId>,
    code: Pin<Box<F>>,
    keep: impl FnOnce(Pin<Box<F>>, ThreadId) -> Option<Body>,
) -> Option<F::Output> {
    let turn = &context.turn;
    let handler = turn.running.handler.take();
    turn.unlisted.set(turn.unlisted.get() + u32::from(parent.is_none()));
    let (mut code, mut value) = (Some(code), None);
    let polled = unwind::catch(|| {
        let Some(future) = &mut code else { return Poll::Pending };
        let polled = context
            .with_scheduler(|scheduler| lend(&TurnWaker::new(&scheduler.remote), |task| future.as_mut().poll(task)));
        polled.map(|output| {
            value = Some(output);
            if let Some(code) = code.take() {
                recycle::free(code);
            }
        })
    });
    if matches!(polled, Ok(Poll::Ready(()))) && turn.unlisted.get() > 0 && !context.is_troubled() {
        turn.unlisted.set(turn.unlisted.get() - 1);
    } else {
        let mut keep = Some(keep);
        end_first_turn(context, child, parent, polled, &mut |id| match id {
            Some(id) => keep.take()?(code.take()?, id),
            None => {
                (code, value) = (None, None);
                None
            }
        });
    }
    turn.running.handler.set(handler);
    value
}

/// `take_code` gives the body of the thread with this id. With no id, it drops the code.
#[inline(never)]
fn end_first_turn(
    context: &Context,
    child: Child,
    parent: Option<ThreadId>,
    polled: Result<Poll<()>, Payload>,
    take_code: &mut dyn FnMut(Option<ThreadId>) -> Option<Body>,
) {
    let (id, parent) =
        context.record(|state, id| (id, parent.unwrap_or_else(|| state.describe(id, child.site, child.start))));
    context.with_scheduler(|scheduler| {
        let polled = match polled {
            Ok(polled) if !context.is_troubled() => Some(polled),
            polled => settle(scheduler, context, polled, &mut || drop(take_code(None))),
        };
        match polled {
            Some(Poll::Ready(())) => scheduler.update(|state| state.finish(id, false)),
            Some(Poll::Pending) => {
                let mut body = take_code(Some(id));
                scheduler.update(|state| state.suspend(id, &context.turn.running, &mut body));
            }
            None => {}
        }
    });
    context.turn.running.thread.set(parent);
    context.turn.running.wait.set(Wait::Rust);
}

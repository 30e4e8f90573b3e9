//! Starts threads: at once, on the parent's stack, where that is the cheapest, and else by a queue.

use std::pin::Pin;
use std::task::Poll;

use super::state::Status;
use super::turn::attempt;
use super::weight::WORK_OF_A_START;
use super::{Body, Origin, Residents, Scheduler, ThreadId};
use crate::context::{Context, Wait, stack_position};
use crate::raw::recycle;
use crate::raw::waker::lend;
use crate::site::ThreadSite;

/// How many bytes of stack the threads that wait for a child's first turn may take up together.
const MAX_NESTING: usize = 32 << 10;

/// One in this many turns that [`Scheduler::play_now`] plays is timed.
const NESTED_TURNS_PER_SAMPLE: u32 = 8;

/// The code of a thread that gives a value.
pub(crate) type Valued<T> = Pin<Box<dyn Future<Output = T> + Send>>;

impl Scheduler {
    /// Adds a child of the current thread if it is light and there is time and stack to play it
    /// now. The caller must then pass it to [`play_child`](Self::play_child).
    #[inline(always)]
    pub(crate) fn add_child(&self, context: &Context, site: &'static ThreadSite) -> Option<ThreadId> {
        let turn = &context.turn;
        if !turn.untimed.get() || stack_position().abs_diff(turn.stack_base.get()) > MAX_NESTING {
            return None;
        }
        if (self.workers.is_some() && site.weight.is_heavy())
            || !(context.spend_turn(WORK_OF_A_START) || context.refuel())
        {
            return None;
        }
        let mut state = self.open(context.key());
        (!state.over).then(|| state.add(context.thread(), Origin::Spawned(site), Status::Polled))
    }

    /// Plays a child's first turn, and gives its value if that turn was also its last. If it waits
    /// instead, it is kept as the body that `keep` makes of it.
    #[inline(always)]
    pub(crate) fn play_child<T>(
        &self,
        context: &Context,
        id: ThreadId,
        code: Valued<T>,
        keep: impl FnOnce(Valued<T>) -> Body,
    ) -> Option<T> {
        let turn = &context.turn;
        let parent = (turn.thread.replace(id), turn.signal.take(), turn.handler.take(), turn.children.take());
        let mut code = Some(code);
        let polled = attempt(context, || {
            let polled = code
                .as_mut()
                .map_or(Poll::Pending, |code| lend(&self.remote.waker(id), |task| code.as_mut().poll(task)));
            if let Some(code) = code.take_if(|_| polled.is_ready()) {
                recycle::free(code);
            }
            polled
        });
        let value = match polled {
            Ok(Poll::Ready(value)) => {
                self.update(context, |state| state.end_turn(context, id, Poll::Ready(()), &mut None));
                Some(value)
            }
            Ok(Poll::Pending) => {
                self.suspend_child(context, id, code.map(keep));
                None
            }
            Err(panic) => {
                self.fail(context, panic, &mut || code = None);
                None
            }
        };
        turn.wait.set(Wait::Rust);
        turn.thread.set(parent.0);
        turn.signal.set(parent.1);
        turn.handler.set(parent.2);
        turn.children.set(parent.3);
        value
    }

    #[inline(never)]
    fn suspend_child(&self, context: &Context, id: ThreadId, mut body: Option<Body>) {
        self.update(context, |state| state.end_turn(context, id, Poll::Pending, &mut body));
    }

    /// Queues a child of the current thread. Without a body, it must then be made a resident.
    ///
    /// If the second result is `true`, the child is not queued, and the caller must pass it to
    /// [`play_now`](Self::play_now).
    pub(crate) fn queue_child(&self, context: &Context, origin: Origin, body: Option<Body>) -> (ThreadId, bool) {
        let turn = &context.turn;
        turn.fuel.set(turn.fuel.get().saturating_sub(1).max(i32::MIN / 2));
        turn.children.set(turn.children.get().saturating_add(1));
        self.update(context, |state| {
            let id = state.add(context.thread(), origin, Status::Queued);
            state.thread(id).body = body;
            let may_refuse = !turn.nested.get() && !state.over;
            (id, !state.enqueue_new(id, turn.heavy.get(), may_refuse))
        })
    }

    /// Gives a thread that the queue refused its first turn, in the middle of its parent's.
    #[cold]
    pub(crate) fn play_now(&self, context: &Context, id: ThreadId, residents: &mut dyn Residents) {
        let parent = context.turn.clone();
        context.turn.nested.set(true);
        let body = &mut None;
        self.update(context, |state| state.begin_turn(context, id, false, body));
        if parent.children.get().is_multiple_of(NESTED_TURNS_PER_SAMPLE) {
            self.play_timed(context, body, residents);
        } else {
            self.play(context, body, residents);
        }
        context.turn.swap(&parent);
    }
}

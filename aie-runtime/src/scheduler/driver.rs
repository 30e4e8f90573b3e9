//! The task that a program is awaited on. It alone moves the clock and decides that all is over.

use std::pin::pin;
use std::sync::Arc;
use std::task::{self, Poll};
use std::time::Duration;

use super::pace::Pace;
use super::remote::Door;
use super::state::Status;
use super::weight::{Meter, WINDOW, WORK_OF_A_TURN};
use super::{Body, Remote, Residents, Scheduler, State};
use crate::context::{self, Context, stack_position};
use crate::error::{Cause, Error, Failure};
use crate::panic;
use crate::raw::lock::{Lock, ProgramId};
use crate::raw::recycle;
use crate::raw::waker::lend;
use crate::site::Site;
use crate::sync::Workers;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Schedule {
    Fastest,
    /// One task, and pseudo-random choices.
    Seeded(u64),
    /// Threads move between tasks at pseudo-random moments.
    Shuffled(u64),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Options {
    pub(crate) site: &'static Site,
    pub(crate) divergent: bool,
    pub(crate) schedule: Schedule,
    pub(crate) fast_forward: bool,
    /// No thread may leave the driver.
    pub(crate) local: bool,
    /// The driver has an OS thread to itself, and is not a tokio task.
    pub(crate) blocking: bool,
}

pub(crate) struct Driver {
    scheduler: Arc<Scheduler>,
    options: Options,
    meter: Meter,
    pace: Option<Pace>,
    refuses_calls: bool,
}

/// What the driver does when it has no thread to run.
enum Step {
    Continue,
    Park,
    Over(Result<(), Error>),
}

impl Driver {
    /// Sets a program up on the current tokio runtime, if there is one.
    pub(crate) fn new(options: Options) -> Self {
        panic::install_hook();
        let one_task = options.local || matches!(options.schedule, Schedule::Seeded(_));
        let workers = if one_task { None } else { Workers::current() };
        let max_helpers = workers.as_ref().map_or(0, Workers::count);
        let program = ProgramId::fresh();
        let scheduler = Arc::new_cyclic(|this| Scheduler {
            this: this.clone(),
            program,
            remote: Arc::default(),
            site: options.site,
            workers,
            state: Lock::new(program, State::new(options.schedule, options.divergent, max_helpers)),
        });
        Self { scheduler, options, meter: Meter::new(max_helpers > 0), pace: None, refuses_calls: false }
    }

    pub(crate) fn remote(&self) -> &Arc<Remote> {
        &self.scheduler.remote
    }

    /// Runs the program for a while. When it is over, the caller must call [`stop`](Self::stop).
    pub(crate) fn poll(
        &mut self,
        task: &mut task::Context<'_>,
        residents: &mut dyn Residents,
    ) -> Poll<Result<(), Error>> {
        let scheduler = Arc::clone(&self.scheduler);
        recycle::during(|| {
            context::with(|context| context.enter(&scheduler, || self.run_slice(context, task, residents)))
        })
    }

    fn run_slice(
        &mut self,
        context: &Context,
        task: &mut task::Context<'_>,
        residents: &mut dyn Residents,
    ) -> Poll<Result<(), Error>> {
        self.meter.begin_slice();
        loop {
            if self.play_turns(context, residents).is_pending() {
                return self.yield_now(task);
            }
            match self.step(context, task) {
                Step::Over(outcome) => return Poll::Ready(outcome),
                Step::Park if self.remote().park(task.waker()) => return Poll::Pending,
                Step::Park | Step::Continue => {}
            }
        }
    }

    /// Runs threads until none is ready, or else is pending when it is time to yield.
    fn play_turns(&mut self, context: &Context, residents: &mut dyn Residents) -> Poll<()> {
        let body = &mut None;
        while !self.meter.slice_is_over() {
            if matches!(self.options.schedule, Schedule::Fastest) && !self.meter.is_suspicious() {
                self.play_untimed(context, residents);
                if self.meter.slice_is_over() {
                    break;
                }
            }
            if self.remote().has_news() {
                self.read_news(context);
            }
            let began = self.scheduler.update(context, |state| {
                let (id, heavy) = self.scheduler.prepare(context, state).then(|| state.pick_for_driver())??;
                state.begin_turn(context, id, heavy, body);
                Some(())
            });
            if began.is_none() {
                return Poll::Ready(());
            }
            self.meter.lap(self.scheduler.play_timed(context, body, residents));
        }
        Poll::Pending
    }

    /// Runs threads for as long as the next is light, and the clock shows nothing that needs a look.
    fn play_untimed(&mut self, context: &Context, residents: &mut dyn Residents) {
        let turn = &context.turn;
        context.meter.set(Some(self.meter));
        turn.heavy.set(false);
        turn.untimed.set(true);
        turn.fuel.set(WINDOW);
        turn.stack_base.set(stack_position());
        loop {
            if self.remote().has_news() {
                self.read_news(context);
            }
            if !self.scheduler.play_window(context, residents) || (turn.fuel.get() <= 0 && !context.refuel()) {
                break;
            }
        }
        if turn.spent_on_turns.get() > 0 {
            context.refuel();
        }
        turn.untimed.set(false);
        turn.spent_on_turns.set(0);
        self.meter = context.meter.take().unwrap_or(self.meter);
    }

    #[cold]
    fn read_news(&self, context: &Context) {
        // The news is taken under the lock, or a helper could end the instant before it is applied.
        self.scheduler.update(context, |state| {
            let news = self.remote().take_news();
            for id in news.woken {
                state.wake(id, false);
            }
            if news.end_dropped {
                state.wake_all(Status::Polled);
                state.wake_all(Status::Blocked);
            }
            if news.nudged {
                state.wake_all(Status::InRust);
            }
        });
    }

    fn yield_now<T>(&self, task: &mut task::Context<'_>) -> Poll<T> {
        if self.options.blocking {
            task.waker().wake_by_ref();
        } else {
            // Unlike a plain wake, this has tokio look at its timers and I/O before coming back.
            let _ = pin!(tokio::task::yield_now()).poll(task);
        }
        Poll::Pending
    }

    /// Takes the steps after the first. Only the driver can set a still program moving, so it
    /// stays still between the locks that are taken here.
    fn step(&mut self, context: &Context, task: &mut task::Context<'_>) -> Step {
        let (over, still, posts, failure, clock, deadline) = self.scheduler.update(context, |s| {
            let failure = s.failure.as_ref().map(|(_, error)| error.clone());
            (s.over, s.movable == 0, !s.posters.is_empty(), failure, s.clock, s.next_deadline())
        });
        match failure {
            Some(error) if over => return Step::Over(Err(error)),
            _ if !still => return Step::Park,
            _ if posts => return Step::Continue,
            Some(error) if !self.refuses_calls => return self.refuse_calls(context, &error),
            _ => {}
        }

        if deadline.is_none() {
            self.pace = None;
        }
        let reached = self.pace.as_ref().map(Pace::reached);
        if deadline.is_some() && !self.options.fast_forward {
            self.pace.get_or_insert_with(|| Pace::starting_from(clock));
        }
        // A deadline that has come goes first, or a flood of calls could stop the clock.
        let overdue = reached.is_some() && reached >= deadline;
        let serving = match self.remote().door(!overdue) {
            Door::News => return Step::Continue,
            Door::Call(call) => {
                self.scheduler.update(context, |state| {
                    state.clock = reached.unwrap_or(clock);
                    state.admit(call);
                });
                return Step::Continue;
            }
            Door::Open => true,
            Door::Shut => false,
        };
        match deadline {
            Some(deadline) => self.move_clock(context, deadline, task),
            None => self.scheduler.update(context, |state| grow_or_end(state, serving)),
        }
    }

    /// Answers Rust's callers with a failure now, though timers may keep the program going.
    fn refuse_calls(&mut self, context: &Context, error: &Error) -> Step {
        self.refuses_calls = true;
        self.scheduler.refuse_calls(context, error);
        self.scheduler.update(context, |state| {
            if state.calls_from_rust > 0 {
                state.wake_all(Status::Blocked);
            }
        });
        Step::Continue
    }

    fn move_clock(&mut self, context: &Context, deadline: Duration, task: &mut task::Context<'_>) -> Step {
        if self.pace.as_mut().is_some_and(|pace| pace.poll_until(deadline, task).is_pending()) {
            return Step::Park;
        }
        self.pace = None;
        self.scheduler.update(context, |state| state.move_clock(deadline));
        Step::Continue
    }

    /// Frees the program, which ended with `outcome`. A panic while doing so is a failure too.
    pub(crate) fn stop(self, outcome: Result<(), Error>, residents: &mut dyn Residents) -> Result<(), Error> {
        let error = outcome.clone().err();
        let refusal = error.unwrap_or_else(|| Error::Failed(Failure::new(Cause::stopped(), self.options.site, None)));
        let panic = context::with(|context| {
            context.enter(&self.scheduler, || {
                self.scheduler.refuse_calls(context, &refusal);
                self.remote().forget_driver();
                self.scheduler.stop(context, residents)
            })
        });
        match (outcome, panic) {
            (Ok(()) | Err(Error::Stuck(_) | Error::Overflow(_)), Some(panic)) => Err(panic),
            (outcome, _) => outcome,
        }
    }
}

impl Scheduler {
    /// Plays untimed turns until the fuel or the light threads run out. Gives whether it played any.
    ///
    /// This is the loop in which threads that mostly talk spend their time.
    #[inline(never)]
    fn play_window(&self, context: &Context, residents: &mut dyn Residents) -> bool {
        let body = &mut None;
        if !self.update(context, |state| self.begin_untimed(context, state, body)) {
            return false;
        }
        let waker = self.remote.waker(context.thread());
        lend(
            &waker,
            #[inline(always)]
            |task| {
                while self.play_then(
                    context,
                    body,
                    residents,
                    task,
                    #[inline(always)]
                    |state, body| self.next_untimed(context, state, body),
                ) {
                    waker.aim_at(context.thread());
                }
            },
        );
        true
    }

    #[inline(always)]
    fn next_untimed(&self, context: &Context, state: &mut State, body: &mut Option<Body>) -> bool {
        if !context.spend_turn(WORK_OF_A_TURN) || state.over {
            state.apply_deferred_wake(context);
            return false;
        }
        let next = state.hand_off(context).or_else(
            #[inline(always)]
            || {
                state.complete_posts_if_still(&self.remote);
                state.pick_light()
            },
        );
        next.map(
            #[inline(always)]
            |id| state.take_thread(context, id, body),
        )
        .is_some()
    }

    fn begin_untimed(&self, context: &Context, state: &mut State, body: &mut Option<Body>) -> bool {
        let id = self.prepare(context, state).then(|| state.pick_light()).flatten();
        id.map(|id| state.take_thread(context, id, body)).is_some()
    }

    /// What the driver does before it picks a thread. Gives `false` if the program is over.
    #[inline(always)]
    fn prepare(&self, context: &Context, state: &mut State) -> bool {
        context.set_alone(state.crew.is_empty());
        if !state.over {
            state.complete_posts_if_still(&self.remote);
        }
        !state.over
    }
}

/// Steps 3 and 4.
fn grow_or_end(state: &mut State, serving: bool) -> Step {
    let overflow = match state.grow_smallest_stream() {
        Ok(true) => return Step::Continue,
        Ok(false) => None,
        Err(overflow) => Some(Error::Overflow(overflow)),
    };
    let failure = state.failure.as_ref().map(|(_, error)| error.clone());
    if let Some(error) = failure.or(overflow) {
        return Step::Over(Err(error));
    }
    // A later call may unblock a thread. It cannot help an earlier call, which holds up the actor.
    if serving && state.calls_from_rust == 0 {
        return Step::Park;
    }
    Step::Over(state.stuck_report().map_or(Ok(()), |report| Err(Error::Stuck(report))))
}

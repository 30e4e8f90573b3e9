//! The task that a program is awaited on. It alone takes the steps after the first, and decides that all is over.

use std::pin::pin;
use std::sync::Arc;
use std::task::{self, Poll};
use std::time::Duration;

use super::helper;
use super::pace::Pace;
use super::stop::Sweeper;
use super::turn::{Player, Residents, refuse_calls};
use crate::context::{self, Context, Fate};
use crate::error::{Cause, Error, Failure};
use crate::nudge::Nudges;
use crate::panic;
use crate::raw::lock::{Lock, Pass};
use crate::raw::recycle;
use crate::remote::{Offer, Remote};
use crate::scheduler::{Helpers, Scheduler};
use crate::site::Site;
use crate::state::{Pick, Role, Schedule, State};
use crate::weight::Meter;
use crate::workers::Workers;

/// While a program is being freed, the clock is read after this many threads.
const DROPS_PER_LAP: u32 = 64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Options {
    pub(crate) site: &'static Site,
    pub(crate) is_divergent: bool,
    pub(crate) schedule: Schedule,
    pub(crate) is_fast_forwarded: bool,
    /// No thread may leave the driver.
    pub(crate) is_local: bool,
    /// The driver has an OS thread to itself, and is not a tokio task.
    pub(crate) is_blocking: bool,
}

pub(crate) struct Driver {
    scheduler: Arc<Scheduler>,
    pass: Pass,
    progress: Progress,
}

/// What the driver keeps from one poll to the next.
struct Progress {
    options: Options,
    meter: Meter,
    pace: Pace,
    nudges: Nudges,
    /// The deadline that the driver is parked for.
    awaited: Option<Duration>,
    refuses_calls: bool,
    /// How the program ended, while its threads are being dropped.
    outcome: Option<Result<(), Error>>,
    /// The first panic in dropping one.
    panic: Option<Error>,
}

/// What the driver does next.
enum Step {
    Continue,
    Yield,
    /// Waits for news, or until the clock has reached this deadline.
    Park(Option<Duration>),
    Stop(Result<(), Error>),
    Done,
}

impl Driver {
    /// Sets a program up on the current tokio runtime, if there is one.
    pub(crate) fn new(options: Options) -> Self {
        panic::install_hook();
        // On an OS thread that is unwinding, a thread's panic shows in other ways than on a helper's.
        let is_one_task =
            options.is_local || matches!(options.schedule, Schedule::Seeded(_)) || std::thread::panicking();
        let workers = if is_one_task { None } else { Workers::current() };
        let max_helpers = workers.as_ref().map_or(0, Workers::count);
        let pass = Pass::first();
        let domain = pass.gate().domain();
        let scheduler = Arc::new_cyclic(|this| Scheduler {
            state: Lock::new(domain, false, State::new(options.schedule, options.is_divergent, max_helpers)),
            remote: Arc::new(Remote::new(domain)),
            gate: Arc::clone(pass.gate()),
            site: options.site,
            reclaimed: Default::default(),
            helpers: workers.map(|workers| Helpers { workers, scheduler: this.clone(), job: helper::job }),
        });
        let progress = Progress {
            options,
            meter: Meter::new(max_helpers > 0),
            pace: Pace::new(options.is_blocking),
            nudges: Nudges::default(),
            awaited: None,
            refuses_calls: false,
            outcome: None,
            panic: None,
        };
        Self { scheduler, pass, progress }
    }

    pub(crate) fn remote(&self) -> &Arc<Remote> {
        &self.scheduler.remote
    }

    /// How long a driver that blocks may stay parked.
    #[cfg(not(aie_loom))]
    pub(crate) fn patience(&self) -> Option<Duration> {
        self.progress.awaited.map(|deadline| self.progress.pace.remaining(deadline))
    }

    /// Runs the program for a while. When it is ready, every thread has been dropped.
    pub(crate) fn poll(
        &mut self,
        task: &mut task::Context<'_>,
        residents: &mut dyn Residents,
    ) -> Poll<Result<(), Error>> {
        self.progress.meter.begin_slice();
        loop {
            // Wakers are foreign code, so they are handled only outside the program.
            match self.enter(|progress, scheduler, context| progress.run(scheduler, context, residents)) {
                Step::Done => return Poll::Ready(self.progress.take_outcome()),
                Step::Park(deadline) => {
                    self.progress.awaited = deadline;
                    let sleeps = deadline.is_none_or(|it| self.progress.pace.poll_until(it, task).is_pending());
                    if sleeps && self.remote().park(task.waker()) {
                        return Poll::Pending;
                    }
                    self.progress.meter.skip();
                }
                Step::Yield | Step::Continue | Step::Stop(_) => return self.yield_now(task),
            }
        }
    }

    fn enter<T>(&mut self, action: impl FnOnce(&mut Progress, &Scheduler, &Context) -> T) -> T {
        let Self { scheduler, pass, progress } = self;
        recycle::during(|| {
            context::with(|context| context.enter(scheduler, pass, || action(progress, scheduler, context)))
        })
    }

    fn yield_now<T>(&mut self, task: &mut task::Context<'_>) -> Poll<T> {
        self.progress.awaited = None;
        if self.progress.options.is_blocking || Nudges::are_needed_here() {
            task.waker().wake_by_ref();
        } else {
            // Unlike a plain wake, this has tokio look at its timers and I/O before coming back.
            let _ = pin!(tokio::task::yield_now()).poll(task);
        }
        Poll::Pending
    }

    /// Drops every thread of a program that has not been polled to its end.
    pub(crate) fn cancel(&mut self, residents: &mut dyn Residents) {
        // The ends of an enclosing program share the fate of whoever drops this one.
        let fate = context::with(Context::fate);
        self.enter(|progress, scheduler, context| {
            if progress.outcome.is_none() {
                progress.stop(scheduler, Ok(()));
            }
            while !matches!(progress.sweep(scheduler, context, residents, fate), Step::Done) {}
        });
    }
}

impl Progress {
    fn run(&mut self, scheduler: &Scheduler, context: &Context, residents: &mut dyn Residents) -> Step {
        if self.outcome.is_none() && self.nudges.is_due(|| scheduler.open().table_size()) {
            scheduler.update(State::wake_awaiting);
        }
        while !self.meter.slice_is_over() {
            let step = match self.outcome {
                Some(_) => self.sweep(scheduler, context, residents, Fate::Released),
                None => {
                    let role = Role::Driver { is_suspicious: self.meter.is_suspicious() };
                    match (Player { scheduler, context, residents, meter: &mut self.meter }).play(role) {
                        Pick::Turn(_) => continue,
                        Pick::Later | Pick::Nothing | Pick::Sweep => self.step(scheduler, context, residents),
                    }
                }
            };
            match step {
                Step::Continue => {}
                Step::Stop(outcome) => self.stop(scheduler, outcome),
                Step::Yield | Step::Park(_) | Step::Done => return step,
            }
        }
        Step::Yield
    }

    /// Takes the steps after the first. Only the driver can set a still program moving, so it
    /// stays still between the locks that are taken here.
    fn step(&mut self, scheduler: &Scheduler, context: &Context, residents: &mut dyn Residents) -> Step {
        let state = scheduler.open();
        let (is_over, is_still, has_posts) = (state.is_over(), state.is_still(&scheduler.remote), state.has_posts());
        let (failure, clock, deadline) = (state.failure().cloned(), state.clock(), state.next_deadline());
        drop(state);
        match failure {
            Some(error) if is_over => return Step::Stop(Err(error)),
            _ if !is_still => return Step::Park(None),
            _ if has_posts => return Step::Continue,
            Some(error) if !self.refuses_calls => return self.refuse_calls(scheduler, context, residents, &error),
            _ => {}
        }

        let reached = deadline.and_then(|_| self.pace.reached());
        match deadline {
            Some(deadline) if !self.options.is_fast_forwarded => self.pace.set_out(clock, deadline),
            Some(_) | None => self.pace.abandon(),
        }
        // A deadline that has come goes first, or a flood of calls could stop the clock.
        let is_overdue = reached.is_some() && reached >= deadline;
        let is_serving = match scheduler.remote.offer(!is_overdue) {
            Offer::News => return Step::Continue,
            Offer::Call(call) => {
                scheduler.update(|state| {
                    state.interrupt_clock(reached.unwrap_or(clock));
                    state.admit(call);
                });
                return Step::Continue;
            }
            Offer::NothingYet => true,
            Offer::Nothing => false,
        };
        match scheduler.update(|state| grow_or_end(state, is_serving)) {
            Step::Park(Some(deadline)) if self.pace.arrive(deadline) => {
                scheduler.update(|state| state.move_clock(deadline));
                Step::Continue
            }
            Step::Continue => {
                self.pace.abandon();
                Step::Continue
            }
            step => step,
        }
    }

    /// Answers Rust's callers with a failure now, though timers may keep the program going.
    fn refuse_calls(
        &mut self,
        scheduler: &Scheduler,
        context: &Context,
        residents: &mut dyn Residents,
        error: &Error,
    ) -> Step {
        self.refuses_calls = true;
        context.with_fate(Fate::Failed, || refuse_calls(scheduler, error));
        let calls = scheduler.open().take_calls();
        let mut sweeper = Sweeper { scheduler, context, residents, panic: &mut None };
        calls.into_iter().for_each(|call| sweeper.drop_thread(call));
        Step::Continue
    }

    fn stop(&mut self, scheduler: &Scheduler, outcome: Result<(), Error>) {
        let stopped = || Error::Failed(Failure::new(Cause::stopped(), self.options.site, None));
        scheduler.open().stop();
        refuse_calls(scheduler, &outcome.clone().err().unwrap_or_else(stopped));
        self.outcome = Some(outcome);
    }

    /// Frees some of a program that has stopped.
    fn sweep(&mut self, scheduler: &Scheduler, context: &Context, residents: &mut dyn Residents, fate: Fate) -> Step {
        scheduler.gate.try_to_be_alone();
        let mut sweeper = Sweeper { scheduler, context, residents, panic: &mut self.panic };
        let has_more = context.with_fate(fate, || {
            (0..DROPS_PER_LAP).all(|_| sweeper.drop_next_thread()) || {
                sweeper.clear_stores();
                scheduler.open().shrink()
            }
        });
        self.meter.skip();
        if has_more { Step::Continue } else { Step::Done }
    }

    /// A panic while the program was freed is a failure too.
    fn take_outcome(&mut self) -> Result<(), Error> {
        match (self.outcome.take().unwrap_or(Ok(())), self.panic.take()) {
            (Ok(()) | Err(Error::Stuck(_) | Error::Overflow(_)), Some(panic)) => Err(panic),
            (outcome, _) => outcome,
        }
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        self.remote().forget_driver();
    }
}

/// Steps 4 to 8. For step 6 it gives the deadline to wait for.
fn grow_or_end(state: &mut State, is_serving: bool) -> Step {
    if state.grow_on_cycle() {
        return Step::Continue;
    }
    if let Some(deadline) = state.next_deadline() {
        return match state.end_if_doomed() {
            Ok(true) => Step::Continue,
            Ok(false) => Step::Park(Some(deadline)),
            Err(error) => Step::Stop(Err(error)),
        };
    }
    state.postpone_judgement();
    let overflow = match state.grow_smallest() {
        Ok(true) => return Step::Continue,
        Ok(false) => None,
        Err(overflow) => Some(Error::Overflow(overflow)),
    };
    if let Some(error) = state.failure().cloned().or(overflow) {
        return Step::Stop(Err(error));
    }
    // A later call may unblock a thread. It cannot help an earlier call, which holds up the actor.
    if is_serving && !state.has_calls_from_rust() {
        return Step::Park(None);
    }
    Step::Stop(state.stuck_report().map_or(Ok(()), |report| Err(Error::Stuck(report))))
}

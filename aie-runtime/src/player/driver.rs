//! The task that a program is awaited on.

use std::pin::pin;
use std::sync::Arc;
use std::task::{self, Poll};
use std::time::Duration;

use super::helper;
use super::pace::Pace;
use super::steps::{Step, Stepper};
use super::stop::Sweeper;
use super::turn::{Player, Residents};
use crate::context::{self, Context, Fate};
use crate::error::Error;
use crate::nudge::Nudges;
use crate::raw::lock::{Lock, Pass};
use crate::raw::recycle;
use crate::remote::Remote;
use crate::scheduler::{Helpers, Scheduler};
use crate::site::Site;
use crate::state::{Pick, Role, Rules, Schedule, State};
use crate::weight::Meter;
use crate::workers::Workers;
use crate::{panic, unwind};

/// While a program is being freed, the clock is read after this many threads.
const DROPS_PER_LAP: u32 = 64;

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub(crate) site: &'static Site,
    pub(crate) rules: Rules,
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
    is_blocking: bool,
    /// When its latest slice ended.
    has_helpers: bool,
    meter: Meter,
    stepper: Stepper,
    nudges: Nudges,
    /// The deadline that the driver is parked for.
    awaited: Option<Duration>,
    /// How the program ended, while its threads are being dropped.
    outcome: Option<Result<(), Error>>,
    /// The first panic in dropping one.
    panic: Option<Error>,
}

impl Driver {
    /// Sets a program up on the current tokio runtime, if there is one.
    pub(crate) fn new(options: &Options) -> Self {
        panic::install_hook();
        // On an OS thread that is unwinding, a thread's panic shows in other ways than on a helper's.
        let is_one_task =
            options.is_local || matches!(options.rules.schedule, Schedule::Seeded(_)) || std::thread::panicking();
        let workers = if is_one_task { None } else { Workers::current() };
        let max_helpers = workers.as_ref().map_or(0, Workers::count);
        let pass = Pass::first();
        let domain = pass.gate().domain();
        let (epoch, is_traced) =
            (options.rules.is_real_time.then(tokio::time::Instant::now), options.rules.trace.is_some());
        let scheduler = Arc::new_cyclic(|this| Scheduler {
            state: Lock::new(domain, false, State::new(&options.rules, max_helpers)),
            remote: Arc::new(Remote::new(domain, options.site)),
            gate: Arc::clone(pass.gate()),
            epoch,
            is_traced,
            lists_children: is_traced.into(),
            reclaimed: Default::default(),
            helpers: workers.map(|workers| Helpers { workers, scheduler: this.clone(), job: helper::job }),
        });
        let progress = Progress {
            is_blocking: options.is_blocking,
            has_helpers: false,
            meter: Meter::new(max_helpers > 0),
            stepper: Stepper::new(Pace::new(options.is_blocking, epoch.map(Into::into)), options.is_fast_forwarded),
            nudges: Nudges::default(),
            awaited: None,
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
        self.progress.awaited.map(|deadline| self.progress.stepper.pace.remaining(deadline))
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
                Step::Done => return Poll::Ready(self.progress.take_outcome(&self.scheduler.remote)),
                Step::Park(deadline) => {
                    self.progress.awaited = deadline;
                    let sleeps = deadline.is_none_or(|it| self.progress.stepper.pace.poll_until(it, task).is_pending());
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
        // A wake that tokio puts off stays with this worker, which may be about to run a helper for a long time.
        let wakes_at_once = self.progress.is_blocking || self.progress.has_helpers || Nudges::are_needed_here();
        unwind::ignore(|| {
            if wakes_at_once {
                task.waker().wake_by_ref();
            } else {
                // Unlike a plain wake, this has tokio look at its timers and I/O before coming back.
                let _ = pin!(tokio::task::yield_now()).poll(task);
            }
        });
        Poll::Pending
    }

    /// Drops every thread of a program that has not been polled to its end.
    pub(crate) fn cancel(&mut self, residents: &mut dyn Residents) {
        // The ends of an enclosing program share the fate of whoever drops this one.
        let fate = context::with(Context::fate);
        self.enter(|progress, scheduler, context| {
            if progress.outcome.is_none() {
                progress.stop(scheduler, Err(Error::stopped(scheduler.remote.site)));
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
                None => self.advance(scheduler, context, residents),
            };
            match step {
                Step::Continue => {}
                Step::Stop(outcome) => self.stop(scheduler, outcome),
                Step::Yield | Step::Park(_) | Step::Done => return step,
            }
        }
        self.has_helpers = scheduler.open().has_helpers();
        Step::Yield
    }

    /// Plays some turns, or else takes a step.
    fn advance(&mut self, scheduler: &Scheduler, context: &Context, residents: &mut dyn Residents) -> Step {
        if let Some(now) = scheduler.real_time()
            && let Some(step) =
                self.stepper.attend(now, &mut Sweeper { scheduler, context, residents, panic: &mut self.panic })
        {
            return step;
        }
        let role = Role::Driver { is_suspicious: self.meter.is_suspicious() };
        if let Pick::Turn(_) = (Player { scheduler, context, residents, meter: &mut self.meter }).play(role) {
            return Step::Continue;
        }
        self.stepper.step(&mut Sweeper { scheduler, context, residents, panic: &mut self.panic })
    }

    fn stop(&mut self, scheduler: &Scheduler, outcome: Result<(), Error>) {
        scheduler.open().stop();
        self.outcome = Some(outcome.map_err(|error| scheduler.remote.refuse_with(error)));
        scheduler.remote.refuse();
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
    fn take_outcome(&mut self, remote: &Remote) -> Result<(), Error> {
        match (self.outcome.take().unwrap_or(Ok(())), self.panic.take()) {
            (Ok(()) | Err(Error::Stuck(_) | Error::Overflow(_)), Some(panic)) => Err(remote.refuse_with(panic)),
            (outcome, _) => outcome,
        }
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        self.remote().end();
    }
}

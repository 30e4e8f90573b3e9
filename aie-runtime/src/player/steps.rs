//! The steps that only the driver takes, when no thread can move. `docs/time.md` lists them.
//!
//! Only the driver can set a still program moving, so it stays still between the locks that are taken here.

use std::time::{Duration, Instant};

use super::pace::Pace;
use super::stop::Sweeper;
use super::watchdog::Watchdog;
use crate::context::Fate;
use crate::error::{Error, Failure};
use crate::remote::Offer;
use crate::scheduler::Scheduler;
use crate::state::State;

/// How long a stream waits to grow if Rust may be about to read it.
const GRACE: Duration = Duration::from_millis(2);
/// In real time, a program that is never quiet is searched for cycles once in this many looks.
const LOOKS_PER_SEARCH: u32 = 256;

/// What the driver does next.
pub(super) enum Step {
    Continue,
    Yield,
    /// Waits for news, or until the clock has reached this deadline.
    Park(Option<Duration>),
    Stop(Result<(), Error>),
    Done,
}

pub(super) struct Stepper {
    pub(super) pace: Pace,
    is_fast_forwarded: bool,
    refuses_calls: bool,
    grace_began: Option<Instant>,
    looks: u32,
    watchdog: Watchdog,
}

impl Stepper {
    pub(super) fn new(pace: Pace, is_fast_forwarded: bool) -> Self {
        Self {
            pace,
            is_fast_forwarded,
            refuses_calls: false,
            grace_began: None,
            looks: 0,
            watchdog: Watchdog::default(),
        }
    }

    /// Acts for a driver that has found no turn to play.
    pub(super) fn step(&mut self, sweeper: &mut Sweeper<'_>) -> Step {
        let scheduler = sweeper.scheduler;
        let state = scheduler.open();
        let (is_over, is_still) = (state.is_over(), state.is_still(&scheduler.remote));
        let (has_posts, has_failed) = (state.has_posts(), state.has_failed());
        drop(state);
        if is_over {
            stop(scheduler, Ok(()))
        } else if scheduler.epoch.is_some() {
            self.step_in_real_time(scheduler)
        } else if !is_still {
            self.watchdog.watch(scheduler);
            Step::Park(None)
        } else if has_posts {
            cancel_and_post(sweeper)
        } else if has_failed && !std::mem::replace(&mut self.refuses_calls, true) {
            refuse_calls(sweeper)
        } else {
            self.admit_or_go_on(sweeper)
        }
    }

    /// Steps 2 to 8, on the logical clock.
    fn admit_or_go_on(&mut self, sweeper: &mut Sweeper<'_>) -> Step {
        let scheduler = sweeper.scheduler;
        let (clock, deadline) = scheduler.update(|state| (state.clock(), state.next_deadline()));
        let reached = deadline.and_then(|_| self.pace.reached());
        match deadline {
            Some(deadline) if !self.is_fast_forwarded => self.pace.set_out(clock, deadline),
            Some(_) | None => self.pace.abandon(),
        }
        // A deadline that has come goes first, or a flood of calls could stop the clock.
        let is_overdue = reached.is_some() && reached >= deadline;
        let is_serving = match scheduler.remote.offer(!is_overdue) {
            Offer::News => return Step::Continue,
            Offer::Call(call) => {
                scheduler.update(|state| {
                    state.close_books();
                    state.set_clock(reached.unwrap_or(clock));
                    state.admit(call);
                });
                return Step::Continue;
            }
            Offer::NothingYet => true,
            Offer::Nothing if is_only_background_left(scheduler) => return stop(scheduler, Ok(())),
            Offer::Nothing => false,
        };
        match self.grow_or_end(scheduler, is_serving) {
            Step::Park(Some(deadline)) if self.pace.arrive(deadline) => move_clock(sweeper, deadline),
            Step::Continue => {
                self.pace.abandon();
                Step::Continue
            }
            step @ Step::Park(_) => {
                // Rust may look at the trace meanwhile.
                scheduler.open().close_books();
                step
            }
            step => step,
        }
    }

    /// Steps 4 to 8. For step 6 it gives the deadline to wait for.
    fn grow_or_end(&mut self, scheduler: &Scheduler, is_serving: bool) -> Step {
        let (has_grown, deadline) = scheduler.update(|state| (state.grow_on_cycle(), state.next_deadline()));
        if has_grown {
            return Step::Continue;
        } else if deadline.is_some() {
            return wait_unless_doomed(scheduler, deadline);
        } else if is_serving && scheduler.open().may_grow_towards_rust() && self.is_in_grace() {
            return Step::Yield;
        }
        self.grace_began = None;
        let mut state = scheduler.open();
        state.postpone_judgement();
        let (grown, has_failed, has_calls) = (state.grow_smallest(), state.has_failed(), state.has_calls_from_rust());
        scheduler.close(state);
        match grown {
            Ok(true) => Step::Continue,
            Err(overflow) => stop(scheduler, Err(Error::Overflow(overflow))),
            Ok(false) if has_failed => stop(scheduler, Ok(())),
            // A later call may unblock a thread. It can help an earlier call only by way of another actor.
            Ok(false) if is_serving && !has_calls => Step::Park(None),
            Ok(false) => {
                let served = scheduler.remote.served();
                if scheduler.open().is_any_idle(&served) {
                    return wait_unless_doomed(scheduler, None);
                }
                let report = scheduler.open().stuck_report();
                Step::Stop(report.map_or(Ok(()), |report| Err(Error::Stuck(report))))
            }
        }
    }

    fn is_in_grace(&mut self) -> bool {
        self.grace_began.get_or_insert_with(Instant::now).elapsed() < GRACE
    }

    /// In real time, does between turns what the logical clock leaves to the end of an instant.
    pub(super) fn attend(&mut self, now: Duration, sweeper: &mut Sweeper<'_>) -> Option<Step> {
        let scheduler = sweeper.scheduler;
        let calls = scheduler.remote.take_calls();
        self.looks = self.looks.wrapping_add(1);
        let cancels = scheduler.update(|state| {
            state.read_news(&scheduler.remote);
            state.follow_real_clock(now);
            calls.into_iter().for_each(|call| state.admit(call));
            if self.looks.is_multiple_of(LOOKS_PER_SEARCH) {
                state.grow_on_cycle();
            }
            state.freeze_for_cancellations()
        });
        if cancels {
            sweeper.drop_cancelled();
            scheduler.update(State::thaw);
        }
        let has_background = scheduler.update(|state| {
            state.wake_callers_of_resting_handlers();
            state.has_background()
        });
        let is_let_go = || matches!(scheduler.remote.offer(false), Offer::Nothing);
        // The first thread may have begun to serve Rust, and ended, in between.
        let is_over = has_background && is_let_go() && is_only_background_left(scheduler) && is_let_go();
        is_over.then(|| stop(scheduler, Ok(())))
    }

    /// A thread that is queued may be about to take a right, so the waits are judged only when none is.
    fn step_in_real_time(&mut self, scheduler: &Scheduler) -> Step {
        let mut state = scheduler.open();
        let has_woken =
            state.wake_callers_of_resting_handlers() || (state.is_nothing_queued() && state.grow_on_cycle());
        let (is_quiet, cancels) = (state.is_nothing_running(), state.has_cancellations());
        let (is_still, deadline) = (state.is_still(&scheduler.remote), state.next_deadline());
        scheduler.close(state);
        if has_woken || (is_quiet && cancels) {
            return Step::Continue;
        } else if !is_quiet {
            return Step::Park(deadline);
        } else if !is_still || deadline.is_some() {
            return wait_unless_doomed(scheduler, deadline);
        }
        match scheduler.remote.offer(true) {
            Offer::News => Step::Continue,
            Offer::Call(call) => {
                scheduler.update(|state| state.admit(call));
                Step::Continue
            }
            Offer::NothingYet => self.grow_or_end(scheduler, true),
            Offer::Nothing if is_only_background_left(scheduler) => stop(scheduler, Ok(())),
            Offer::Nothing => self.grow_or_end(scheduler, false),
        }
    }
}

/// Step 1, where it has more to do than a player can.
fn cancel_and_post(sweeper: &mut Sweeper<'_>) -> Step {
    let scheduler = sweeper.scheduler;
    if !scheduler.open().is_step_for_the_driver() {
        return Step::Continue;
    } else if let Some(step) = end_if_endless(scheduler) {
        return step;
    }
    let (has_rung, cancels) = scheduler.update(|state| {
        state.close_books();
        let has_rung = state.ring_ahead_of_posts();
        (has_rung, (has_rung || !state.puts_off_cancellations()) && state.freeze_for_cancellations())
    });
    if cancels {
        sweeper.drop_cancelled();
    }
    scheduler.update(|state| {
        if !has_rung {
            state.complete_posts();
        }
        state.thaw();
    });
    Step::Continue
}

/// Step 3, in a program that Rust has no handle of.
fn is_only_background_left(scheduler: &Scheduler) -> bool {
    let mut state = scheduler.open();
    let (is_left, is_streaming) = (state.is_only_background_left(), state.is_streaming_to_rust());
    drop(state);
    is_left && (!is_streaming || scheduler.remote.is_shutting_down())
}

/// Step 5.
fn wait_unless_doomed(scheduler: &Scheduler, deadline: Option<Duration>) -> Step {
    match scheduler.update(State::end_if_doomed) {
        Ok(true) => Step::Continue,
        Ok(false) => Step::Park(deadline),
        Err(error) => stop(scheduler, Err(error)),
    }
}

/// Step 6.
fn move_clock(sweeper: &mut Sweeper<'_>, deadline: Duration) -> Step {
    let scheduler = sweeper.scheduler;
    let cancels = scheduler.update(|state| {
        state.move_clock(deadline);
        state.freeze_for_cancellations()
    });
    if cancels {
        sweeper.drop_cancelled();
        scheduler.update(State::thaw);
    }
    end_if_endless(scheduler).unwrap_or(Step::Continue)
}

fn end_if_endless(scheduler: &Scheduler) -> Option<Step> {
    let cause = scheduler.open().count_step()?;
    Some(stop(scheduler, Err(Error::Failed(Failure::new(cause, scheduler.remote.site, None)))))
}

/// Answers Rust's callers with a failure now, though timers may keep the program going.
fn refuse_calls(sweeper: &mut Sweeper<'_>) -> Step {
    let (scheduler, context) = (sweeper.scheduler, sweeper.context);
    if let Some(error) = take_failure(scheduler) {
        let left = context.with_fate(Fate::Failed, || scheduler.remote.refuse_with(error));
        scheduler.open().replace_error(|| left);
    }
    let calls = scheduler.update(State::take_calls);
    let mut sweeper = Sweeper { scheduler, context, residents: sweeper.residents, panic: &mut None };
    calls.into_iter().for_each(|call| sweeper.drop_thread(call));
    Step::Continue
}

/// A failure outranks any other outcome.
fn stop(scheduler: &Scheduler, outcome: Result<(), Error>) -> Step {
    Step::Stop(take_failure(scheduler).map_or(outcome, Err))
}

fn take_failure(scheduler: &Scheduler) -> Option<Error> {
    scheduler.open().replace_error(|| Error::stopped(scheduler.remote.site))
}

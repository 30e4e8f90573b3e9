//! A tokio task that runs threads beside the driver, for as long as some are heavy.

use std::sync::Arc;
use std::time::Duration;

use super::weight::Meter;
use super::{Body, Parallel, Scheduler, State};
use crate::context::{self, Context};
use crate::raw::lock::{Key, ProgramId};
use crate::sync::{self, Instant};

/// After this many light turns in a row, a helper leaves light threads to the driver.
const MAX_LIGHT_TURNS: u32 = 64;

/// How long a helper waits for a heavy thread on another task to make work for it. Leaving and
/// being recruited again costs about as much.
const PATIENCE: Duration = Duration::from_micros(if cfg!(aie_loom) { 0 } else { 30 });
const SPINS_BETWEEN_LOOKS: u32 = 32;

/// The task of a helper that has already been counted.
pub(super) fn help(scheduler: Arc<Scheduler>) -> impl Future<Output = ()> + Send {
    let mut helper = Helper { scheduler, light_turns: 0, counted: true };
    async move {
        while helper.counted {
            let scheduler = Arc::clone(&helper.scheduler);
            context::with(|context| context.enter(&scheduler, || helper.run_slice(context)));
            if helper.counted {
                tokio::task::yield_now().await;
            }
        }
    }
}

struct Helper {
    scheduler: Arc<Scheduler>,
    light_turns: u32,
    counted: bool,
}

enum Next {
    Play,
    Wait,
    Sweep,
    Left,
}

impl Helper {
    fn run_slice(&mut self, context: &Context) {
        let mut meter = Meter::new(false);
        let mut idle_since = None;
        let mut swept = false;
        let body = &mut None;
        loop {
            let patient = idle_since.is_none_or(|since| Instant::now() - since < PATIENCE);
            let next = self.scheduler.update(context, |state| {
                if state.over && !swept { Next::Sweep } else { self.next(context, state, patient, body) }
            });
            match next {
                Next::Play => {
                    idle_since = None;
                    let operations = self.scheduler.play_timed(context, body, &mut Parallel);
                    self.scheduler.update(context, |state| state.crew.end_helping());
                    let heavy = context.turn.heavy.get();
                    self.light_turns = if heavy { 0 } else { self.light_turns + 1 };
                    meter.lap(operations);
                    if meter.slice_is_over() {
                        return;
                    }
                }
                Next::Wait => {
                    idle_since.get_or_insert_with(Instant::now);
                    (0..SPINS_BETWEEN_LOOKS).for_each(|_| sync::spin_loop());
                }
                // A turn that outlasted the driver may have left threads and values behind.
                Next::Sweep => {
                    self.scheduler.stop(context, &mut Parallel);
                    swept = true;
                }
                Next::Left => {
                    self.counted = false;
                    return;
                }
            }
        }
    }

    fn next(&self, context: &Context, state: &mut State, patient: bool, body: &mut Option<Body>) -> Next {
        if !state.over {
            let heavy_only = self.light_turns >= MAX_LIGHT_TURNS;
            state.complete_posts_if_still(&self.scheduler.remote);
            if let Some((id, heavy)) = state.pick_for_helper(heavy_only) {
                state.crew.begin_helping();
                state.begin_turn(context, id, heavy, body);
                return Next::Play;
            }
            // If the first thread is ready, the driver may be queued behind this very task.
            let expects_work = state.crew.heavy_turns > 0 && !state.ready.first;
            if expects_work && patient && !heavy_only && !PATIENCE.is_zero() {
                return Next::Wait;
            }
            if state.movable == 0 {
                state.crew.summon_driver();
            }
        }
        state.crew.leave();
        Next::Left
    }
}

impl Drop for Helper {
    /// A runtime that shuts down drops its tasks. The driver then carries on by itself.
    fn drop(&mut self) {
        if !self.counted {
            return;
        }
        let key = Key { program: self.scheduler.program, alone_in: ProgramId::NONE };
        let mut state = self.scheduler.open(key);
        state.crew.stop_recruiting();
        state.crew.leave();
        drop(state);
        self.scheduler.remote.notify();
    }
}

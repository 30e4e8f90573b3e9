//! A task that runs threads beside the driver, for as long as some are heavy.

use std::sync::Arc;
use std::time::Duration;

use super::stop::Sweeper;
use super::turn::{Parallel, Player};
use crate::context::{self, Context, Fate};
use crate::raw::lock::Pass;
use crate::raw::sync::{self, Instant};
use crate::scheduler::Scheduler;
use crate::state::{Pick, Role};
use crate::weight::Meter;
use crate::workers::Job;

/// After this many light turns in a row, a helper leaves light threads to the driver.
const MAX_LIGHT_TURNS: u32 = 64;

/// How long a helper waits for a heavy thread on another task to make work for it. Leaving and
/// being recruited again costs about as much.
const PATIENCE: Duration = Duration::from_micros(if cfg!(aie_loom) { 0 } else { 30 });
const SPINS_BETWEEN_LOOKS: u32 = 32;

/// The job of a helper that the crew has counted.
pub(super) fn job(scheduler: Arc<Scheduler>, pass: Pass) -> Box<dyn Job> {
    Box::new(Helper { scheduler, pass: Some(pass), light_turns: 0 })
}

struct Helper {
    scheduler: Arc<Scheduler>,
    /// Until it has left the crew.
    pass: Option<Pass>,
    light_turns: u32,
}

impl Job for Helper {
    fn run_slice(&mut self) -> bool {
        let Self { scheduler, pass: Some(pass), light_turns } = self else { return false };
        let stays = context::with(|context| context.enter(scheduler, pass, || help(scheduler, context, light_turns)));
        self.pass.take_if(|_| !stays);
        stays
    }
}

/// Gives whether the helper is still in the crew.
fn help(scheduler: &Scheduler, context: &Context, light_turns: &mut u32) -> bool {
    let mut player = Player { scheduler, context, residents: &mut Parallel, meter: &mut Meter::new(false) };
    let mut idle_since = None;
    while !player.meter.slice_is_over() {
        let is_patient = !PATIENCE.is_zero() && idle_since.is_none_or(|since| Instant::now() - since < PATIENCE);
        match player.play(Role::Helper { heavy_only: *light_turns >= MAX_LIGHT_TURNS, is_patient }) {
            Pick::Turn(turn) => {
                idle_since = None;
                *light_turns = if turn.is_heavy { 0 } else { *light_turns + 1 };
            }
            Pick::Later => {
                idle_since.get_or_insert_with(Instant::now);
                (0..SPINS_BETWEEN_LOOKS).for_each(|_| sync::spin_loop());
                player.meter.skip();
            }
            Pick::Sweep => {
                // A turn that outlasted the driver may have left threads and values behind.
                let mut sweeper = Sweeper { scheduler, context, residents: &mut Parallel, panic: &mut None };
                context.with_fate(Fate::Released, || sweeper.drop_what_the_driver_left());
                return false;
            }
            Pick::Nothing => return false,
        }
    }
    true
}

impl Drop for Helper {
    fn drop(&mut self) {
        if let Some(pass) = &mut self.pass {
            pass.enter(|| self.scheduler.update(|state| state.lose_helper()));
        }
    }
}

//! The count of helper tasks, and the calls for more that are waiting to be made.

use std::sync::Arc;

use crate::outlet::Outlet;
use crate::weight::HEAVY;

pub(super) struct Crew {
    limit: usize,
    helpers: usize,
    /// Helpers that are in a thread's turn.
    pub(super) busy: usize,
    /// Turns of heavy threads that are under way, in the driver too.
    pub(super) heavy_turns: usize,
    /// The weight above which a thread is left to the helpers.
    pub(super) threshold: u32,
    summons: Option<Box<Summons>>,
}

/// Waking a task runs foreign code, so it is only noted under the lock, and done afterwards.
#[derive(Default)]
pub(crate) struct Summons {
    pub(crate) helpers: usize,
    pub(crate) driver: bool,
    pub(crate) outlets: Vec<Arc<Outlet>>,
}

impl Crew {
    pub(super) fn new(limit: usize) -> Self {
        let threshold = if limit > 0 { HEAVY } else { u32::MAX };
        Self { limit, helpers: 0, busy: 0, heavy_turns: 0, threshold, summons: None }
    }

    #[inline]
    pub(super) fn can_have_helpers(&self) -> bool {
        self.limit > 0
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.helpers == 0
    }

    /// Calls for one more helper, unless the idle ones are enough for `queued` threads.
    pub(super) fn recruit(&mut self, queued: usize) {
        if self.helpers < self.limit && self.helpers - self.busy < queued {
            self.helpers += 1;
            self.summons.get_or_insert_default().helpers += 1;
        }
    }

    pub(super) fn stop_recruiting(&mut self) {
        (self.limit, self.threshold) = (0, u32::MAX);
    }

    pub(super) fn leave(&mut self) {
        self.helpers -= 1;
    }

    pub(super) fn summon_driver(&mut self) {
        self.summons.get_or_insert_default().driver = true;
    }

    pub(super) fn summon_rust(&mut self, outlet: Arc<Outlet>) {
        self.summons.get_or_insert_default().outlets.push(outlet);
    }

    #[inline(always)]
    pub(super) fn has_summons(&self) -> bool {
        self.summons.is_some()
    }

    pub(super) fn take_summons(&mut self) -> Summons {
        *self.summons.take().unwrap_or_default()
    }
}

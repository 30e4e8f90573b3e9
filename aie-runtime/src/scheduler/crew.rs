//! The count of helper tasks, and the calls for more that are waiting to be made.

pub(super) struct Crew {
    limit: usize,
    /// From before a helper is spawned until its last use of a lock.
    helpers: usize,
    /// Helpers that are in a thread's poll.
    busy: usize,
    /// Polls of heavy threads that are under way, in the driver too.
    pub(super) heavy_turns: usize,
    summons: Option<Summons>,
}

/// Waking a task is slow, so it is only noted under the lock, and done afterwards.
#[derive(Default)]
pub(super) struct Summons {
    pub(super) helpers: usize,
    pub(super) driver: bool,
}

impl Crew {
    pub(super) fn new(limit: usize) -> Self {
        Self { limit, helpers: 0, busy: 0, heavy_turns: 0, summons: None }
    }

    #[inline]
    pub(super) fn can_have_helpers(&self) -> bool {
        self.limit > 0
    }

    #[inline]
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
        self.limit = 0;
    }

    pub(super) fn begin_helping(&mut self) {
        self.busy += 1;
    }

    pub(super) fn end_helping(&mut self) {
        self.busy -= 1;
    }

    pub(super) fn leave(&mut self) {
        self.helpers -= 1;
    }

    pub(super) fn summon_driver(&mut self) {
        self.summons.get_or_insert_default().driver = true;
    }

    #[inline]
    pub(super) fn has_summons(&self) -> bool {
        self.summons.is_some()
    }

    pub(super) fn take_summons(&mut self) -> Summons {
        self.summons.take().unwrap_or_default()
    }
}

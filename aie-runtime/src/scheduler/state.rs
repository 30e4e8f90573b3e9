//! The table of threads, and the count of those that can move.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::sync::Weak;
use std::time::Duration;

use super::crew::Crew;
use super::order::Order;
use super::ready::Ready;
use super::turn::Code;
use super::{Alarm, Body, Schedule, Weight};
use crate::context::{Handling, Wait};
use crate::error::Error;
use crate::random::Random;
use crate::site::ThreadSite;
use crate::store::Clear;

/// A thread's index in the table. It is reused, so a stale one causes a needless wake at worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ThreadId(pub(super) u32);

impl ThreadId {
    /// The first thread. This one is never reused.
    pub(crate) const FIRST: Self = Self(0);

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Origin {
    First,
    Spawned(&'static ThreadSite),
    /// The thread makes a call on behalf of Rust code outside the program.
    Rust,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Queued,
    Polled,
    /// Woken in the middle of a poll, so it must be polled again.
    PolledAndWoken,
    /// Waiting for a Rust future. Like the three above, this counts as able to move.
    InRust,
    Blocked,
    Ended,
}

pub(super) struct Thread {
    pub(super) code: Code,
    pub(super) origin: Origin,
    pub(super) wait: Wait,
    pub(super) handling: Option<Handling>,
    pub(super) status: Status,
    pub(super) signal: bool,
    pub(super) in_posters: bool,
    pub(super) in_writers: bool,
}

pub(crate) struct State {
    pub(super) threads: Vec<Thread>,
    free: Vec<ThreadId>,
    pub(super) order: Order,
    pub(super) ready: Ready,
    pub(super) crew: Crew,
    /// How many threads can move. An instant ends when this is zero.
    pub(super) movable: usize,
    pub(super) calls_from_rust: usize,

    pub(super) instant: u64,
    /// Every thread that waits for the end of the instant, and perhaps some that no longer do.
    pub(super) posters: Vec<ThreadId>,
    /// Every thread that waits for room in a stream, and perhaps some that no longer do.
    pub(super) writers: Vec<ThreadId>,
    pub(super) clock: Duration,
    pub(super) alarms: BTreeSet<Alarm>,

    /// The first failure in thread order. Its thread keeps its place in the order.
    pub(super) failure: Option<(ThreadId, Error)>,
    /// The instant of the earliest failure.
    failed_in: Option<u64>,
    pub(super) divergent: bool,
    /// No thread will be given another turn.
    pub(super) over: bool,

    /// Present under a seeded or a shuffled schedule.
    pub(super) random: Option<Random>,
    pub(super) seeded: bool,
    pub(super) first_weight: Weight,
    pub(crate) reclaimed: Vec<Weak<dyn Clear + Send + Sync>>,
}

impl State {
    /// A program whose first thread is ready to start.
    pub(super) fn new(schedule: Schedule, divergent: bool, max_helpers: usize) -> Self {
        let mut state = Self {
            threads: vec![Thread::vacant(Origin::First)],
            free: Vec::new(),
            order: Order::new(),
            ready: Ready::default(),
            crew: Crew::new(max_helpers),
            movable: 1,
            calls_from_rust: 0,
            instant: 0,
            posters: Vec::new(),
            writers: Vec::new(),
            clock: Duration::ZERO,
            alarms: BTreeSet::new(),
            failure: None,
            failed_in: None,
            divergent,
            over: false,
            random: match schedule {
                Schedule::Fastest => None,
                Schedule::Seeded(seed) | Schedule::Shuffled(seed) => Some(Random::new(seed)),
            },
            seeded: matches!(schedule, Schedule::Seeded(_)),
            first_weight: Weight::light(),
            reclaimed: Vec::new(),
        };
        state.enqueue(ThreadId::FIRST, false);
        state
    }

    #[inline]
    pub(super) fn thread(&mut self, id: ThreadId) -> &mut Thread {
        &mut self.threads[id.index()]
    }

    /// Adds a thread that can move, as the youngest child of `parent`. The caller must queue it.
    #[inline]
    pub(super) fn add(&mut self, parent: ThreadId, origin: Origin, body: Option<Body>) -> ThreadId {
        let id = self.free.pop().unwrap_or_else(|| self.grow());
        let thread = self.thread(id);
        thread.code.body = body;
        thread.origin = origin;
        thread.handling = None;
        self.order.insert_before(parent, id);
        self.movable += 1;
        id
    }

    fn grow(&mut self) -> ThreadId {
        let index = u32::try_from(self.threads.len()).expect("fewer than 2^32 threads at once");
        self.threads.push(Thread::vacant(Origin::Rust));
        ThreadId(index)
    }

    #[inline(always)]
    pub(super) fn wake(&mut self, id: ThreadId, by_heavy: bool) {
        let thread = self.thread(id);
        match thread.status {
            Status::Blocked => self.movable += 1,
            Status::InRust => {}
            Status::Polled => {
                thread.status = Status::PolledAndWoken;
                return;
            }
            Status::Queued | Status::PolledAndWoken | Status::Ended => return,
        }
        self.enqueue(id, by_heavy);
    }

    /// Wakes every thread that has this status.
    pub(super) fn wake_all(&mut self, status: Status) {
        for index in 0..self.threads.len() {
            if self.threads[index].status == status {
                self.wake(ThreadId(index as u32), false);
            }
        }
    }

    /// Records why a thread's poll returned `Pending`.
    #[inline]
    pub(super) fn suspend(&mut self, id: ThreadId, wait: &Cell<Wait>) {
        let thread = &mut self.threads[id.index()];
        if thread.status == Status::PolledAndWoken {
            return self.enqueue(id, false);
        }
        match wait.get() {
            Wait::Yield => return self.enqueue(id, false),
            Wait::Rust => {
                thread.status = Status::InRust;
                return;
            }
            Wait::Instant if !thread.in_posters => {
                thread.in_posters = true;
                self.posters.push(id);
            }
            Wait::Room(..) if !thread.in_writers => {
                thread.in_writers = true;
                self.writers.push(id);
            }
            _ => {}
        }
        thread.wait = wait.get();
        thread.status = Status::Blocked;
        self.movable -= 1;
    }

    /// Records the end of a thread whose future has been dropped.
    #[inline]
    pub(super) fn finish(&mut self, id: ThreadId) {
        self.retire(id);
        self.release(id);
    }

    /// Like [`finish`](Self::finish). Gives back the error that will not be reported, if any.
    pub(super) fn fail(&mut self, id: ThreadId, error: Error) -> Option<Error> {
        self.retire(id);
        if self.over {
            return Some(error);
        }
        self.failed_in.get_or_insert(self.instant);
        if self.divergent {
            self.over = true;
            self.crew.summon_driver();
        }
        let (loser, error) = match &self.failure {
            Some((first, _)) if self.order.precedes(*first, id) => (id, error),
            _ => self.failure.replace((id, error))?,
        };
        self.release(loser);
        Some(error)
    }

    #[inline]
    fn retire(&mut self, id: ThreadId) {
        let thread = self.thread(id);
        thread.status = Status::Ended;
        if matches!(thread.origin, Origin::Rust) {
            self.calls_from_rust -= 1;
        }
        self.movable -= 1;
    }

    #[inline]
    fn release(&mut self, id: ThreadId) {
        if id != ThreadId::FIRST {
            self.order.remove(id);
            self.free.push(id);
        }
    }

    /// Whether a thread failed in `instant` or before.
    pub(crate) fn had_failed_by(&self, instant: u64) -> bool {
        self.failed_in.is_some_and(|failed_in| failed_in <= instant)
    }

    /// Picks one of `count` values, if the schedule is meant to vary.
    #[inline]
    pub(crate) fn choose(&mut self, count: usize) -> Option<usize> {
        self.random.as_mut().map(|random| random.below(count))
    }

    /// Sorts live threads, each paired with a number, into thread order. `false` means none moved.
    pub(crate) fn sort(&mut self, threads: &mut [(ThreadId, u32)]) -> bool {
        self.order.sort(threads)
    }
}

impl Thread {
    fn vacant(origin: Origin) -> Self {
        Self {
            code: Code::default(),
            origin,
            wait: Wait::Rust,
            handling: None,
            status: Status::Ended,
            signal: false,
            in_posters: false,
            in_writers: false,
        }
    }
}

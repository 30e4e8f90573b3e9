//! All that the scheduler knows about a run. It is plain data behind one lock, and runs no code of the user's.
//!
//! `threads`, `order`, `ready`, `crew`, `channels`, `posts` and `waits` each keep one table, and know nothing of
//! [`State`]. The other files are its methods, by subject.

mod channels;
mod crew;
mod cycles;
mod doom;
mod ends;
mod instant;
mod life;
mod order;
mod pick;
mod posts;
mod ready;
mod report;
mod threads;
mod waits;

use std::collections::BTreeSet;
use std::time::Duration;

pub(crate) use channels::Kind;
pub(crate) use ends::Room;
pub(crate) use instant::Alarm;
pub(crate) use life::Victim;
pub(crate) use pick::{Pick, Role, Turn};
pub(crate) use threads::{Body, PanicRecord, Running, Status, Wait};

use crate::error::Error;
use crate::id::ThreadId;
use crate::random::Random;
use crate::site::{Site, ThreadSite};
use crate::weight::Weight;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Schedule {
    Fastest,
    /// One task, and pseudo-random choices.
    Seeded(u64),
    /// Threads move between tasks at pseudo-random moments.
    Shuffled(u64),
}

/// The origins of threads that no place in the program started. Their weights never change.
static LIGHT_ORIGIN: ThreadSite = ThreadSite { site: Site::NONE, weight: Weight::light() };
static HEAVY_ORIGIN: ThreadSite = ThreadSite::new(Site::NONE);

pub(crate) struct State {
    threads: threads::Threads,
    order: order::Order,
    ready: ready::Ready,
    crew: crew::Crew,
    channels: channels::Channels,
    posts: posts::Posts,
    waits: waits::Waits,

    /// How many instants have ended with posts.
    instant: u64,
    clock: Duration,
    alarms: BTreeSet<Alarm>,
    calls_from_rust: usize,

    /// The first failure in thread order. Its thread keeps its place in the order.
    failure: Option<(ThreadId, Error)>,
    /// The instant of the earliest failure.
    failed_in: Option<u64>,
    /// The program may run for ever, so its earliest failure stops it.
    is_divergent: bool,
    /// No thread will be given another turn.
    is_over: bool,
    /// The driver has dropped every thread that it could, and left the others to their helpers.
    is_abandoned: bool,

    /// Present under a seeded or a shuffled schedule.
    random: Option<Random>,
    is_seeded: bool,
    first_weight: Weight,
    /// In a debug build, how many instants may end before the invariants are checked again.
    audit_in: usize,
}

impl State {
    /// A program whose first thread is ready to start.
    pub(crate) fn new(schedule: Schedule, is_divergent: bool, max_helpers: usize) -> Self {
        let mut state = Self {
            threads: threads::Threads::default(),
            order: order::Order::new(),
            ready: ready::Ready::default(),
            crew: crew::Crew::new(max_helpers),
            channels: channels::Channels::default(),
            posts: posts::Posts::default(),
            waits: waits::Waits::default(),
            instant: 0,
            clock: Duration::ZERO,
            alarms: BTreeSet::new(),
            calls_from_rust: 0,
            failure: None,
            failed_in: None,
            is_divergent,
            is_over: false,
            is_abandoned: false,
            random: match schedule {
                Schedule::Fastest => None,
                Schedule::Seeded(seed) | Schedule::Shuffled(seed) => Some(Random::new(seed)),
            },
            is_seeded: matches!(schedule, Schedule::Seeded(_)),
            first_weight: Weight::light(),
            audit_in: 0,
        };
        let first = state.threads.add(&LIGHT_ORIGIN);
        state.enqueue(first, false);
        state.watch_root(first);
        state
    }

    /// Picks one of `count` values, if the schedule is meant to vary.
    pub(crate) fn choose(&mut self, count: usize) -> Option<usize> {
        self.random.as_mut().map(|random| random.below(count))
    }

    #[inline(always)]
    pub(crate) fn has_summons(&self) -> bool {
        self.crew.has_summons()
    }

    pub(crate) fn take_summons(&mut self) -> crew::Summons {
        self.crew.take_summons()
    }
}

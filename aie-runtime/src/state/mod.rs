//! All that the scheduler knows about a run. It is plain data behind one lock, and runs no code of the user's.
//!
//! `threads`, `order`, `ready`, `crew`, `channels`, `posts`, `scopes` and `waits` each keep one table, and know nothing
//! of [`State`]. The other files are its methods, by subject.

mod cancel;
mod channels;
mod clock;
mod crew;
mod cycles;
mod doom;
mod ends;
mod instances;
mod instant;
mod lag;
mod life;
mod mailboxes;
mod membership;
mod order;
mod pick;
mod posts;
mod ready;
mod real_time;
mod recording;
mod reorder;
mod report;
mod scopes;
mod threads;
mod waits;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

pub(crate) use channels::Kind;
pub(crate) use clock::Alarm;
pub(crate) use ends::Room;
pub(crate) use life::{Start, Victim};
pub use mailboxes::Delivery;
pub(crate) use mailboxes::{Bookkeeping, Envelope};
pub(crate) use membership::Ending;
pub(crate) use pick::{Pick, Role, Turn};
pub(crate) use scopes::Purpose;
pub(crate) use threads::{Body, PanicRecord, Running, Status, Wait};

use crate::error::Error;
use crate::id::{ChannelId, ScopeName, ThreadId};
use crate::outlet::Outlet;
use crate::random::Random;
use crate::site::{Site, ThreadSite};
use crate::trace::Trace;
use crate::weight::Weight;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Schedule {
    Fastest,
    /// One task, and pseudo-random choices.
    Seeded(u64),
    /// Threads move between tasks at pseudo-random moments.
    Shuffled(u64),
}

/// How a program is to be run.
#[derive(Clone, Debug)]
pub(crate) struct Rules {
    pub(crate) schedule: Schedule,
    /// The program may run for ever.
    pub(crate) is_divergent: bool,
    pub(crate) fails_fast: bool,
    pub(crate) is_real_time: bool,
    /// The seed of an order of delivery other than the usual.
    pub(crate) reorder: Option<u64>,
    pub(crate) trace: Option<Trace>,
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
    scopes: scopes::Scopes,
    instances: instances::Instances,
    recorder: Option<Box<recording::Recorder>>,
    reorder: Option<Box<reorder::Reorder>>,
    /// The open channels that Rust reads.
    outlets: BTreeMap<ChannelId, Arc<Outlet>>,
    /// What the callers of restarted actors must fail with.
    refusals: BTreeMap<ThreadId, (threads::Ticket, Error)>,

    /// How many instants have ended with posts.
    instant: u64,
    clock: Duration,
    /// Each with the thread that set it, and the scope that it cancels.
    alarms: BTreeMap<Alarm, (ThreadId, Option<ScopeName>)>,
    alarms_set: u64,
    is_real_time: bool,
    calls_from_rust: usize,
    /// How many actors can move, and yet do not keep the instant open.
    lagging: usize,
    may_lag: bool,

    /// The first failure in thread order. Its thread keeps its place in the order.
    failure: Option<(ThreadId, Error)>,
    /// The instant of the earliest failure.
    failed_in: Option<u64>,
    stops_at_failure: bool,
    /// Step 5 applies.
    watches_roots: bool,
    /// The driver is in the middle of a step, so no thread may be given a turn.
    is_frozen: bool,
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
    pub(crate) fn new(rules: &Rules, max_helpers: usize) -> Self {
        let Rules { schedule, is_divergent, fails_fast, is_real_time, reorder, ref trace } = *rules;
        let mut state = Self {
            threads: threads::Threads::default(),
            order: order::Order::new(),
            ready: ready::Ready::default(),
            crew: crew::Crew::new(max_helpers),
            channels: channels::Channels::default(),
            posts: posts::Posts::default(),
            waits: waits::Waits::default(),
            scopes: scopes::Scopes::default(),
            instances: instances::Instances::default(),
            recorder: trace.as_ref().map(|trace| Box::new(recording::Recorder::new(trace))),
            reorder: reorder.map(|seed| Box::new(reorder::Reorder::new(seed))),
            outlets: BTreeMap::new(),
            refusals: BTreeMap::new(),
            instant: 0,
            clock: Duration::ZERO,
            alarms: BTreeMap::new(),
            alarms_set: 0,
            is_real_time,
            calls_from_rust: 0,
            lagging: 0,
            // A seed names the same schedule with a trace as without.
            may_lag: !is_divergent && !fails_fast && !matches!(schedule, Schedule::Seeded(_)),
            failure: None,
            failed_in: None,
            stops_at_failure: is_divergent || fails_fast || is_real_time,
            watches_roots: is_divergent,
            is_frozen: false,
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

    pub(crate) fn has_helpers(&self) -> bool {
        !self.crew.is_empty()
    }

    pub(crate) fn take_summons(&mut self) -> crew::Summons {
        self.crew.take_summons()
    }
}

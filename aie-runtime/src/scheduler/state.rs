//! The table of threads, and the count of those that can move.

use std::collections::BTreeSet;
use std::sync::Weak;
use std::time::Duration;

use super::crew::Crew;
use super::order::Order;
use super::ready::Ready;
use super::weight::LIGHT;
use super::{Alarm, Body, Schedule, Weight};
use crate::context::{MailboxId, TurnState, Wait};
use crate::error::Error;
use crate::random::Random;
use crate::site::{Site, ThreadSite};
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
    /// Absent for a resident, and during a turn.
    pub(super) body: Option<Body>,
    /// While this is light, so is the thread. It spares most wakes a closer look.
    pub(super) hint: &'static Weight,
    pub(super) origin: Origin,
    pub(super) wait: Wait,
    pub(super) handler: Option<&'static Site>,
    /// Its own, if the thread is an actor that has begun a handler.
    pub(super) mailbox: MailboxId,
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
    /// A mailbox had to sort its posts, so the posters do not run in thread order.
    pub(super) posters_are_shuffled: bool,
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
            posters_are_shuffled: false,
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
        state.threads[0].hint = state.hint(Origin::First);
        state.enqueue(ThreadId::FIRST, false);
        state
    }

    #[inline]
    pub(super) fn thread(&mut self, id: ThreadId) -> &mut Thread {
        &mut self.threads[id.index()]
    }

    /// Adds a thread that can move, as the youngest child of `parent`. The caller must queue it or
    /// play it, as `status` says.
    #[inline(always)]
    pub(super) fn add(&mut self, parent: ThreadId, origin: Origin, status: Status) -> ThreadId {
        let id = self.free.pop().unwrap_or_else(|| self.grow());
        let hint = self.hint(origin);
        let thread = self.thread(id);
        (thread.origin, thread.hint, thread.status, thread.handler) = (origin, hint, status, None);
        self.order.insert_before(parent, id);
        self.movable += 1;
        id
    }

    pub(crate) fn set_mailbox(&mut self, actor: ThreadId, mailbox: MailboxId) {
        self.thread(actor).mailbox = mailbox;
    }

    #[cold]
    fn grow(&mut self) -> ThreadId {
        let index = u32::try_from(self.threads.len()).expect("fewer than 2^32 threads at once");
        self.threads.push(Thread::vacant(Origin::Rust));
        ThreadId(index)
    }

    #[inline(always)]
    pub(crate) fn wake(&mut self, id: ThreadId, by_heavy: bool) {
        if self.thread(id).status == Status::Blocked {
            self.movable += 1;
            self.enqueue(id, by_heavy);
        } else {
            self.wake_unblocked(id, by_heavy);
        }
    }

    #[cold]
    fn wake_unblocked(&mut self, id: ThreadId, by_heavy: bool) {
        let thread = self.thread(id);
        match thread.status {
            Status::InRust => self.enqueue(id, by_heavy),
            Status::Polled => thread.status = Status::PolledAndWoken,
            Status::Blocked | Status::Queued | Status::PolledAndWoken | Status::Ended => {}
        }
    }

    /// Wakes every thread that has this status.
    pub(super) fn wake_all(&mut self, status: Status) {
        for index in 0..self.threads.len() {
            if self.threads[index].status == status {
                self.wake(ThreadId(index as u32), false);
            }
        }
    }

    /// Puts back a thread whose poll returned `Pending`, and records why it did.
    #[inline(always)]
    pub(super) fn suspend(&mut self, id: ThreadId, turn: &TurnState, body: &mut Option<Body>) {
        let thread = &mut self.threads[id.index()];
        std::mem::swap(&mut thread.body, body);
        thread.handler = turn.handler.get();
        if thread.status == Status::PolledAndWoken {
            return self.enqueue_with_care(id, false);
        }
        // Copying the whole record would load it in other pieces than it was stored in, and stall.
        match turn.wait.get() {
            Wait::Read(site) => thread.wait = Wait::Read(site),
            Wait::Reply(site, mailbox) => thread.wait = Wait::Reply(site, mailbox),
            Wait::Idle => thread.wait = Wait::Idle,
            Wait::Instant => {
                thread.wait = Wait::Instant;
                if !std::mem::replace(&mut thread.in_posters, true) {
                    self.posters.push(id);
                }
            }
            _ => return self.suspend_otherwise(id, turn),
        }
        thread.status = Status::Blocked;
        self.movable -= 1;
    }

    #[inline(never)]
    fn suspend_otherwise(&mut self, id: ThreadId, turn: &TurnState) {
        let thread = &mut self.threads[id.index()];
        match turn.wait.get() {
            Wait::Yield => return self.enqueue(id, false),
            Wait::Rust => {
                thread.status = Status::InRust;
                return;
            }
            Wait::Room(..) if !thread.in_writers => {
                thread.in_writers = true;
                self.writers.push(id);
            }
            _ => {}
        }
        thread.wait = turn.wait.get();
        thread.status = Status::Blocked;
        self.movable -= 1;
    }

    /// Records the end of a thread whose future has been dropped.
    #[inline(always)]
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
        let moved = self.order.sort(threads, |&(id, _)| id);
        self.posters_are_shuffled |= moved;
        moved
    }
}

impl Thread {
    fn vacant(origin: Origin) -> Self {
        Self {
            body: None,
            hint: &LIGHT,
            origin,
            wait: Wait::Rust,
            handler: None,
            mailbox: MailboxId(0),
            status: Status::Ended,
            signal: false,
            in_posters: false,
            in_writers: false,
        }
    }
}

//! Reports on threads that wait.

use std::fmt::{self, Display, Formatter};
use std::time::Duration;

use super::{Instance, Occasion};
use crate::site::Place;

/// A report shows this many threads, and counts the rest.
const MAX_SHOWN: usize = 16;
/// Of those in a longer report, at most this many wait at one place.
const MAX_SHOWN_AT_ONE_PLACE: usize = 3;

/// Who waits where, in a program that is stuck.
#[derive(Clone)]
pub struct StuckReport {
    pub(crate) threads: Vec<BlockedThread>,
    /// For each cycle of calls, its handlers: each waits for the actor of the next.
    pub(crate) cycles: Vec<Vec<&'static str>>,
    pub(crate) time: Duration,
}

impl StuckReport {
    /// The threads that are blocked on a read, in thread order.
    ///
    /// Idle actors, background threads, and threads that only wait for their own threads are not among them.
    pub fn threads(&self) -> &[BlockedThread] {
        &self.threads
    }

    fn shown(&self) -> Vec<&BlockedThread> {
        let most_alike = if self.threads.len() > MAX_SHOWN { MAX_SHOWN_AT_ONE_PLACE } else { MAX_SHOWN };
        let mut shown = Vec::<&BlockedThread>::new();
        for thread in &self.threads {
            if shown.len() < MAX_SHOWN && shown.iter().filter(|it| it.place == thread.place).count() < most_alike {
                shown.push(thread);
            }
        }
        shown
    }
}

impl Display for StuckReport {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "the program is stuck: no thread can move{}", Occasion { instance: None, time: self.time })?;
        let shown = self.shown();
        shown.iter().try_for_each(|thread| write!(f, "\n  {thread}"))?;
        if shown.len() < self.threads.len() {
            write!(f, "\n  and {} more threads wait", self.threads.len() - shown.len())?;
        }
        for cycle in self.cycles.iter().take(MAX_SHOWN) {
            f.write_str("\n  these calls form a cycle: ")?;
            cycle.iter().take(MAX_SHOWN).try_for_each(|handler| write!(f, "`{handler}` -> "))?;
            if cycle.len() > MAX_SHOWN {
                write!(f, "{} more -> ", cycle.len() - MAX_SHOWN)?;
            }
            write!(f, "`{}`", cycle[0])?;
        }
        Ok(())
    }
}

/// A thread that is blocked on a read for good.
#[derive(Clone)]
pub struct BlockedThread {
    pub(crate) thread: ThreadName,
    pub(crate) place: Place,
    pub(crate) address: &'static str,
    pub(crate) awaited: Awaited,
    /// Who keeps the stream or the mailbox open, where that is known.
    pub(crate) writer: Option<ThreadName>,
}

#[derive(Clone)]
pub(crate) enum ThreadName {
    First,
    CallFromRust,
    StartedAt(Place),
    Handler(&'static str, Option<Instance>),
    Actor(&'static str, Option<Instance>),
}

impl Display for ThreadName {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::First => f.write_str("the first thread"),
            Self::CallFromRust => f.write_str("a call from Rust"),
            Self::StartedAt(start) => write!(f, "the thread started at {start}"),
            Self::Handler(handler, _) => write!(f, "the handler `{handler}`"),
            Self::Actor(_, Some(instance)) => write!(f, "the actor `{instance}`"),
            Self::Actor(actor, None) => write!(f, "the actor `{actor}`"),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Awaited {
    Value,
    ValueAfterTheLast,
    Reply,
}

impl BlockedThread {
    /// Where the thread waits.
    pub fn place(&self) -> &Place {
        &self.place
    }

    /// The address that it reads or the actor that it calls, as written there.
    pub fn address(&self) -> &str {
        self.address
    }
}

impl Display for BlockedThread {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { thread, place, address, awaited, writer } = self;
        write!(f, "{thread} waits at {place} ")?;
        match awaited {
            Awaited::Value => write!(f, "to read `{address}`"),
            Awaited::ValueAfterTheLast => write!(f, "to read `{address}`, which is closed"),
            Awaited::Reply => write!(f, "for a reply from `{address}`"),
        }?;
        if let Some(writer) = writer {
            write!(f, ", and {writer} still holds a writer")?;
        }
        match *thread {
            ThreadName::Handler(_, instance) => Occasion { instance, time: Duration::ZERO }.fmt(f),
            ThreadName::First | ThreadName::CallFromRust | ThreadName::StartedAt(_) | ThreadName::Actor(..) => Ok(()),
        }
    }
}

/// An `.await` that keeps the logical clock's instant from ending.
pub(crate) struct HoldUp {
    pub(crate) awaiter: ThreadName,
    pub(crate) place: Option<Place>,
    pub(crate) waiter: ThreadName,
    pub(crate) waiting: Waiting,
}

pub(crate) enum Waiting {
    Post,
    Timer,
}

impl Display for HoldUp {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "note: in an aie program, {} has been in an `.await`", self.awaiter)?;
        self.place.iter().try_for_each(|place| write!(f, " at {place}"))?;
        let what = match self.waiting {
            Waiting::Post => "a post",
            Waiting::Timer => "a timer",
        };
        write!(
            f,
            " for two seconds, and {what} of {} waits for it. On the logical clock an `.await` holds up every post and \
             timer. Run the program with `.real_time()` to let them go on.",
            self.waiter
        )
    }
}

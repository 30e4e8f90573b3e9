//! The ways a run can go wrong, and the wording of each.

use std::error::Error as StdError;
use std::fmt::{self, Display, Formatter};
use std::sync::Arc;

use crate::site::{Place, Site};

pub(crate) const OUTSIDE_A_PROGRAM: &str = "an aie operation was used outside a running program";
pub(crate) const OPAQUE_PANIC: &str = "the panic's payload is not a string";
#[cfg(not(aie_loom))]
pub(crate) const NO_RUNTIME: &str = "could not start a tokio runtime for `run`";
#[cfg(not(aie_loom))]
pub(crate) const BLOCKS_ITS_RUNTIME: &str = "note: an aie program has been waiting for a Rust future for some seconds, \
    while `.run()` blocks the only thread of the tokio runtime around it. If that future needs this runtime, it will \
    never be ready: `.await` the program instead.";

/// The most values that a stream may grow to hold.
pub(crate) const MAX_CAPACITY: usize = 1 << 24;

/// Why a program gave no value.
///
/// If several threads panic or fail, the first in thread order is reported. A panic or a failure
/// outranks the other errors.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Error {
    /// Nothing can move, and some thread is blocked on a read.
    Stuck(StuckReport),
    /// A thread panicked.
    Panicked(Panic),
    /// A thread stopped at a `?`, or broke a rule that is checked while running.
    Failed(Failure),
    /// A stream had to hold more than 2^24 values.
    Overflow(Overflow),
}

impl Display for Error {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stuck(report) => report.fmt(f),
            Self::Panicked(panic) => panic.fmt(f),
            Self::Failed(failure) => failure.fmt(f),
            Self::Overflow(overflow) => overflow.fmt(f),
        }
    }
}

impl StdError for Error {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        match self {
            Self::Failed(failure) => Some(&*failure.cause),
            Self::Stuck(_) | Self::Panicked(_) | Self::Overflow(_) => None,
        }
    }
}

/// Who waits where, in a program that is stuck.
#[derive(Clone)]
pub struct StuckReport {
    pub(crate) threads: Vec<BlockedThread>,
    /// For each cycle of calls, its handlers: each waits for the actor of the next.
    pub(crate) cycles: Vec<Vec<&'static str>>,
}

impl StuckReport {
    /// The threads that are blocked on a read, in thread order.
    ///
    /// Idle actors, and threads that only wait at a `join`, are not among them.
    pub fn threads(&self) -> &[BlockedThread] {
        &self.threads
    }
}

impl Display for StuckReport {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("the program is stuck: no thread can move")?;
        for thread in &self.threads {
            write!(f, "\n  {thread}")?;
        }
        for cycle in &self.cycles {
            f.write_str("\n  these calls form a cycle: ")?;
            for handler in cycle {
                write!(f, "`{handler}` -> ")?;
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
}

#[derive(Clone)]
pub(crate) enum ThreadName {
    First,
    StartedAt(Place),
    Handler(&'static str),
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
        let Self { thread, place, address, awaited } = self;
        match thread {
            ThreadName::First => f.write_str("the first thread")?,
            ThreadName::StartedAt(start) => write!(f, "the thread started at {start}")?,
            ThreadName::Handler(handler) => write!(f, "the handler `{handler}`")?,
        }
        write!(f, " waits at {place} ")?;
        match awaited {
            Awaited::Value => write!(f, "to read `{address}`"),
            Awaited::ValueAfterTheLast => write!(f, "to read `{address}`, which is closed"),
            Awaited::Reply => write!(f, "for a reply from `{address}`"),
        }
    }
}

/// A panic in a thread. It displays the message and the place.
#[derive(Clone)]
pub struct Panic {
    pub(crate) message: String,
    pub(crate) place: PanicPlace,
    pub(crate) handler: Option<&'static str>,
}

#[derive(Clone)]
pub(crate) enum PanicPlace {
    At(Place),
    /// aie's hook did not see the panic, so only the start of its thread is known.
    InThreadFrom(Place),
}

impl Display for Panic {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { message, place, handler } = self;
        match place {
            PanicPlace::At(place) => write!(f, "{} panicked at {place}: {message}", Culprit(*handler)),
            PanicPlace::InThreadFrom(start) => {
                write!(f, "{} that was started at {start} panicked in an unknown place: {message}", Culprit(*handler))
            }
        }
    }
}

/// The failure of a thread. It displays the cause and the place.
///
/// The cause itself is the [`source`](StdError::source) of the [`Error`].
#[derive(Clone)]
pub struct Failure {
    cause: Arc<dyn StdError + Send + Sync>,
    place: Place,
    handler: Option<&'static str>,
}

impl Failure {
    pub(crate) fn new(cause: Cause, site: &Site, handler: Option<&'static str>) -> Self {
        Self { cause: cause.error.into(), place: Place::of(site), handler }
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} failed at {}: {}", Culprit(self.handler), self.place, self.cause)
    }
}

struct Culprit(Option<&'static str>);

impl Display for Culprit {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(handler) => write!(f, "the handler `{handler}`"),
            None => f.write_str("a thread"),
        }
    }
}

/// Why a thread fails.
#[derive(Debug)]
pub struct Cause {
    error: Box<dyn StdError + Send + Sync>,
}

impl Cause {
    /// An error of the user's.
    pub fn error(error: Box<dyn StdError + Send + Sync>) -> Self {
        Self { error }
    }

    /// A cause that is only words.
    pub fn message(message: String) -> Self {
        Self::error(message.into())
    }

    pub(crate) fn another_program(site: &Site) -> Self {
        Self::message(format!("`{}` belongs to another program", site.name))
    }

    pub(crate) fn released(site: &Site) -> Self {
        Self::message(format!("`{}` has been released", site.name))
    }

    pub(crate) fn written_twice(site: &Site) -> Self {
        Self::message(format!("`{}` is for one write, and has been written already", site.name))
    }

    pub(crate) fn stopped() -> Self {
        Self::message("the program was stopped before it could answer".to_owned())
    }
}

/// A stream that outgrew the limit. It displays the stream's name and place.
#[derive(Clone)]
pub struct Overflow {
    pub(crate) stream: &'static Site,
}

impl Display for Overflow {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the stream `{}` at {} overflowed: it would have to hold more than {MAX_CAPACITY} values",
            self.stream.name,
            Place::of(self.stream),
        )
    }
}

/// `unwrap` and `main` print errors with `Debug`, and the wording says more than the fields.
macro_rules! debug_as_display {
    ($($name:ident),*) => {$(
        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                Display::fmt(self, f)
            }
        }
    )*};
}

debug_as_display!(StuckReport, BlockedThread, Panic, Failure, Overflow);

/// Two schedules on which a program had different outcomes, found by [`explore`](crate::explore()).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Disagreement {
    pub(crate) seeds: (u64, u64),
}

impl Disagreement {
    /// The two seeds. Pass each to [`Program::seed`](crate::Program::seed) to see its outcome.
    pub fn seeds(&self) -> (u64, u64) {
        self.seeds
    }
}

impl Display for Disagreement {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (first, second) = self.seeds;
        write!(f, "the program has different outcomes with seed {first} and seed {second}")
    }
}

impl StdError for Disagreement {}

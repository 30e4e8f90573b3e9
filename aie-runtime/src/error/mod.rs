//! The ways a run can go wrong, and the wording of each.

mod blocked;

use std::collections::BTreeSet;
use std::error::Error as StdError;
use std::fmt::{self, Display, Formatter};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

pub(crate) use blocked::{Awaited, HoldUp, ThreadName, Waiting};
pub use blocked::{BlockedThread, StuckReport};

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

impl Error {
    /// Takes out the cause of a [`Failed`](Self::Failed): the error that a `?` met.
    ///
    /// # Errors
    ///
    /// Gives the error back if it has no cause of type `E`, or if it has ever been cloned.
    pub fn downcast<E: StdError + 'static>(self) -> Result<E, Self> {
        match self {
            Self::Failed(failure) => failure.downcast().map_err(Self::Failed),
            Self::Stuck(_) | Self::Panicked(_) | Self::Overflow(_) => Err(self),
        }
    }

    /// What a caller gets from a program that has ended with no error of its own.
    pub(crate) fn stopped(program: &Site) -> Self {
        let cause = Cause::message("the program was stopped before it could answer".to_owned());
        Self::Failed(Failure::new(cause, program, None))
    }

    /// An error that is passed on to a caller keeps the occasion of the first failure.
    pub(crate) fn note_occasion(&mut self, occasion: Occasion) {
        if let Self::Panicked(Panic { occasion: noted, .. }) | Self::Failed(Failure { occasion: noted, .. }) = self {
            noted.get_or_insert_with(|| Box::new(occasion));
        }
    }
}

/// When a thread failed, and in which actor.
#[derive(Clone, Copy, Default)]
pub(crate) struct Occasion {
    pub(crate) instance: Option<Instance>,
    pub(crate) time: Duration,
}

/// One of several actors of a type, by the order in which they were made.
#[derive(Clone, Copy)]
pub(crate) struct Instance(pub(crate) &'static str, pub(crate) u32);

impl Display for Instance {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}#{}", self.0, self.1)
    }
}

impl Display for Occasion {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.instance, self.time) {
            (None, Duration::ZERO) => Ok(()),
            (None, time) => write!(f, " (at time {time:?})"),
            (Some(instance), Duration::ZERO) => write!(f, " (in `{instance}`)"),
            (Some(instance), time) => write!(f, " (in `{instance}`, at time {time:?})"),
        }
    }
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
            Self::Failed(failure) => Some(&*failure.cause.error),
            Self::Stuck(_) | Self::Panicked(_) | Self::Overflow(_) => None,
        }
    }
}

/// A panic in a thread. It displays the message and the place.
#[derive(Clone)]
pub struct Panic {
    pub(crate) message: String,
    pub(crate) place: PanicPlace,
    pub(crate) handler: Option<&'static str>,
    pub(crate) occasion: Option<Box<Occasion>>,
}

impl Panic {
    /// The text that the thread panicked with.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where it panicked. If the panic skipped aie's hook, as `resume_unwind` does, this is where the thread was started.
    pub fn place(&self) -> &Place {
        let (PanicPlace::At(place) | PanicPlace::InThreadFrom(place)) = &self.place;
        place
    }
}

#[derive(Clone)]
pub(crate) enum PanicPlace {
    At(Place),
    /// aie's hook did not see the panic, so only the start of its thread is known.
    InThreadFrom(Place),
}

impl Display for Panic {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self { message, place, handler, occasion } = self;
        match place {
            PanicPlace::At(place) => write!(f, "{} panicked at {place}: {message}", Culprit(*handler)),
            PanicPlace::InThreadFrom(start) => {
                write!(f, "{} that was started at {start} panicked in an unknown place: {message}", Culprit(*handler))
            }
        }?;
        occasion.as_ref().map_or(Ok(()), |occasion| occasion.fmt(f))
    }
}

/// The failure of a thread. It displays the cause and the place.
///
/// The cause itself is the [`source`](StdError::source) of the [`Error`].
pub struct Failure {
    cause: Arc<SharedCause>,
    place: Place,
    handler: Option<&'static str>,
    occasion: Option<Box<Occasion>>,
}

struct SharedCause {
    error: Box<dyn StdError + Send + Sync>,
    /// Who holds the last clone may depend on the schedule. Whether there has been one does not.
    was_cloned: AtomicBool,
}

impl Failure {
    pub(crate) fn new(cause: Cause, site: &Site, handler: Option<&'static str>) -> Self {
        let cause = Arc::new(SharedCause { error: shortened(cause.error), was_cloned: AtomicBool::new(false) });
        Self { cause, place: Place::of(site), handler, occasion: None }
    }

    fn downcast<E: StdError + 'static>(mut self) -> Result<E, Self> {
        let Some(cause) = Arc::get_mut(&mut self.cause).filter(|cause| !cause.was_cloned.load(Relaxed)) else {
            return Err(self);
        };
        match std::mem::replace(&mut cause.error, Box::new(fmt::Error)).downcast() {
            Ok(error) => Ok(*error),
            Err(error) => {
                cause.error = error;
                Err(self)
            }
        }
    }
}

/// An error that is caught and thrown on becomes a cause, and dropping or showing it takes stack for each time. So past
/// a few times, only the latest place is kept.
fn shortened(error: Box<dyn StdError + Send + Sync>) -> Box<dyn StdError + Send + Sync> {
    const DEEPEST: usize = 16;
    fn inner(error: &Error) -> Option<&Error> {
        if let Error::Failed(failure) = error { failure.cause.error.downcast_ref() } else { None }
    }
    let nest = std::iter::successors(error.downcast_ref(), |&error| inner(error));
    if nest.take(DEEPEST).count() < DEEPEST {
        return error;
    }
    match error.downcast::<Error>().map(|error| error.downcast::<Error>()) {
        Ok(Ok(inner)) => Box::new(inner),
        Ok(Err(shared)) => Box::new(inner(&shared).unwrap_or(&shared).clone()),
        Err(error) => error,
    }
}

impl Clone for Failure {
    fn clone(&self) -> Self {
        self.cause.was_cloned.store(true, Relaxed);
        let Self { cause, place, handler, occasion } = self;
        Self { cause: Arc::clone(cause), place: place.clone(), handler: *handler, occasion: occasion.clone() }
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} failed at {}: {}", Culprit(self.handler), self.place, self.cause.error)?;
        self.occasion.as_ref().map_or(Ok(()), |occasion| occasion.fmt(f))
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

    pub(crate) fn clock_stands_still(instants: u64, handlers: &BTreeSet<&str>) -> Self {
        let names: Vec<String> = handlers.iter().map(|handler| format!("`{handler}`")).collect();
        let culprits = if names.is_empty() { "threads that post for ever".to_owned() } else { names.join(", ") };
        Self::message(format!("the clock has stood still for {instants} instants, kept busy by {culprits}"))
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

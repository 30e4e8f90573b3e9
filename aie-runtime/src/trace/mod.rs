//! The record of a run, and its three forms: text, a sequence diagram and a timeline.

mod diagram;
mod event;
mod timeline;

use std::cell::Cell;
use std::collections::VecDeque;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub(crate) use event::{Event, Happening, Span, Who};

use crate::unwind;

/// What happened in a run, for [`Program::trace`](crate::Program::trace) to fill.
///
/// It displays as a line for each event: the instant, the clock's reading, what happened, and where. The events of one
/// instant are listed by kind, and then in thread order. So a program with one outcome has one text on every schedule.
///
/// Clones share the record. It is complete when the run has ended, and the next run that is given it starts it afresh.
#[derive(Clone, Default)]
pub struct Trace {
    log: Arc<Mutex<Log>>,
}

#[derive(Clone, Default)]
struct Log {
    limit: Option<usize>,
    events: VecDeque<Event>,
    /// How many earlier events have made room for these.
    forgotten: usize,
    spans: VecDeque<Span>,
    /// What the run ended in.
    error: Option<String>,
}

impl Log {
    /// How many events there are up to the end of the instant in which the run's error arose. Others may go on for long.
    fn length_up_to_the_error(&self) -> usize {
        let is_error =
            |event: &&Event| matches!(&event.happening, Happening::Failure(it) if Some(it) == self.error.as_ref());
        let last_instant = self.events.iter().rfind(is_error).map_or(u64::MAX, |event| event.instant);
        self.events.partition_point(|event| event.instant <= last_instant)
    }
}

impl Trace {
    /// A trace that keeps every event.
    pub fn new() -> Self {
        Self::default()
    }

    /// A trace that keeps only the last `count` events.
    pub fn last(count: usize) -> Self {
        Self { log: Arc::new(Mutex::new(Log { limit: Some(count), ..Log::default() })) }
    }

    /// The messages and replies as a Mermaid sequence diagram, up to the run's error. If they are too many for Mermaid, it has the last.
    pub fn sequence_diagram(&self) -> String {
        diagram::draw(&self.copy())
    }

    /// The run in Chrome's trace JSON, with real durations. In each instant, the bar that ends last held it open.
    pub fn timeline(&self) -> String {
        timeline::write(&self.copy())
    }

    fn log(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A running program must not wait while the trace is written out.
    fn copy(&self) -> Log {
        self.log().clone()
    }

    pub(crate) fn clear(&self) {
        let mut log = self.log();
        *log = Log { limit: log.limit, ..Log::default() };
    }

    pub(crate) fn extend(&self, events: impl Iterator<Item = Event>, spans: impl Iterator<Item = Span>) {
        let mut log = self.log();
        let limit = log.limit.unwrap_or(usize::MAX);
        log.forgotten += keep_last(&mut log.events, events, limit);
        keep_last(&mut log.spans, spans, limit);
    }

    pub(crate) fn note_error(&self, error: String) {
        self.log().error = Some(error);
    }

    /// Writes the last `count` events that led to the run's error.
    #[cfg(not(aie_loom))]
    pub(crate) fn write_last(&self, count: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let log = self.copy();
        let end = log.length_up_to_the_error();
        let start = end.saturating_sub(count);
        if log.forgotten + start > 0 {
            writeln!(f, "({} earlier events)", log.forgotten + start)?;
        }
        log.events.range(start..end).try_for_each(|event| writeln!(f, "{event}"))
    }
}

thread_local! {
    static IS_SHOWING: Cell<bool> = const { Cell::new(false) };
}

/// The text that the user's `Debug` or `Display` gives for a trace. Its panic must not affect the run.
pub(crate) fn text_of(show: impl FnOnce() -> String) -> String {
    let was_showing = IS_SHOWING.replace(true);
    let text = unwind::catch(show).map_err(unwind::dispose);
    IS_SHOWING.set(was_showing);
    text.unwrap_or_else(|()| "(panicked while being shown)".to_owned())
}

/// Whether the caller is making such a text.
pub(crate) fn is_showing() -> bool {
    IS_SHOWING.get()
}

/// Gives how many made room.
fn keep_last<T>(kept: &mut VecDeque<T>, new: impl Iterator<Item = T>, limit: usize) -> usize {
    kept.extend(new);
    kept.drain(..kept.len().saturating_sub(limit)).count()
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.copy().events.iter().try_for_each(|event| writeln!(f, "{event}"))
    }
}

impl fmt::Debug for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

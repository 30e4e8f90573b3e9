//! Everything about a run that changes: threads and addresses.

use super::code::{ARGUMENT, Code, Kind, Label, Slot, Start};
use super::value::{Address, ThreadId, Value};
use crate::Ending;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

pub(super) const FIRST_THREAD: [usize; 1] = [usize::MAX];

/// Everything about a [`Machine`](super::Machine) that changes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct World {
    /// In thread order, without those that have ended.
    pub(super) threads: BTreeMap<ThreadId, Rc<Thread>>,
    pub(super) stores: BTreeMap<Address, Store>,
    /// The jobs whose cancellation was asked for in this instant.
    pub(super) cancelled: BTreeSet<ThreadId>,
    pub(super) clock: u64,
    pub(super) marks: Vec<u64>,
    pub(super) result: Option<Value>,
    /// Whether the program has ended though threads are left.
    pub(super) is_over: bool,
}

/// A scope's first thread, and how that was started. One of an [`Start::Actor`] is the handler of an actor that can
/// restart, with its branches.
pub(super) type Scope = (ThreadId, Start);

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Thread {
    pub frames: Vec<Frame>,
    pub status: Status,
    pub start: Start,
    /// The scopes that it is in, outermost first.
    pub scopes: Vec<Scope>,
    /// The rights that it has on loan, and those that it has lent.
    pub borrowed: Vec<Value>,
    pub lent: Vec<Value>,
    /// The cycle of handlers that led to it, and the last measure on that cycle.
    pub bound: Option<(Label, u64)>,
    pub restart: Option<Restart>,
    /// How many threads and addresses it has made.
    pub made: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Status {
    #[default]
    Running,
    Failed(Ending),
    /// It was in the background when another thread failed. It counts as failed, with no error of its own.
    Abandoned,
}

/// What an actor keeps while a restart is left.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Restart {
    pub left: u64,
    /// How the actor began.
    pub frame: Frame,
    /// Where the reply to its last message goes.
    pub caller: Option<Address>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Frame {
    pub next: usize,
    pub slots: BTreeMap<Slot, Value>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Store {
    pub kind: Kind,
    /// Oldest first.
    pub values: Vec<Value>,
    /// How many more have been written than read. Those that nobody can read are dropped, but still count.
    pub backlog: u64,
    pub capacity: u64,
    /// Whether it is an address of a region that has been written.
    pub is_written: bool,
    /// Whether some thread holds its writer, be it a failed one.
    pub has_writer: bool,
    /// Whether some thread that has not failed for good holds its reader.
    pub has_reader: bool,
    /// For a reply, the mailbox of the actor that owes it.
    pub replier: Option<Address>,
}

impl Store {
    pub fn new(kind: Kind, capacity: u64, replier: Option<Address>) -> Self {
        let values = Vec::new();
        Self { kind, values, backlog: 0, capacity, is_written: false, has_writer: true, has_reader: true, replier }
    }

    pub fn is_of_region(&self) -> bool {
        matches!(self.kind, Kind::Volatile | Kind::Persistent)
    }

    pub fn is_full(&self) -> bool {
        self.backlog >= self.capacity
    }

    /// Whether it takes a value now. With no reader left, it takes any number.
    pub fn has_room(&self) -> bool {
        !self.is_full() || !self.has_reader
    }

    pub fn push(&mut self, value: Value) {
        self.is_written = self.is_of_region();
        self.backlog += 1;
        self.values.push(value);
    }

    pub fn take(&mut self, position: usize) -> Value {
        if self.kind == Kind::Persistent {
            return self.values[position].clone();
        }
        self.backlog -= 1;
        self.values.remove(position)
    }
}

impl Frame {
    /// The start of a call of the closure at `label`.
    pub fn enter(code: &Code, label: Label, captures: &BTreeMap<Slot, Value>, argument: &Value) -> Self {
        Self {
            next: code.labels[label],
            slots: captures.clone().into_iter().chain([(ARGUMENT, argument.clone())]).collect(),
        }
    }

    pub fn release(&mut self, code: &Code, is_wanted: impl Fn(Slot) -> bool) {
        self.slots.retain(|slot, _| code.live[self.next].contains(slot) || !is_wanted(*slot));
    }
}

impl Thread {
    pub fn top(&self) -> &Frame {
        self.frames.last().expect("a thread ends with its last frame")
    }

    pub fn top_mut(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("a thread ends with its last frame")
    }

    pub fn count(&mut self) -> usize {
        self.made += 1;
        self.made
    }

    pub fn is_running(&self) -> bool {
        self.status == Status::Running
    }

    pub fn failure(&self) -> Option<Ending> {
        if let Status::Failed(failure) = self.status { Some(failure) } else { None }
    }

    /// What is in its variables, and in the arguments that it keeps for a restart.
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.frames.iter().chain(self.restart.as_ref().map(|restart| &restart.frame)).flat_map(|it| it.slots.values())
    }
}

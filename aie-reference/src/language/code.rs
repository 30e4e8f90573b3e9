//! The machine's instructions, and which variables each can still reach a use of.

use super::value::Primitive;
use std::collections::BTreeSet;
use std::ops::Range;

/// A variable of the program, or a temporary.
pub(super) type Slot = usize;
/// An index into [`Code::labels`].
pub(super) type Label = usize;

/// Where a closure finds its argument.
pub(super) const ARGUMENT: Slot = Slot::MAX;

/// `output = operation(inputs)`
#[derive(Debug)]
pub(super) struct Instruction {
    pub output: Slot,
    pub operation: Operation,
    pub inputs: Vec<Slot>,
}

/// Each has its inputs beside it.
#[derive(Debug)]
pub(super) enum Operation {
    Compute(Primitive),
    Jump(Label),
    /// `(condition)`
    JumpUnless(Label),
    /// The closure whose body starts there, with whatever that body uses.
    Closure(Label),
    /// `(closure, argument)`, with the closure's body if the text shows which it is
    Call(Option<Label>),
    /// `(value)`
    Return,
    /// `(closure, argument)`, and for an actor, how often it may restart. It gives a job.
    Spawn(Start),
    /// `(job)`
    Cancel,
    /// `(job, address of its value)`, and under `within`, a deadline: waits for the end of a scope.
    Await,
    /// `(n)`: waits until fewer than `n` of this thread's branches are unfinished.
    Throttle,
    /// The rights that this thread has lent come back.
    Reclaim,
    /// The bound that a message sent from here carries.
    Bound,
    /// `(bound of the message)`: a handler on this cycle starts. It gives the bound on its measure.
    Receive(Label),
    /// `(measure)`: that is the bound from now on, for this cycle of handlers.
    Lower(Label),
    /// `(number)`
    Mark,
    /// `(number)`. A panic is no way out of a scope, so the thread keeps all that it would go on to use.
    Fail(Failure),
    /// `()`, or `(capacity)`, or for a reply, `(actor)`
    New(Kind),
    /// `(address, value)`, and for a call under `within`, a deadline
    Write,
    /// `(address)`, or under `within`, `(address, deadline)`
    Read(Read),
    /// `(deadline)`
    Pause,
    Elapsed,
    /// Drops what has no use left: all of it, or what was still to be used or was made in these instructions.
    Release(Option<Range<usize>>),
}

/// What a new thread is to the one that starts it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Start {
    /// Every plain `spawn` is a job, though most are never named.
    #[default]
    Job,
    Background,
    Branch,
    Try,
    Within,
    Actor,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Failure {
    Panic,
    Error,
    Measure,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Volatile,
    Persistent,
    Stream,
    Mailbox,
    /// A mailbox with `#[allow(nondeterminism)]`.
    RacingMailbox,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Read {
    /// `get`
    Value,
    /// `next`, and a turn of `for`
    Next,
    /// A turn of a `for` that plainly goes over a range.
    Item,
    /// As `Value`, but a thread that waits at a `join` is not reported as stuck.
    Branch,
    /// As `Value`, but an error there fails the caller.
    Reply,
    /// As `Next`, but an idle actor is not reported as stuck.
    Message,
}

/// A whole program. Its first thread starts at the first instruction.
#[derive(Debug)]
pub(super) struct Code {
    pub instructions: Vec<Instruction>,
    /// The instruction that each label stands before.
    pub labels: Vec<usize>,
    /// For each instruction, the slots that some path from it reads before it writes them.
    pub live: Vec<BTreeSet<Slot>>,
    /// Whether it has `allow(divergence)` anywhere.
    pub may_diverge: bool,
}

impl Code {
    pub fn new(instructions: Vec<Instruction>, labels: Vec<usize>, may_diverge: bool) -> Self {
        let mut code = Self { live: vec![BTreeSet::new(); instructions.len()], instructions, labels, may_diverge };
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for index in (0..code.instructions.len()).rev() {
                let live = code.live_before(index);
                has_grown |= live.len() > code.live[index].len();
                code.live[index] = live;
            }
        }
        code
    }

    /// Whether the body at `label` can come to an operation of the calculus.
    pub fn operates(&self, label: Label) -> bool {
        let (mut rest, mut seen) = (vec![self.labels[label]], BTreeSet::new());
        while let Some(index) = rest.pop() {
            let (goes_on, label) = match self.instructions[index].operation {
                _ if !seen.insert(index) => continue,
                Operation::Return => (false, None),
                Operation::Jump(label) => (false, Some(label)),
                Operation::JumpUnless(label) | Operation::Call(Some(label)) => (true, Some(label)),
                Operation::Compute(_) | Operation::Closure(_) | Operation::Mark | Operation::Fail(_) => (true, None),
                Operation::Cancel | Operation::Release(Some(_)) | Operation::Read(Read::Item) => (true, None),
                _ => return true,
            };
            rest.extend(goes_on.then_some(index + 1).into_iter().chain(label.map(|label| self.labels[label])));
        }
        false
    }

    fn live_before(&self, index: usize) -> BTreeSet<Slot> {
        let Instruction { output, operation, inputs } = &self.instructions[index];
        let at = |label: &Label| &self.live[self.labels[*label]];
        let mut live = match operation {
            Operation::Return => BTreeSet::new(),
            Operation::Jump(label) => at(label).clone(),
            Operation::JumpUnless(label) => at(label) | &self.live[index + 1],
            _ => self.live[index + 1].clone(),
        };
        live.remove(output);
        live.extend(inputs);
        if let Operation::Closure(label) = operation {
            live.extend(at(label).iter().filter(|slot| **slot != ARGUMENT));
        }
        live
    }
}

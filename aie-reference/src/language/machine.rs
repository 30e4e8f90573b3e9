//! Threads and addresses, and the steps that a thread can take within an instant.

use super::code::{ARGUMENT, Code, Failure, Instruction, Kind, Operation, Read, Slot};
use super::translate::translate;
use super::value::{Address, ThreadId, Value};
use crate::source::parse;
use crate::{Ending, Outcome, State, Unreadable};
use std::collections::BTreeMap;
use std::rc::Rc;

/// A program of the whole language, at some point of its run.
///
/// Schedules differ only in the order of reads and writes, so a step is one of those, or the end of
/// an instant, with all the computation that follows it.
#[derive(Clone, Debug)]
pub struct Machine {
    pub(super) code: Rc<Code>,
    pub(super) world: World,
}

/// Everything about a [`Machine`] that changes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct World {
    /// In thread order, without those that have ended.
    pub(super) threads: BTreeMap<ThreadId, Rc<Thread>>,
    pub(super) stores: BTreeMap<Address, Store>,
    pub(super) clock: u64,
    marks: Vec<u64>,
    result: Option<Value>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Thread {
    pub frames: Vec<Frame>,
    pub failure: Option<Ending>,
    /// How many threads and addresses it has made.
    made: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Frame {
    next: usize,
    pub slots: BTreeMap<Slot, Value>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Store {
    pub kind: Kind,
    /// Oldest first.
    pub values: Vec<Value>,
    pub capacity: u64,
    /// Whether it is an address of a region that has been written.
    pub is_written: bool,
    /// Whether some thread holds its writer, be it a failed one.
    pub has_writer: bool,
    /// Whether some thread that has not failed holds its reader.
    pub has_reader: bool,
}

/// The kinds of step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    /// A long computation goes on.
    Compute,
    /// An address of a region is written.
    Put,
    /// One is written again, which only a program that may race can do.
    PutAgain,
    /// A volatile address is read.
    Take,
    /// A persistent address is read.
    Copy,
    /// A stream is written.
    Append,
    /// A stream whose reader has gone is written.
    Discard,
    /// A value is read from a stream or a mailbox.
    Receive,
    /// The end of a stream or a mailbox is read.
    Close,
    /// A mailbox with `#[allow(nondeterminism)]` takes a post.
    Race,
    /// An instant ends with step 1: the waiting posts complete.
    Deliver,
    /// An instant ends with step 2, and only pauses end.
    Tick,
    /// An instant ends with step 2, and a `within` expires.
    Expire,
    /// An instant ends with step 3: a full stream doubles.
    Grow,
}

impl Event {
    /// Every kind that a program without `#![allow(nondeterminism)]` can take.
    pub const ALL: [Self; 13] = [
        Self::Compute,
        Self::Put,
        Self::Take,
        Self::Copy,
        Self::Append,
        Self::Discard,
        Self::Receive,
        Self::Close,
        Self::Race,
        Self::Deliver,
        Self::Tick,
        Self::Expire,
        Self::Grow,
    ];
}

/// How many calls and turns of loops one step makes in a thread and those that it starts, so that
/// an endless computation shows as an endless run.
const TURNS_PER_STEP: usize = 4;

const FIRST_THREAD: [usize; 1] = [usize::MAX];

impl Machine {
    /// The start of the program with this text, whether or not the checker accepts it.
    ///
    /// # Errors
    /// If it does not parse, or uses Rust that the machine does not know.
    pub fn new(source: &str) -> Result<Self, Unreadable> {
        let (source, names) = parse(source)?;
        let mut machine = Self { code: Rc::new(translate(&source, &names)?), world: World::default() };
        let frames = vec![Frame { next: 0, slots: BTreeMap::new() }];
        machine.world.threads.insert(FIRST_THREAD.into(), Thread { frames, ..Thread::default() }.into());
        Ok(machine.settled())
    }

    /// The threads that have not failed, in thread order, each with its next operation and inputs.
    pub(super) fn pending(&self) -> impl Iterator<Item = (&ThreadId, &Operation, Vec<Value>)> {
        let running = self.world.threads.iter().filter(|(_, thread)| thread.failure.is_none());
        running.map(|(id, thread)| (id, &self.instruction(thread).operation, self.inputs(thread)))
    }

    fn instruction(&self, thread: &Thread) -> &Instruction {
        &self.code.instructions[thread.top().next]
    }

    fn inputs(&self, thread: &Thread) -> Vec<Value> {
        self.instruction(thread).inputs.iter().filter_map(|slot| thread.top().slots.get(slot).cloned()).collect()
    }

    /// The reads and writes that the thread `id` can make now.
    fn accesses(&self, id: &ThreadId, operation: &Operation, inputs: &[Value]) -> Vec<(Event, Self)> {
        let (Value::Cell(address) | Value::Writer(address) | Value::Reader(address)) = &inputs[0] else {
            return Vec::new();
        };
        let store = &self.world.stores[address];
        let write = |event| {
            let mut next = self.clone();
            next.store(address).values.push(inputs[1].clone());
            next.store(address).is_written |= event == Event::Put;
            next.resume(id, Value::UNIT);
            (event, next)
        };
        let read = |event, position: Option<usize>| {
            let mut next = self.clone();
            let value = position.map(|position| store.values[position].clone());
            if let Some(position) = position.filter(|_| store.kind != Kind::Persistent) {
                next.store(address).values.remove(position);
            }
            let value = match (operation, value) {
                (Operation::Read(Read::Value | Read::Branch), Some(value)) => value,
                (_, value) => Value::option(value),
            };
            next.resume(id, if inputs.len() == 2 { Value::option(Some(value)) } else { value });
            (event, next)
        };
        let positions = 0..store.values.len();
        match (operation, store.kind) {
            (Operation::Write, Kind::Volatile | Kind::Persistent) => {
                vec![write(if store.is_written { Event::PutAgain } else { Event::Put })]
            }
            (Operation::Write, Kind::Stream) if !store.has_reader => vec![write(Event::Discard)],
            (Operation::Write, Kind::Stream) if (store.values.len() as u64) < store.capacity => {
                vec![write(Event::Append)]
            }
            (Operation::Write, Kind::RacingMailbox) => vec![write(Event::Race)],
            (Operation::Read(_), Kind::Volatile) => {
                positions.map(|position| read(Event::Take, Some(position))).collect()
            }
            (Operation::Read(_), Kind::Persistent) => {
                positions.map(|position| read(Event::Copy, Some(position))).collect()
            }
            (Operation::Read(_), _) if !store.values.is_empty() => vec![read(Event::Receive, Some(0))],
            (Operation::Read(Read::Next | Read::Message), _) if !store.has_writer => vec![read(Event::Close, None)],
            _ => Vec::new(),
        }
    }

    pub(super) fn store(&mut self, address: &Address) -> &mut Store {
        self.world.stores.get_mut(address).expect("a store lasts while anything holds its address")
    }

    fn thread(&mut self, id: &ThreadId) -> &mut Thread {
        Rc::make_mut(self.world.threads.get_mut(id).expect("only a thread that has not ended moves"))
    }

    /// Completes the thread's instruction with `value`.
    pub(super) fn resume(&mut self, id: &ThreadId, value: Value) {
        let (code, frame) = (self.code.clone(), self.thread(id).top_mut());
        let Instruction { output, inputs, .. } = &code.instructions[frame.next];
        frame.slots.insert(*output, value);
        frame.next += 1;
        frame.release(&code, |slot| slot == *output || inputs.contains(&slot));
    }

    /// Lets every thread compute up to its next read, write or pause, and release what it is done with.
    fn settled(mut self) -> Self {
        let mut unsettled: Vec<(ThreadId, usize)> = self.world.threads.keys().map(|id| (id.clone(), 0)).collect();
        while let Some((id, mut turns)) = unsettled.pop() {
            while turns < TURNS_PER_STEP && self.world.threads.get(&id).is_some_and(|thread| self.can_compute(thread)) {
                if self.compute(&id, &mut turns, &mut unsettled).is_none() {
                    self.thread(&id).failure = Some(Ending::Wrong);
                }
            }
        }
        let holds_too_much =
            |thread: &Thread| !thread.top().slots.keys().all(|slot| self.code.live[thread.top().next].contains(slot));
        let waiting = self
            .world
            .threads
            .iter()
            .filter(|(_, it)| it.failure.is_none() && holds_too_much(it) && !self.can_compute(it));
        for id in waiting.map(|(id, _)| id.clone()).collect::<Vec<_>>() {
            self.release(&id, |_| true);
        }
        self.world.release();
        self
    }

    /// Drops those of the thread's variables that have no use left and are `wanted`.
    fn release(&mut self, id: &ThreadId, is_wanted: impl Fn(Slot) -> bool) {
        let code = self.code.clone();
        self.thread(id).top_mut().release(&code, is_wanted);
    }

    fn can_compute(&self, thread: &Thread) -> bool {
        let Instruction { operation, inputs, .. } = self.instruction(thread);
        let first = inputs.first().and_then(|slot| thread.top().slots.get(slot));
        let waits = match operation {
            Operation::Read(_) | Operation::Write => {
                matches!(first, Some(Value::Cell(_) | Value::Writer(_) | Value::Reader(_)))
            }
            Operation::Pause => true,
            _ => false,
        };
        thread.failure.is_none() && !waits
    }

    /// Runs one instruction that no other thread can notice. Gives `None` if its inputs have the wrong form.
    fn compute(&mut self, id: &ThreadId, turns: &mut usize, started: &mut Vec<(ThreadId, usize)>) -> Option<()> {
        let code = self.code.clone();
        let (here, inputs) = (self.world.threads[id].top().next, self.inputs(&self.world.threads[id]));
        match &code.instructions[here].operation {
            Operation::Call(Some(callee)) if !code.operates(*callee) => {}
            Operation::Call(_)
            | Operation::Spawn
            | Operation::New(_)
            | Operation::Elapsed
            | Operation::Release(None) => self.release(id, |_| true),
            Operation::Release(Some(range)) => {
                let is_made =
                    |slot| code.instructions[range.clone()].iter().any(|instruction| instruction.output == slot);
                self.release(id, |slot| code.live[range.start].contains(&slot) || is_made(slot));
            }
            _ => {}
        }
        let thread = &self.world.threads[id];
        let enter = |label: usize, captures: &BTreeMap<Slot, Value>, argument: &Value| Frame {
            next: code.labels[label],
            slots: captures.clone().into_iter().chain([(ARGUMENT, argument.clone())]).collect(),
        };
        match (&code.instructions[here].operation, &inputs[..]) {
            (Operation::Compute(primitive), _) => self.resume(id, primitive.apply(&inputs)?),
            (Operation::Jump(label), []) | (Operation::JumpUnless(label), [Value::Number(0)]) => {
                *turns += usize::from(code.labels[*label] <= here);
                self.thread(id).top_mut().next = code.labels[*label];
            }
            (Operation::JumpUnless(_), [Value::Number(_)]) | (Operation::Release(_), []) => {
                self.resume(id, Value::UNIT)
            }
            (Operation::Closure(label), []) => {
                let used = thread
                    .top()
                    .slots
                    .iter()
                    .filter(|(slot, _)| **slot != ARGUMENT && code.live[code.labels[*label]].contains(slot));
                let captures = used.map(|(slot, value)| (*slot, value.clone())).collect();
                self.resume(id, Value::Closure(*label, captures));
                self.release(id, |slot| code.live[code.labels[*label]].contains(&slot));
            }
            (Operation::Call(_), [Value::Closure(label, captures), argument]) => {
                *turns += 1;
                let (thread, given) = (self.thread(id), &code.instructions[here].inputs);
                thread.top_mut().slots.retain(|slot, _| !given.contains(slot) || code.live[here + 1].contains(slot));
                thread.frames.push(enter(*label, captures, argument));
            }
            (Operation::Return, [value]) if thread.frames.len() > 1 => {
                self.thread(id).frames.pop();
                self.resume(id, value.clone());
            }
            (Operation::Return, [value]) => {
                self.world.threads.remove(id);
                if **id == FIRST_THREAD {
                    self.world.result = Some(value.clone());
                }
            }
            (Operation::Spawn, [Value::Closure(label, captures), argument]) => {
                let child: ThreadId = [&id[..id.len() - 1], &[self.thread(id).count(), usize::MAX]].concat().into();
                self.world.threads.insert(
                    child.clone(),
                    Thread { frames: vec![enter(*label, captures, argument)], ..Thread::default() }.into(),
                );
                started.push((child, *turns));
                self.resume(id, Value::UNIT);
            }
            (Operation::Mark, [Value::Number(number)]) => {
                self.world.marks.insert(self.world.marks.partition_point(|mark| mark < number), *number);
                self.resume(id, Value::UNIT);
            }
            (Operation::Fail(failure), [Value::Number(number)]) => {
                self.thread(id).failure = Some(match failure {
                    Failure::Panic => Ending::Panicked(*number),
                    Failure::Error => Ending::Failed(*number),
                    Failure::Measure => Ending::DidNotDecrease,
                });
            }
            (Operation::New(kind), _) => {
                let address = (id.clone(), self.thread(id).count());
                let capacity = inputs.first().map_or(Some(u64::MAX), Value::number)?;
                self.world.stores.insert(
                    address.clone(),
                    Store {
                        kind: *kind,
                        values: Vec::new(),
                        capacity,
                        is_written: false,
                        has_writer: true,
                        has_reader: true,
                    },
                );
                self.resume(
                    id,
                    if matches!(kind, Kind::Volatile | Kind::Persistent) {
                        Value::Cell(address)
                    } else {
                        Value::Reader(address)
                    },
                );
            }
            (Operation::Read(Read::Next | Read::Item), [Value::Tuple(items)]) => {
                self.resume(id, Value::option(items.first().cloned()))
            }
            (Operation::Elapsed, []) => self.resume(id, Value::Number(self.world.clock)),
            _ => return None,
        }
        Some(())
    }
}

impl Frame {
    fn release(&mut self, code: &Code, is_wanted: impl Fn(Slot) -> bool) {
        self.slots.retain(|slot, _| code.live[self.next].contains(slot) || !is_wanted(*slot));
    }
}

impl Thread {
    fn top(&self) -> &Frame {
        self.frames.last().expect("a thread ends with its last frame")
    }

    fn top_mut(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("a thread ends with its last frame")
    }

    fn count(&mut self) -> usize {
        self.made += 1;
        self.made
    }
}

impl State for Machine {
    type Key = World;
    type Rule = Event;

    fn key(&self) -> World {
        self.world.clone()
    }

    fn steps(&self) -> Vec<(Event, Self)> {
        if self.world.threads.values().any(|thread| self.can_compute(thread)) {
            return vec![(Event::Compute, self.clone().settled())];
        }
        let mut steps: Vec<_> =
            self.pending().flat_map(|(id, operation, inputs)| self.accesses(id, operation, &inputs)).collect();
        if steps.is_empty() {
            steps.extend(self.end_instant());
        }
        steps.into_iter().map(|(event, next)| (event, next.settled())).collect()
    }

    fn threads(&self) -> usize {
        self.world.threads.len()
    }

    fn outcome(&self) -> Outcome {
        let failures = || self.world.threads.values().filter_map(|thread| thread.failure);
        let failure = failures().find(|failure| *failure == Ending::Wrong).or(failures().next());
        let blocked = self
            .pending()
            .filter(|(_, operation, _)| matches!(operation, Operation::Read(Read::Value | Read::Next)))
            .count();
        let ending = match failure {
            Some(failure) => failure,
            None if blocked > 0 => Ending::Stuck(blocked),
            None => Ending::Finished(self.world.result.as_ref().and_then(Value::number)),
        };
        Outcome { marks: self.world.marks.clone(), ending }
    }
}

//! The steps that a thread can take within an instant.

use super::code::{ARGUMENT, Code, Failure, Instruction, Kind, Operation, Read, Slot};
use super::event::Event;
use super::translate::translate;
use super::value::{Address, ThreadId, Value};
use super::world::{FIRST_THREAD, Frame, Status, Store, Thread, World};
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

/// How many calls and turns of loops one step makes in a thread and those that it starts, so that
/// an endless computation shows as an endless run.
const TURNS_PER_STEP: usize = 4;

impl Machine {
    /// The start of the program with this text, whether or not the checker accepts it.
    ///
    /// # Errors
    /// If it does not parse, or uses Rust that the machine does not know.
    pub fn new(source: &str) -> Result<Self, Unreadable> {
        Self::start(source, false)
    }

    /// As [`Self::new`], but every mailbox takes posts as they arrive.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub fn reordering(source: &str) -> Result<Self, Unreadable> {
        Self::start(source, true)
    }

    fn start(source: &str, posts_race: bool) -> Result<Self, Unreadable> {
        let (source, names) = parse(source)?;
        let mut machine = Self { code: Rc::new(translate(&source, &names, posts_race)?), world: World::default() };
        let frames = vec![Frame { next: 0, slots: BTreeMap::new() }];
        machine.world.threads.insert(FIRST_THREAD.into(), Thread { frames, ..Thread::default() }.into());
        Ok(machine.settled())
    }

    /// The threads that have not failed, in thread order, each with its next operation and inputs.
    pub(super) fn pending(&self) -> impl Iterator<Item = (&ThreadId, &Operation, Vec<Value>)> {
        let running = self.world.threads.iter().filter(|(_, thread)| thread.is_running());
        running.map(|(id, thread)| (id, &self.instruction(thread).operation, self.inputs(thread)))
    }

    pub(super) fn instruction(&self, thread: &Thread) -> &Instruction {
        &self.code.instructions[thread.top().next]
    }

    pub(super) fn inputs(&self, thread: &Thread) -> Vec<Value> {
        self.instruction(thread).inputs.iter().filter_map(|slot| thread.top().slots.get(slot).cloned()).collect()
    }

    /// The steps that the thread `id` can take now.
    fn moves(&self, id: &ThreadId, operation: &Operation, inputs: &[Value]) -> Vec<(Event, Self)> {
        match (operation, inputs[0].address()) {
            (Operation::Write, Some(address)) => self.write(id, address, &inputs[1]).into_iter().collect(),
            (Operation::Read(read), Some(address)) => self.reads(id, *read, address, inputs.len() == 2),
            (Operation::Await, _) => self.leave_scope(id, inputs).into_iter().collect(),
            (Operation::Throttle, _) => self.admit(id, inputs).into_iter().collect(),
            _ => Vec::new(),
        }
    }

    fn write(&self, id: &ThreadId, address: &Address, value: &Value) -> Option<(Event, Self)> {
        let store = &self.world.stores[address];
        let event = match store.kind {
            Kind::Volatile | Kind::Persistent if store.is_written => Event::PutAgain,
            Kind::Volatile | Kind::Persistent => Event::Put,
            _ if self.is_cut_off(id, address) => return None,
            Kind::Stream if !store.has_reader => Event::Discard,
            Kind::Stream if store.has_room() => Event::Append,
            Kind::RacingMailbox if store.has_room() => Event::Race,
            Kind::Stream | Kind::Mailbox | Kind::RacingMailbox => return None,
        };
        let mut next = self.clone();
        next.complete_write(id, address, value.clone());
        Some((event, next))
    }

    pub(super) fn complete_write(&mut self, id: &ThreadId, address: &Address, value: Value) {
        self.store(address).push(value);
        self.resume(id, Value::UNIT);
    }

    fn reads(&self, id: &ThreadId, read: Read, address: &Address, is_timed: bool) -> Vec<(Event, Self)> {
        let (store, may_end) = (&self.world.stores[address], matches!(read, Read::Next | Read::Message));
        let step = |event, position: Option<usize>| {
            let mut next = self.clone();
            match (position.map(|position| next.store(address).take(position)), read) {
                (Some(Value::Error(failure)), Read::Reply) => next.thread(id).status = Status::Failed(failure),
                (value, _) => {
                    if read == Read::Message {
                        next.note_caller(id, value.as_ref());
                    }
                    let value = if may_end { Value::option(value) } else { value.unwrap_or(Value::UNIT) };
                    next.resume(id, if is_timed { Value::option(Some(value)) } else { value });
                }
            }
            (event, next)
        };
        let any = |event| (0..store.values.len()).map(|position| step(event, Some(position))).collect();
        match store.kind {
            Kind::Volatile => any(Event::Take),
            Kind::Persistent => any(Event::Copy),
            _ if !store.values.is_empty() => vec![step(Event::Receive, Some(0))],
            _ if may_end && !store.has_writer => vec![step(Event::Close, None)],
            _ => Vec::new(),
        }
    }

    pub(super) fn store(&mut self, address: &Address) -> &mut Store {
        self.world.stores.get_mut(address).expect("a store lasts while anything holds its address")
    }

    pub(super) fn thread(&mut self, id: &ThreadId) -> &mut Thread {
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
                    self.thread(&id).status = Status::Failed(Ending::Wrong);
                }
            }
        }
        let holds_too_much =
            |thread: &Thread| !thread.top().slots.keys().all(|slot| self.code.live[thread.top().next].contains(slot));
        let waiting =
            self.world.threads.iter().filter(|(_, it)| it.is_running() && holds_too_much(it) && !self.can_compute(it));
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
            Operation::Pause | Operation::Await | Operation::Throttle => true,
            _ => false,
        };
        thread.is_running() && !waits
    }

    /// Runs one instruction that no other thread can notice. Gives `None` if its inputs have the wrong form.
    fn compute(&mut self, id: &ThreadId, turns: &mut usize, started: &mut Vec<(ThreadId, usize)>) -> Option<()> {
        let code = self.code.clone();
        let (here, inputs) = (self.world.threads[id].top().next, self.inputs(&self.world.threads[id]));
        match &code.instructions[here].operation {
            Operation::Call(Some(callee)) if !code.operates(*callee) => {}
            Operation::Call(_)
            | Operation::Spawn(_)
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
                thread.frames.push(Frame::enter(&code, *label, captures, argument));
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
            (Operation::Spawn(start), [Value::Closure(label, captures), argument, restarts @ ..]) => {
                let restarts = restarts.first().map_or(Some(0), Value::number)?;
                let child = self.spawn(id, *start, Frame::enter(&code, *label, captures, argument), restarts);
                started.push((child.clone(), *turns));
                self.resume(id, Value::Job(child));
            }
            (Operation::Cancel, [Value::Job(job)]) => {
                self.world.cancelled.insert(job.clone());
                self.resume(id, Value::UNIT);
            }
            (Operation::Reclaim, []) => {
                self.thread(id).lent.clear();
                self.resume(id, Value::UNIT);
            }
            (Operation::Bound, []) => {
                let bound = thread.bound.map(|(cycle, bound)| vec![Value::Number(cycle as u64), Value::Number(bound)]);
                self.resume(id, Value::Tuple(bound.unwrap_or_default()));
            }
            (Operation::Receive(cycle), [Value::Tuple(bound)]) => {
                let bound = bound.last().and_then(Value::number).filter(|_| bound[0] == Value::Number(*cycle as u64));
                self.thread(id).bound = bound.map(|bound| (*cycle, bound));
                self.resume(id, Value::Number(bound.unwrap_or(u64::MAX)));
            }
            (Operation::Lower(cycle), [Value::Number(measure)]) => {
                self.thread(id).bound = Some((*cycle, *measure));
                self.resume(id, Value::UNIT);
            }
            (Operation::Mark, [Value::Number(number)]) => {
                self.world.marks.insert(self.world.marks.partition_point(|mark| mark < number), *number);
                self.resume(id, Value::UNIT);
            }
            (Operation::Fail(failure), [Value::Number(number)]) => {
                self.thread(id).status = Status::Failed(match failure {
                    Failure::Panic => Ending::Panicked(*number),
                    Failure::Error => Ending::Failed(*number),
                    Failure::Measure => Ending::DidNotDecrease,
                });
            }
            (Operation::New(kind), _) => {
                let address = (id.clone(), self.thread(id).count());
                let capacity = inputs.first().and_then(Value::number).unwrap_or(u64::MAX).max(1);
                let store = Store::new(*kind, capacity, inputs.first().and_then(Value::address).cloned());
                let value = if store.is_of_region() { Value::Cell } else { Value::Reader }(address.clone());
                self.world.stores.insert(address, store);
                self.resume(id, value);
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

impl State for Machine {
    type Key = World;
    type Rule = Event;

    fn key(&self) -> World {
        self.world.clone()
    }

    fn steps(&self) -> Vec<(Event, Self)> {
        if self.world.is_over {
            return Vec::new();
        }
        if self.world.threads.values().any(|thread| self.can_compute(thread)) {
            return vec![(Event::Compute, self.clone().settled())];
        }
        let mut steps: Vec<_> =
            self.pending().flat_map(|(id, operation, inputs)| self.moves(id, operation, &inputs)).collect();
        if steps.is_empty() {
            steps.extend(self.end_instant());
        }
        steps.into_iter().map(|(event, next)| (event, next.settled())).collect()
    }

    fn threads(&self) -> usize {
        self.world.threads.len()
    }

    fn outcome(&self) -> Outcome {
        let failures = || self.world.threads.values().filter_map(|thread| thread.failure());
        let failure = failures().find(|failure| *failure == Ending::Wrong).or(failures().next());
        // While timers are left, only a thread that can never move again is known to be stuck.
        let doomed = self.world.is_over.then(|| self.doomed());
        let is_reported = |(id, operation, _): &(&ThreadId, &Operation, _)| {
            matches!(operation, Operation::Read(Read::Value | Read::Next | Read::Reply))
                && self.world.threads[*id].background().is_none()
                && doomed.as_ref().is_none_or(|doomed| doomed.contains(*id))
        };
        let blocked = self.pending().filter(is_reported).count();
        let ending = match failure {
            Some(failure) => failure,
            None if blocked > 0 => Ending::Stuck(blocked),
            None => Ending::Finished(self.world.result.as_ref().and_then(Value::number)),
        };
        Outcome { marks: self.world.marks.clone(), ending }
    }
}

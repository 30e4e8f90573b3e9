//! Who waits for whom, at the end of an instant.

use super::code::{Kind, Operation, Read, Start};
use super::machine::Machine;
use super::value::{Address, ThreadId, Value};
use super::world::Thread;
use std::collections::BTreeSet;

/// The threads that one waits for.
enum Wait {
    /// It needs each of them. With none, the chain of waits stops here.
    All(Vec<ThreadId>),
    /// Any one of them will do.
    Any(Vec<ThreadId>),
}

impl Machine {
    /// Whether a chain of waits leads from the thread `id` back to it.
    pub(super) fn is_on_cycle(&self, id: &ThreadId) -> bool {
        let (mut rest, mut seen) = (vec![id.clone()], BTreeSet::new());
        while let Some(waiter) = rest.pop() {
            if let Wait::All(others) = self.wait_of(&waiter) {
                rest.extend(others.into_iter().filter(|other| seen.insert(other.clone())));
            }
        }
        seen.contains(id)
    }

    /// The threads whose waits lead into a cycle that nothing can break: the largest set in which each waits for the set.
    pub(super) fn doomed(&self) -> BTreeSet<ThreadId> {
        let jobs = self.world.jobs();
        let untimed = self.pending().filter(|(_, operation, inputs)| deadline(operation, inputs).is_none());
        let mut doomed: BTreeSet<ThreadId> = untimed.map(|(id, ..)| id.clone()).collect();
        loop {
            let may_be_cancelled = |(root, start): &(ThreadId, Start)| {
                let may_fail = || self.world.members(root).iter().any(|member| !doomed.contains(member));
                jobs.contains(root) && matches!(start, Start::Job | Start::Background)
                    || *start == Start::Within
                    || *start != Start::Job && may_fail()
            };
            let is_free = |id: &&ThreadId| {
                self.world.threads[*id].scopes.iter().any(may_be_cancelled)
                    || match self.wait_of(id) {
                        Wait::All(others) => !others.iter().any(|other| doomed.contains(other)),
                        Wait::Any(others) => others.is_empty() || !others.iter().all(|other| doomed.contains(other)),
                    }
            };
            match doomed.iter().find(is_free).cloned() {
                Some(free) => doomed.remove(&free),
                None => return doomed,
            };
        }
    }

    fn wait_of(&self, id: &ThreadId) -> Wait {
        let thread = &self.world.threads[id];
        let holder = |right: Value| Wait::All(self.holders(&right).take(1).collect());
        let inputs = self.inputs(thread);
        match (&self.instruction(thread).operation, inputs.first(), inputs.first().and_then(Value::address)) {
            _ if !thread.is_running() => Wait::All(Vec::new()),
            (Operation::Await, Some(Value::Job(root)), _) => Wait::All(self.world.members(root)),
            (Operation::Throttle, ..) => Wait::Any(self.world.branches(id)),
            (Operation::Read(Read::Branch), ..) => Wait::All(self.world.branches(id)),
            (Operation::Write, _, Some(address)) => holder(Value::Reader(address.clone())),
            (Operation::Read(_), _, Some(address)) => match &self.world.stores[address] {
                store if store.replier.is_some() => {
                    holder(Value::Reader(store.replier.clone().expect("it is a reply")))
                }
                store if matches!(store.kind, Kind::Mailbox | Kind::RacingMailbox) => self.senders(address),
                store if store.is_of_region() && self.has_several_writers(address) => self.senders(address),
                _ => holder(Value::Writer(address.clone())),
            },
            _ => Wait::All(Vec::new()),
        }
    }

    /// All who can write to `address`, unless a right to do so has no holder.
    fn senders(&self, address: &Address) -> Wait {
        let right = Value::Writer(address.clone());
        Wait::Any(if self.is_hidden(&right) { Vec::new() } else { self.holders(&right).collect() })
    }

    /// That takes a program that may race.
    fn has_several_writers(&self, address: &Address) -> bool {
        let right = Value::Writer(address.clone());
        self.is_hidden(&right) || self.holders(&right).count() > 1
    }

    /// Whether a copy of `right` is in a closure, a message or Rust data.
    fn is_hidden(&self, right: &Value) -> bool {
        fn hides(value: &Value, right: &Value) -> bool {
            value.parts().into_iter().any(|part| part == right || hides(part, right))
        }
        let mut queued = self.world.stores.values().flat_map(|store| &store.values);
        queued.any(|value| value == right || hides(value, right))
            || self.world.threads.values().flat_map(|thread| thread.values()).any(|value| hides(value, right))
    }

    /// The threads that have `right` in a variable of its own, or on loan, and have not lent it.
    fn holders(&self, right: &Value) -> impl Iterator<Item = ThreadId> {
        let holds = move |thread: &Thread| {
            let instruction = self.instruction(thread);
            // What it waits to write is a message already.
            let sent = instruction.inputs.get(1).filter(|_| matches!(instruction.operation, Operation::Write));
            let is_sent = sent.is_some_and(|slot| thread.top().slots.get(slot) == Some(right));
            let copies = thread.values().chain(&thread.borrowed).filter(|value| *value == right).count();
            copies > usize::from(is_sent) && !thread.lent.contains(right)
        };
        self.world.threads.iter().filter(move |(_, thread)| holds(thread)).map(|(id, _)| id.clone())
    }
}

/// When a thread stops waiting for this operation, if it has a time limit.
pub(super) fn deadline(operation: &Operation, inputs: &[Value]) -> Option<u64> {
    match (operation, inputs) {
        (Operation::Pause, [deadline])
        | (Operation::Read(_), [_, deadline])
        | (Operation::Write | Operation::Await, [_, _, deadline]) => deadline.number(),
        _ => None,
    }
}

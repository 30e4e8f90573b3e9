//! Scopes: how they start and end, and what cancels them.

use super::code::{Kind, Operation, Start};
use super::event::Event;
use super::machine::Machine;
use super::value::{Address, ThreadId, Value};
use super::world::{Frame, Restart, Scope, Status, Thread, World};
use crate::Ending;
use std::rc::Rc;

impl Thread {
    pub fn is_in(&self, root: &ThreadId) -> bool {
        self.scopes.iter().any(|(first, _)| first == root)
    }

    /// The first thread of the background scope that it is in.
    pub fn background(&self) -> Option<&ThreadId> {
        self.scopes.first().filter(|(_, start)| *start == Start::Background).map(|(root, _)| root)
    }

    /// The nearest `try`, or else the actor that restarts if it fails. No actor answers for what a handler spawned.
    fn catcher(&self) -> Option<&Scope> {
        let is_spawned = self.scopes.iter().any(|(_, start)| *start == Start::Job);
        self.scopes.iter().rfind(|(_, start)| *start == Start::Try || (*start == Start::Actor && !is_spawned))
    }

    pub fn has_failed_for_good(&self) -> bool {
        !self.is_running() && (self.catcher().is_none() || self.failure() == Some(Ending::Wrong))
    }
}

impl World {
    pub(super) fn has_uncaught_failure(&self) -> bool {
        self.threads.values().any(|thread| thread.has_failed_for_good())
    }

    /// The threads of the scope that starts with `root`.
    pub(super) fn members(&self, root: &ThreadId) -> Vec<ThreadId> {
        self.threads.iter().filter(|(_, thread)| thread.is_in(root)).map(|(id, _)| id.clone()).collect()
    }

    /// The unfinished branches of the `join` that `id` is in.
    pub(super) fn branches(&self, id: &ThreadId) -> Vec<ThreadId> {
        let is_child = |other: &ThreadId| other.len() == id.len() + 1 && other.starts_with(&id[..id.len() - 1]);
        let branches = self.threads.iter().filter(|(other, thread)| thread.start == Start::Branch && is_child(other));
        branches.map(|(id, _)| id.clone()).collect()
    }

    /// Drops the threads of a scope where they wait. An uncaught failure stays, and its streams stay open.
    pub(super) fn cancel(&mut self, root: &ThreadId) {
        self.threads.retain(|_, thread| !thread.is_in(root) || thread.has_failed_for_good());
        for thread in self.threads.values_mut().filter(|thread| thread.is_in(root)).map(Rc::make_mut) {
            (thread.scopes, thread.start) = (Vec::new(), Start::Job);
        }
    }
}

impl Machine {
    /// Starts a child of `id` at `frame`.
    pub(super) fn spawn(&mut self, id: &ThreadId, start: Start, frame: Frame, restarts: u64) -> ThreadId {
        let child: ThreadId = [&id[..id.len() - 1], &[self.thread(id).count(), usize::MAX]].concat().into();
        let parent = &self.world.threads[id];
        let mut scopes = match (start, &parent.scopes[..]) {
            (Start::Background | Start::Actor, _) | (Start::Job, [(_, Start::Actor)]) => Vec::new(),
            (_, scopes) => scopes.to_vec(),
        };
        if start != Start::Branch && (start != Start::Actor || restarts > 0) {
            scopes.push((child.clone(), start));
        }
        let is_loan = |value: &&Value| {
            let is_single =
                |address| matches!(value, Value::Reader(_)) || self.world.stores[address].kind == Kind::Stream;
            matches!(start, Start::Branch | Start::Try | Start::Within)
                && value.address().is_some_and(is_single)
                && parent.values().chain(&parent.borrowed).any(|kept| kept == *value)
        };
        let borrowed: Vec<Value> = frame.slots.values().filter(is_loan).cloned().collect();
        let restart = (restarts > 0).then(|| Restart { left: restarts, frame: frame.clone(), caller: None });
        let thread = Thread { frames: vec![frame], start, scopes, bound: parent.bound, restart, ..Thread::default() };
        self.thread(id).lent.extend(borrowed.iter().cloned());
        self.world.threads.insert(child.clone(), Thread { borrowed, ..thread }.into());
        child
    }

    /// A `try` or a `within` gives its value once all its threads have ended.
    pub(super) fn leave_scope(&self, id: &ThreadId, inputs: &[Value]) -> Option<(Event, Self)> {
        let [Value::Job(root), Value::Cell(result), deadline @ ..] = inputs else { return None };
        self.world.members(root).is_empty().then(|| {
            let mut next = self.clone();
            let value = next.store(result).take(0);
            next.resume(id, Value::variant(if deadline.is_empty() { "Ok" } else { "Some" }, value));
            (Event::Leave, next)
        })
    }

    pub(super) fn admit(&self, id: &ThreadId, inputs: &[Value]) -> Option<(Event, Self)> {
        ((self.world.branches(id).len() as u64) < inputs[0].number()?.max(1)).then(|| {
            let mut next = self.clone();
            next.resume(id, Value::UNIT);
            (Event::Admit, next)
        })
    }

    /// An actor that can restart has taken `message`.
    pub(super) fn note_caller(&mut self, id: &ThreadId, message: Option<&Value>) {
        if let Some(restart) = &mut self.thread(id).restart {
            restart.caller = message.and_then(|message| message.parts()[0].parts()[1].address().cloned());
        }
    }

    /// The first half of step 1. Everything is decided on the state in which the instant ended.
    pub(super) fn cancel_scopes(&mut self) -> Option<Event> {
        let asked =
            std::mem::take(&mut self.world.cancelled).into_iter().filter(|job| !self.world.members(job).is_empty());
        let mut cancelled: Vec<(ThreadId, Event)> = asked.map(|job| (job, Event::Cancel)).collect();
        cancelled.extend(self.hangups().into_iter().map(|root| (root, Event::Hangup)));
        let mut caught: Vec<(Scope, Ending)> = Vec::new();
        for thread in self.world.threads.values().filter(|thread| !thread.has_failed_for_good()) {
            let failure = thread.catcher().cloned().zip(thread.failure());
            caught.extend(failure.filter(|(scope, _)| caught.iter().all(|(earlier, _)| earlier != scope)));
        }
        let mut event = self.abandon_background();
        for (root, cause) in cancelled {
            self.world.cancel(&root);
            event = event.max(Some(cause));
        }
        // An outer scope takes the inner ones with it, errors and all.
        caught.sort_by_key(|((root, _), _)| root.len());
        for ((root, start), failure) in caught {
            event =
                event.max(if start == Start::Try { self.catch(&root, failure) } else { self.restart(&root, failure) });
        }
        self.world.release();
        event
    }

    /// Whether the thread `id` is in the background, and would write a full stream or mailbox whose reader has gone.
    pub(super) fn is_cut_off(&self, id: &ThreadId, address: &Address) -> bool {
        let store = &self.world.stores[address];
        store.is_full() && !store.has_reader && self.world.threads[id].background().is_some()
    }

    /// The background scopes that are cut off.
    fn hangups(&self) -> Vec<ThreadId> {
        let writers = self.waiting_writes();
        let unread = writers.iter().filter(|(id, address, _)| self.is_cut_off(id, address));
        unread.filter_map(|(id, ..)| self.world.threads[id].background().cloned()).collect()
    }

    /// After an uncaught failure the background stops, and its writers count as failed.
    fn abandon_background(&mut self) -> Option<Event> {
        let has_failed = self.world.has_uncaught_failure();
        let stops =
            |thread: &&mut Rc<Thread>| has_failed && thread.background().is_some() && !thread.has_failed_for_good();
        let mut event = None;
        for thread in self.world.threads.values_mut().filter(stops).map(Rc::make_mut) {
            (thread.status, thread.scopes, event) = (Status::Abandoned, Vec::new(), Some(Event::Abandon));
        }
        event
    }

    fn catch(&mut self, root: &ThreadId, failure: Ending) -> Option<Event> {
        let waits = |(_, operation, inputs): &(_, &Operation, Vec<Value>)| {
            matches!(operation, Operation::Await) && inputs[0] == Value::Job(root.clone())
        };
        let waiter = self.pending().find(waits)?.0.clone();
        self.world.cancel(root);
        self.resume(&waiter, Value::variant("Err", Value::Error(failure)));
        Some(Event::Catch)
    }

    /// The actor starts again from its arguments, and its caller gets the error.
    fn restart(&mut self, id: &ThreadId, failure: Ending) -> Option<Event> {
        let old = self.world.threads[id].clone();
        let Restart { left, frame, caller } = old.restart.clone()?;
        self.world.cancel(id);
        let restart = (left > 1).then(|| Restart { left: left - 1, frame: frame.clone(), caller: None });
        let scopes = if restart.is_some() { old.scopes.clone() } else { Vec::new() };
        let fresh =
            Thread { frames: vec![frame], start: Start::Actor, scopes, restart, made: old.made, ..Thread::default() };
        self.world.threads.insert(id.clone(), fresh.into());
        if let Some(reply) = caller.and_then(|reply| self.world.stores.get_mut(&reply)) {
            reply.push(Value::Error(failure));
        }
        Some(Event::Restart)
    }
}

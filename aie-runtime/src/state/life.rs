//! A thread's life: its start, its turns, its waits and its end.

use super::threads::Flags;
use super::{Body, LIGHT_ORIGIN, PanicRecord, Running, State, Status, Wait};
use crate::error::Error;
use crate::id::{ChannelId, Fate, ScopeId, ThreadId};
use crate::site::{Site, ThreadSite};
use crate::trace::Happening;

/// What a new thread is to its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Start {
    Spawned,
    /// The parent will join it.
    Branch,
    /// The first thread of this scope.
    Scope(ScopeId),
    /// The actor with this mailbox, which belongs to no scope.
    Actor(ChannelId),
}

/// A thread that has been taken out of the program, for its code to be dropped.
pub(crate) struct Victim {
    pub(crate) id: ThreadId,
    pub(crate) body: Option<Body>,
    pub(crate) start: Option<&'static Site>,
    pub(crate) handler: Option<&'static Site>,
    /// That of its ends, if it is cancelled.
    pub(crate) fate: Fate,
}

impl State {
    /// Adds the youngest child of `parent`, as if in its first turn. It is a branch until it is [`described`].
    ///
    /// [`described`]: Self::describe
    pub(crate) fn add_child(&mut self, parent: ThreadId) -> ThreadId {
        let id = self.threads.add(&LIGHT_ORIGIN);
        self.threads[id].joiner = Some(parent);
        let parent_entry = &mut self.threads[parent];
        let (elders, scope) = (parent_entry.children, parent_entry.scope);
        parent_entry.children = elders.saturating_add(1);
        self.order.insert_before(parent, elders, id);
        if scope.is_some() {
            self.move_to_scope(id, scope);
        }
        id
    }

    /// Says where and how a new thread was started. Gives its parent.
    pub(crate) fn describe(&mut self, id: ThreadId, origin: &'static ThreadSite, start: Start) -> ThreadId {
        let (thread, is_branch) = (&mut self.threads[id], start == Start::Branch);
        let parent = thread.joiner.expect("a new thread knows its parent");
        (thread.origin, thread.joiner) = (origin, is_branch.then_some(parent));
        if thread.scope.is_some() || matches!(start, Start::Scope(_)) {
            self.place_in_scope(id, parent, start);
        }
        self.threads[parent].branches += u32::from(is_branch);
        if let Start::Actor(_) = start {
            self.instances.unnumbered.push(id);
        }
        if self.recorder.is_some() {
            self.record_start(id, parent, start);
        }
        parent
    }

    /// Lets in one call from Rust.
    pub(crate) fn admit(&mut self, call: Body) {
        let id = self.add_child(ThreadId::FIRST);
        let thread = &mut self.threads[id];
        thread.body = Some(call);
        thread.flags.set(Flags::CALL_FROM_RUST, true);
        self.describe(id, &LIGHT_ORIGIN, Start::Spawned);
        self.calls_from_rust += 1;
        self.enqueue(id, false);
        self.watch_root(id);
    }

    /// Whether all the thread's branches have ended. If not, the last one will wake it.
    pub(crate) fn join(&mut self, id: ThreadId) -> bool {
        let thread = &mut self.threads[id];
        thread.wait = Wait::Join;
        thread.branches == 0
    }

    /// Whether fewer than `limit` of them are left. If not, the one that makes it so will wake the thread.
    pub(crate) fn has_free_place(&mut self, id: ThreadId, limit: u32) -> bool {
        let thread = &mut self.threads[id];
        thread.wait = if thread.branches < limit { Wait::Rust } else { Wait::Place(limit) };
        thread.branches < limit
    }

    /// Puts back a thread whose turn has ended in a wait.
    #[inline(always)]
    pub(crate) fn suspend(&mut self, id: ThreadId, running: &Running, body: &mut Option<Body>) {
        let (mut entry, wait) = (self.threads.entry(id), running.wait.get());
        // Forgetting what is known to be empty saves checking that.
        std::mem::forget(std::mem::replace(&mut entry.thread.body, body.take()));
        (entry.thread.handler, entry.thread.site, entry.thread.wait) =
            (running.handler.get(), running.site.get(), wait);
        if entry.thread.status() != Status::Running {
            return self.suspend_with_care(id);
        }
        // The commonest waits come first, which a `match` would not see to.
        if let Wait::Read(channel) | Wait::Idle(channel) = wait {
            match &mut self.channels[channel] {
                header if header.writers > 0 => header.waiting_reader = Some(id),
                _ => return self.suspend_with_care(id),
            }
        } else if let Wait::Post = wait {
            entry.change_status(Status::Running, Status::Posting);
            return self.posts.add(id, &self.order);
        } else if let Wait::Address | Wait::Reply(_) | Wait::Join = wait {
            entry.thread.awaited = running.awaited.get();
        } else {
            return self.suspend_with_care(id);
        }
        entry.change_status(Status::Running, Status::Blocked);
    }

    #[inline(never)]
    fn suspend_with_care(&mut self, id: ThreadId) {
        let mut entry = self.threads.entry(id);
        match (entry.thread.wait, entry.thread.status()) {
            _ if entry.thread.flags.has(Flags::CANCELLED) => {
                entry.set_status(Status::Cancelled);
                self.crew.summon_driver();
            }
            (Wait::Post, _) => {
                entry.set_status(Status::Posting);
                self.posts.add(id, &self.order);
            }
            // A reader gets here if its channel has closed.
            (Wait::Yield | Wait::Read(_) | Wait::Idle(_), _) | (_, Status::Rewoken) => self.enqueue(id, false),
            (Wait::Rust, _) => entry.set_status(Status::Awaiting),
            (Wait::Room(channel), _) if self.channels[channel].waits_for_rust() => entry.set_status(Status::Awaiting),
            (Wait::Room(_), _) => {
                entry.set_status(Status::Blocked);
                self.threads.note_change(id);
            }
            _ => entry.set_status(Status::Blocked),
        }
    }

    /// Gives the thread another turn, if it is still there. `by_heavy` says that this task will be busy for a while.
    pub(crate) fn wake(&mut self, id: ThreadId, by_heavy: bool) {
        match self.threads.live(id).map(|thread| thread.status()) {
            Some(Status::Blocked | Status::Awaiting) => self.enqueue(id, by_heavy),
            Some(Status::Running) => self.threads.entry(id).set_status(Status::Rewoken),
            Some(Status::Queued | Status::Rewoken | Status::Cancelled | Status::Posting | Status::Ended) | None => {}
        }
    }

    /// Wakes every thread that may be waiting for a Rust future.
    pub(crate) fn wake_awaiting(&mut self) {
        for index in 0..self.threads.entries() {
            let thread = self.threads.at(index as u32);
            if matches!(thread.status(), Status::Awaiting | Status::Running) {
                self.wake(thread.id, false);
            }
        }
    }

    pub(crate) fn table_size(&self) -> usize {
        self.threads.entries()
    }

    /// Records the end of a thread whose code has been dropped.
    pub(crate) fn finish(&mut self, id: ThreadId, by_heavy: bool) {
        if let Some(joiner) = self.threads[id].joiner.filter(|&joiner| self.threads.live(joiner).is_some()) {
            let parent = &mut self.threads[joiner];
            parent.branches -= 1;
            let is_awaited = match parent.wait {
                Wait::Place(limit) => parent.branches < limit,
                wait => parent.branches == 0 && matches!(wait, Wait::Join),
            };
            if is_awaited {
                self.wake(joiner, by_heavy);
            }
        }
        if self.recorder.is_some() {
            self.record_end(id);
        }
        self.retire(id);
        self.release(id);
    }

    /// Whether a failure of this thread would stop the program.
    pub(crate) fn would_stop(&self, id: ThreadId) -> bool {
        self.stops_at_failure && self.catcher_of(id).is_none()
    }

    /// Like [`finish`](Self::finish), but its `join` never ends. Gives back the error that will not be reported, if any.
    pub(crate) fn fail(&mut self, id: ThreadId, error: Error, shown: Option<String>) -> Option<Error> {
        if let Some(text) = shown {
            self.record(id, Happening::Failure(text), None);
        }
        let catcher = self.catcher_of(id);
        if let Some(scope) = self.threads[id].scope {
            self.scopes[scope].has_failed = true;
        }
        self.retire(id);
        if self.is_over {
            self.release(id);
            return Some(error);
        }
        match catcher {
            Some(scope) => self.ask_to_cancel(scope),
            None => self.note_uncaught_failure(),
        }
        let first = catcher.map_or(&mut self.failure, |scope| &mut self.scopes[scope].failure);
        let (loser, error) = match first {
            Some((first, _)) if self.order.label(*first) < self.order.label(id) => (id, error),
            _ => first.replace((id, error))?,
        };
        self.release(loser);
        Some(error)
    }

    fn note_uncaught_failure(&mut self) {
        if self.failed_in.is_none() {
            self.failed_in = Some(self.instant);
            self.scopes.backgrounds.clone().into_iter().for_each(|scope| self.ask_to_cancel(scope));
        }
        if self.stops_at_failure {
            self.is_over = true;
            self.crew.summon_driver();
        }
    }

    fn retire(&mut self, id: ThreadId) {
        self.calls_from_rust -= usize::from(self.threads[id].flags.has(Flags::CALL_FROM_RUST));
        self.threads.entry(id).set_status(Status::Ended);
        if self.threads[id].scope.is_some() {
            self.move_to_scope(id, None);
        }
    }

    /// In a traced program, an ended thread keeps its place in thread order until its events have been sorted.
    pub(super) fn release(&mut self, id: ThreadId) {
        if let Some(recorder) = &mut self.recorder {
            recorder.ended.push(id);
        } else if id != ThreadId::FIRST {
            self.order.remove(id);
            self.threads.release(id);
        }
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    /// Exchanges the error of the first failure, if there is one.
    pub(crate) fn replace_error(&mut self, other: impl FnOnce() -> Error) -> Option<Error> {
        self.failure.as_mut().map(|(_, error)| std::mem::replace(error, other()))
    }

    /// Whether a thread failed in `instant` or before.
    pub(crate) fn had_failed_by(&self, instant: u64) -> bool {
        self.failed_in.is_some_and(|failed_in| failed_in <= instant)
    }

    /// The place that started the thread, unless that was Rust.
    pub(crate) fn start_of(&self, id: ThreadId) -> Option<&'static Site> {
        let thread = &self.threads[id];
        (id != ThreadId::FIRST && !thread.flags.has(Flags::CALL_FROM_RUST)).then_some(&thread.origin.site)
    }

    pub(crate) fn caught_panic(&mut self, id: ThreadId) -> &mut Option<PanicRecord> {
        &mut self.threads[id].rare().caught
    }

    pub(crate) fn note_await(&mut self, id: ThreadId, site: &'static Site) {
        self.threads[id].rare().awaits_at = Some(site);
    }

    #[inline(always)]
    pub(crate) fn is_over(&self) -> bool {
        self.is_over
    }

    /// Gives no thread another turn.
    pub(crate) fn stop(&mut self) {
        self.is_over = true;
        self.crew.stop_recruiting();
        self.close_books();
        self.recorder = None;
    }

    /// Takes out the first thread in thread order that is not in a turn.
    ///
    /// Once there is none, the helpers must drop those that they still have.
    pub(crate) fn next_victim(&mut self) -> Option<Victim> {
        let is_idle = |status: Status| status != Status::Ended && !status.is_in_a_turn();
        let found = self.order.iter().map(|index| self.threads.at(index)).find(|thread| is_idle(thread.status()));
        self.is_abandoned |= found.is_none();
        found.map(|thread| thread.id).map(|id| self.take_out(id))
    }

    /// Takes out the calls from Rust that are under way, in a program that is still.
    pub(crate) fn take_calls(&mut self) -> Vec<Victim> {
        let calls = self.threads.iter().filter(|thread| thread.flags.has(Flags::CALL_FROM_RUST));
        let calls: Vec<ThreadId> = calls.map(|thread| thread.id).collect();
        calls.into_iter().map(|id| self.take_out(id)).collect()
    }

    fn take_out(&mut self, id: ThreadId) -> Victim {
        let victim = self.take_code(id);
        self.retire(id);
        self.release(id);
        victim
    }

    pub(super) fn take_code(&mut self, id: ThreadId) -> Victim {
        self.withdraw_post(id);
        let fate = if self.has_failed() && self.is_background(id) { Fate::Failed } else { Fate::Released };
        let (start, thread) = (self.start_of(id), &mut self.threads[id]);
        Victim { id, body: thread.body.take(), start, handler: thread.handler, fate }
    }

    /// Records the end of a cancelled thread whose code has been dropped. A panic in that is its failure, unless a
    /// failure is why it was cancelled. Gives back the error that will not be reported, if any.
    pub(crate) fn finish_cancelled(
        &mut self,
        id: ThreadId,
        mut panic: Option<Error>,
        shown: Option<String>,
    ) -> Option<Error> {
        let is_first = self.catcher_of(id).is_none_or(|catcher| self.scopes[catcher].failure.is_none());
        if let Some(mut panic) = panic.take_if(|_| is_first) {
            panic.note_occasion(self.occasion(id));
            return self.fail(id, panic, shown);
        }
        self.retire(id);
        self.release(id);
        panic
    }

    /// Frees some of the tables of a program that has no thread left. Gives whether there is more to free.
    pub(crate) fn shrink(&mut self) -> bool {
        self.crew.is_empty() && self.threads.shrink()
    }
}

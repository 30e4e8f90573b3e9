//! Which scope a thread is in, who catches its failure, and when a scope has ended.

use std::sync::Weak;

use super::scopes::KeptEnd;
use super::threads::Flags;
use super::{Purpose, Start, State, Status};
use crate::error::Error;
use crate::id::{EstateId, Fate, ScopeId, ScopeName, ThreadId};
use crate::site::Site;

/// How a scope ended.
pub(crate) enum Ending {
    Finished,
    /// With the failure that it caught, unless a caller was given that.
    Cancelled(Option<Error>),
}

impl State {
    /// A scope whose first thread `opener` is about to start. `jobs` counts the handles that can cancel it.
    pub(crate) fn open_scope(
        &mut self,
        opener: ThreadId,
        purpose: Purpose,
        site: &'static Site,
        jobs: Weak<()>,
    ) -> ScopeName {
        let around = self.threads[opener].scope;
        let (owner, parent) = match purpose {
            Purpose::Try | Purpose::Within | Purpose::Restart(_) => (Some(opener), around),
            Purpose::Job => (None, self.scope_of_spawned(around)),
            Purpose::Background => (None, None),
        };
        let name = self.scopes.open(purpose, site, owner, parent);
        self.scopes[name.id].jobs = jobs;
        name
    }

    /// What a handler spawns outlives a restart.
    fn scope_of_spawned(&self, around: Option<ScopeId>) -> Option<ScopeId> {
        around.filter(|&scope| !matches!(self.scopes[scope].purpose, Purpose::Restart(_)))
    }

    /// Corrects the scope of a new thread, which began in that of its parent.
    #[inline(never)]
    pub(super) fn place_in_scope(&mut self, id: ThreadId, parent: ThreadId, start: Start) {
        let (around, inherits) = (self.threads[id].scope, self.threads[parent].flags.has(Flags::DETACHED));
        let (scope, is_detached) = match start {
            Start::Branch => (around, inherits),
            Start::Spawned => (self.scope_of_spawned(around), true),
            Start::Actor(_) => (None, false),
            Start::Scope(scope) => match self.scopes[scope].purpose {
                Purpose::Try | Purpose::Within => (Some(scope), inherits),
                Purpose::Job | Purpose::Background => (Some(scope), true),
                Purpose::Restart(_) => (Some(scope), false),
            },
        };
        self.threads[id].flags.set(Flags::DETACHED, is_detached);
        if scope != around {
            self.move_to_scope(id, scope);
        }
        if let Some(scope) = scope.filter(|&it| self.has_failed() && self.scopes[it].purpose == Purpose::Background) {
            self.ask_to_cancel(scope);
        }
    }

    #[inline(never)]
    pub(super) fn move_to_scope(&mut self, id: ThreadId, scope: Option<ScopeId>) {
        if let Some(scope) = scope {
            self.scopes[scope].threads.insert(id);
            // Its owner now waits for one more thread.
            let owner = self.scopes[scope].waiter;
            self.threads.touch(owner.filter(|&owner| self.threads.live(owner).is_some()));
        }
        if let Some(left) = std::mem::replace(&mut self.threads[id].scope, scope) {
            self.scopes[left].threads.remove(&id);
            self.end_if_finished(Some(left));
        }
    }

    pub(super) fn end_if_finished(&mut self, mut next: Option<ScopeId>) {
        while let Some(id) = next {
            let scope = &self.scopes[id];
            if !scope.is_empty() || scope.has_failed || scope.is_cancelled || scope.has_ended {
                return;
            }
            next = scope.parent;
            self.end_scope(id);
        }
    }

    /// Ends a scope that has no thread left.
    pub(super) fn end_scope(&mut self, id: ScopeId) {
        self.scopes.asked.remove(&id);
        let estate = self.scopes[id].estate.take().and_then(|estate| self.scopes.estates.remove(&estate));
        for end in estate.unwrap_or_default() {
            match end {
                KeptEnd::Writer(channel) => self.release_writer(channel, None, Fate::Released, false),
                KeptEnd::Reader(channel) => self.release_reader(channel, Fate::Released, false),
            }
        }
        let scope = &mut self.scopes[id];
        scope.has_ended = true;
        match scope.owner.filter(|&owner| self.threads.live(owner).is_some()) {
            Some(owner) if scope.is_awaited => self.wake(owner, false),
            Some(_) => {}
            None => self.scopes.free(id),
        }
    }

    /// How the scope ended. If it has not, its end will wake its owner, who asks.
    pub(crate) fn take_ending(&mut self, id: ScopeId) -> Option<Ending> {
        let scope = &mut self.scopes[id];
        scope.is_awaited = true;
        let (is_cancelled, failure) = scope.has_ended.then(|| (scope.is_cancelled, scope.failure.take()))?;
        self.scopes.free(id);
        Some(if is_cancelled { Ending::Cancelled(failure.map(|(_, error)| error)) } else { Ending::Finished })
    }

    pub(super) fn catcher_of(&self, id: ThreadId) -> Option<ScopeId> {
        let catcher = self.scopes[self.threads[id].scope?].catcher?;
        (self.scopes[catcher].purpose == Purpose::Try || !self.threads[id].flags.has(Flags::DETACHED))
            .then_some(catcher)
    }

    /// The fate of the thread's ends, if it fails.
    pub(crate) fn fate_of_failure(&mut self, id: ThreadId) -> Fate {
        let Some(catcher) = self.catcher_of(id) else { return Fate::Failed };
        let estate = *self.scopes[catcher].estate.get_or_insert_with(EstateId::fresh);
        self.scopes.estates.entry(estate).or_default();
        Fate::Kept(estate)
    }

    /// Puts off the release of an end, if its fate says so. Gives whether it did.
    pub(super) fn keep(&mut self, end: KeptEnd, fate: Fate) -> bool {
        let Fate::Kept(estate) = fate else { return false };
        self.scopes.estates.get_mut(&estate).map(|ends| ends.push(end)).is_some()
    }

    pub(super) fn background_of(&self, id: ThreadId) -> Option<ScopeId> {
        self.scopes[self.threads[id].scope?].background
    }

    pub(super) fn is_background(&self, id: ThreadId) -> bool {
        self.background_of(id).is_some()
    }

    pub(crate) fn has_background(&self) -> bool {
        !self.scopes.backgrounds.is_empty()
    }

    /// Step 3, as far as threads go. The thread that last showed it not to apply is asked first.
    pub(crate) fn is_only_background_left(&mut self) -> bool {
        if !self.has_background() {
            return false;
        }
        let is_at_work = |&index: &u32| {
            let thread = self.threads.at(index);
            thread.status() != Status::Ended && !thread.is_idle() && !self.is_background(thread.id)
        };
        let found = (self.scopes.witness..self.threads.entries() as u32).chain(0..self.scopes.witness).find(is_at_work);
        self.scopes.witness = found.unwrap_or(0);
        found.is_none()
    }
}

//! Cancelling scopes. The driver freezes the program, takes the threads out, drops them, ends the scopes, and thaws it.

use std::collections::BTreeSet;

use super::threads::Flags;
use super::{Purpose, State, Status, Victim};
use crate::error::Error;
use crate::id::{ScopeId, ScopeName};
use crate::trace::Happening;

impl State {
    /// Has the scope cancelled when the instant ends, unless it has ended by then.
    pub(crate) fn cancel(&mut self, name: ScopeName) {
        if let Some(scope) = self.scopes.find(name) {
            self.ask_to_cancel(scope);
        } else if !self.is_real_time {
            // The schedule decides whether it had ended, so that must not show in the count of instants.
            self.posts.has_extras = true;
        }
    }

    pub(super) fn ask_to_cancel(&mut self, scope: ScopeId) {
        self.scopes.asked.insert(scope);
        if !self.is_real_time {
            self.posts.has_extras = true;
        } else if !self.crew.is_empty() {
            self.crew.summon_driver();
        }
    }

    #[inline(always)]
    pub(crate) fn has_cancellations(&self) -> bool {
        !self.scopes.asked.is_empty()
    }

    /// Keeps the helpers from starting turns, if there is anything to cancel. Gives whether there is.
    pub(crate) fn freeze_for_cancellations(&mut self) -> bool {
        self.is_frozen = self.has_cancellations() && !self.is_over;
        self.is_frozen
    }

    pub(crate) fn thaw(&mut self) {
        self.is_frozen = false;
        self.recruit_for_heavy();
    }

    /// The scopes that have been asked to cancel and all that are in them, each after its parent.
    fn doomed_scopes(&self) -> Vec<ScopeId> {
        let mut seen = BTreeSet::new();
        let mut scopes = Vec::new();
        for &root in &self.scopes.asked {
            if seen.insert(root) {
                let found = self.scopes.inside(vec![root], |scope| !seen.contains(&scope));
                seen.extend(&found);
                scopes.extend(found);
            }
        }
        scopes.sort_by_key(|&scope| self.scopes[scope].serial);
        scopes
    }

    /// Takes the code of the threads of the cancelled scopes, in thread order. One that is in a turn follows when that has ended.
    pub(crate) fn take_cancelled(&mut self) -> Vec<Victim> {
        if self.recorder.is_some() {
            // Nested scopes may begin with the same thread, and then the outer comes first.
            let mut asked: Vec<ScopeId> = self.scopes.asked.iter().copied().collect();
            asked.sort_by_key(|&scope| self.scopes[scope].serial);
            asked.into_iter().for_each(|scope| self.record_cancellation(scope));
        }
        let scopes = self.doomed_scopes();
        scopes.iter().for_each(|&scope| self.scopes[scope].is_cancelled = true);
        let mut threads = self.scopes.threads_in(&scopes);
        threads.sort_by_key(|&id| self.order.label(id));
        let (mut victims, mut are_any_queued) = (Vec::new(), false);
        for id in threads {
            let mut entry = self.threads.entry(id);
            if entry.thread.status().is_in_a_turn() {
                entry.thread.flags.set(Flags::CANCELLED, true);
                entry.set_status(Status::Rewoken);
            } else {
                are_any_queued |= entry.thread.status() == Status::Queued;
                entry.set_status(Status::Cancelled);
                victims.push(self.take_code(id));
            }
        }
        if !victims.is_empty() {
            self.posts.retain(|id| self.threads[id].status() != Status::Cancelled);
        }
        if are_any_queued {
            self.ready.retain(|id| self.threads[id].status() != Status::Cancelled);
        }
        victims
    }

    /// Ends the cancelled scopes whose threads have all been dropped. Gives the errors that nobody will receive.
    pub(crate) fn end_cancelled(&mut self) -> Vec<Error> {
        let mut unreceived = Vec::new();
        for id in self.doomed_scopes().into_iter().rev() {
            let scope = &self.scopes[id];
            if scope.serial == 0 || !scope.is_cancelled || !scope.is_empty() {
                continue;
            }
            let (parent, owner) = (scope.parent, scope.owner.filter(|&owner| self.threads.live(owner).is_some()));
            if let Some((failed, _)) = scope.failure.as_ref().filter(|_| !scope.has_ended) {
                self.release(*failed);
            }
            let scope = &mut self.scopes[id];
            let error = scope.failure.take_if(|_| owner.is_none() || scope.purpose != Purpose::Try);
            match (scope.purpose, scope.site, owner, error) {
                (Purpose::Restart(mailbox), site, Some(supervisor), Some((_, error))) => {
                    self.record(supervisor, Happening::Restart, Some(site));
                    self.refuse_current_call(mailbox, error, &mut unreceived);
                }
                (.., error) => unreceived.extend(error.map(|(_, error)| error)),
            }
            self.end_scope(id);
            self.end_if_finished(parent);
        }
        unreceived
    }
}

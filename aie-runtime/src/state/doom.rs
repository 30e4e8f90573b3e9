//! Step 5: whether the first thread or a call from Rust, the *roots*, can never move again though timers are left.
//!
//! A thread is *doomed* if its waits lead into a cycle with no time-out on the way. A root can become so only when a
//! thread that it waits for does, so the threads that have changed are judged first.

use std::collections::{BTreeMap, BTreeSet};

use super::cycles::AUDITED_IN_FULL;
use super::threads::Flags;
use super::waits::Edge;
use super::{Purpose, State};
use crate::error::Error;
use crate::id::{ChannelId, ScopeId, ThreadId};

#[derive(Default)]
struct Case {
    /// How many more of the threads that it waits for must prove free, for it to be.
    missing: usize,
    awaited: Vec<ThreadId>,
    waiters: Vec<ThreadId>,
}

impl State {
    pub(super) fn watch_root(&mut self, id: ThreadId) {
        if self.watches_roots {
            self.threads.note_change(id);
        }
    }

    /// With several actors to call, a program that waits for Rust may do so for ever.
    pub(crate) fn watch_calls(&mut self) {
        self.watches_roots = true;
    }

    /// Whether a new call to one of these actors could be handled.
    pub(crate) fn is_any_idle(&self, mailboxes: &[ChannelId]) -> bool {
        let own = mailboxes.iter().filter(|&&mailbox| mailbox != ChannelId::FOREIGN);
        own.filter_map(|&mailbox| self.threads.live(self.channels[mailbox].reader?)).any(|actor| actor.is_idle())
    }

    /// Step 5, which must follow step 4. Gives whether a stream grew instead.
    ///
    /// A cycle through a mailbox may hold a full stream, which step 4 passed over. The root can move if that grows.
    pub(crate) fn end_if_doomed(&mut self) -> Result<bool, Error> {
        let mut changed = std::mem::take(&mut self.waits.unjudged);
        changed.retain(|&id| !self.is_plainly_free(id));
        let is_suspected = !self.doomed_from(changed, &BTreeSet::new()).is_empty();
        if !is_suspected && (!cfg!(debug_assertions) || !self.watches_roots || self.threads.entries() > AUDITED_IN_FULL)
        {
            return Ok(false);
        }
        let roots = self.threads.iter().filter(|it| it.id == ThreadId::FIRST || it.flags.has(Flags::CALL_FROM_RUST));
        let roots: Vec<ThreadId> = roots.map(|thread| thread.id).collect();
        let suspects = self.doomed_from(roots.clone(), &BTreeSet::new());
        if suspects.is_empty() {
            return Ok(false);
        }
        debug_assert!(is_suspected, "a root is doomed, and no change showed it");
        let (reprieved, all) = self.reprieve();
        let doomed = self.doomed_from(roots, &reprieved);
        if doomed.is_empty() {
            self.watch_roots_again(&suspects);
            return Ok(false);
        }
        if let Some((_, writer)) = doomed.iter().filter_map(|&id| Some((self.rank(id)?, id))).min() {
            self.watch_roots_again(&doomed);
            return self.grow(writer).map(|()| true).map_err(Error::Overflow);
        }
        Err(Error::Stuck(self.report_on(&|id| all.contains(&id))))
    }

    /// The threads in scopes that could still be cancelled, and those that are doomed all the same.
    fn reprieve(&mut self) -> (BTreeSet<ThreadId>, BTreeSet<ThreadId>) {
        let everyone: Vec<ThreadId> = self.threads.iter().map(|thread| thread.id).collect();
        let mut reprieved = BTreeSet::new();
        loop {
            let doomed = self.doomed_from(everyone.clone(), &reprieved);
            let scopes = doomed.iter().flat_map(|&id| self.scopes.enclosing(self.threads[id].scope));
            let count = reprieved.len();
            for scope in scopes.collect::<BTreeSet<ScopeId>>() {
                let threads = self.scopes.threads_in(&self.scopes.inside(vec![scope], |_| true));
                // A thread that can move may fail, or come to a stream with no reader.
                let may_move = threads.iter().any(|id| !doomed.contains(id));
                let is_cancellable = match self.scopes[scope].purpose {
                    Purpose::Within => true,
                    Purpose::Job => false,
                    Purpose::Try | Purpose::Background | Purpose::Restart(_) => may_move,
                };
                if is_cancellable || self.scopes[scope].jobs.strong_count() > 0 {
                    reprieved.extend(threads);
                }
            }
            if reprieved.len() == count {
                return (reprieved, doomed);
            }
        }
    }

    /// Growing one stream need not free them all, and a reprieve may end with no change to any wait.
    fn watch_roots_again(&mut self, doomed: &BTreeSet<ThreadId>) {
        self.waits.unjudged.extend(doomed);
    }

    /// Forgets the changes, when there is no timer: step 7 or 8 then applies, and ends the program if need be.
    pub(crate) fn postpone_judgement(&mut self) {
        if self.waits.unjudged.len() > 2 * self.threads.entries() {
            self.waits.unjudged.retain(|&id| self.threads.live(id).is_some());
            self.waits.unjudged.sort();
            self.waits.unjudged.dedup();
        }
    }

    fn is_plainly_free(&self, id: ThreadId) -> bool {
        self.edge(id) == Edge::None || self.threads[id].flags.has(Flags::TIMED)
    }

    /// Those of `starts` that are doomed, and the doomed threads that they wait for.
    fn doomed_from(&mut self, starts: Vec<ThreadId>, reprieved: &BTreeSet<ThreadId>) -> BTreeSet<ThreadId> {
        let mut cases = self.open_cases(starts.clone());
        cases.iter_mut().filter(|(id, _)| reprieved.contains(id)).for_each(|(_, case)| case.missing = 0);
        let mut free: Vec<ThreadId> = cases.iter().filter(|(_, case)| case.missing == 0).map(|(&id, _)| id).collect();
        while let Some(id) = free.pop() {
            for waiter in std::mem::take(&mut cases.entry(id).or_default().waiters) {
                let case = cases.entry(waiter).or_default();
                free.extend((case.missing == 1).then_some(waiter));
                case.missing = case.missing.saturating_sub(1);
            }
        }
        let (mut doomed, mut unvisited) = (BTreeSet::new(), starts);
        while let Some(id) = unvisited.pop() {
            if cases[&id].missing > 0 && doomed.insert(id) {
                unvisited.extend(&cases[&id].awaited);
            }
        }
        doomed
    }

    /// A case for each thread that `unvisited` leads to.
    fn open_cases(&mut self, mut unvisited: Vec<ThreadId>) -> BTreeMap<ThreadId, Case> {
        let (mut cases, mut visited) = (BTreeMap::<ThreadId, Case>::new(), BTreeSet::new());
        while let Some(id) = unvisited.pop() {
            if !visited.insert(id) {
                continue;
            }
            self.examine(id);
            let (awaited, missing) = self.conditions(id);
            for &other in &awaited {
                cases.entry(other).or_default().waiters.push(id);
            }
            unvisited.extend(&awaited);
            let case = cases.entry(id).or_default();
            (case.awaited, case.missing) = (awaited, missing);
        }
        cases
    }

    /// The threads that `id` waits for, and how many of them must be free for it to be.
    fn conditions(&self, id: ThreadId) -> (Vec<ThreadId>, usize) {
        match self.edge(id) {
            _ if self.is_plainly_free(id) => (Vec::new(), 0),
            // One sender that is plainly free spares a look at all the others.
            Edge::Senders(channel) => match self.channels.holders(channel).find(|&it| self.is_plainly_free(it)) {
                Some(free) => (vec![free], 1),
                None => (self.channels.holders(channel).collect(), 1),
            },
            Edge::AnyBranch => {
                let branches = self.branches(id);
                let missing = branches.len().min(1);
                (branches, missing)
            }
            edge => {
                let awaited = self.all_awaited(id, edge);
                let count = awaited.len();
                (awaited, count)
            }
        }
    }
}

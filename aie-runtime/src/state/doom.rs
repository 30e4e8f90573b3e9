//! Step 5: whether the first thread or a call from Rust, the *roots*, can never move again though timers are left.
//!
//! A thread is *doomed* if its waits lead into a cycle with no time-out on the way. A root can become so only when a
//! thread that it waits for does, so the threads that have changed are judged first.

use std::collections::{BTreeMap, BTreeSet};

use super::State;
use super::cycles::AUDITED_IN_FULL;
use super::threads::Flags;
use super::waits::Edge;
use crate::error::Error;
use crate::id::ThreadId;

#[derive(Default)]
struct Case {
    /// How many more of the threads that it waits for must prove free, for it to be.
    missing: usize,
    awaited: Vec<ThreadId>,
    waiters: Vec<ThreadId>,
}

impl State {
    pub(super) fn watch_root(&mut self, id: ThreadId) {
        if self.is_divergent {
            self.threads.note_change(id);
        }
    }

    /// Step 5, which must follow step 4. Gives whether a stream grew instead.
    ///
    /// A cycle through a mailbox may hold a full stream, which step 4 passed over. The root can move if that grows.
    pub(crate) fn end_if_doomed(&mut self) -> Result<bool, Error> {
        let mut changed = std::mem::take(&mut self.waits.unjudged);
        changed.retain(|&id| !self.is_plainly_free(id));
        let is_suspected = !self.doomed_from(changed).is_empty();
        if !is_suspected && (!cfg!(debug_assertions) || !self.is_divergent || self.threads.entries() > AUDITED_IN_FULL)
        {
            return Ok(false);
        }
        let roots = self.threads.iter().filter(|it| it.id == ThreadId::FIRST || it.flags.has(Flags::CALL_FROM_RUST));
        let doomed = self.doomed_from(roots.map(|thread| thread.id).collect());
        if doomed.is_empty() {
            return Ok(false);
        }
        debug_assert!(is_suspected, "a root is doomed, and no change showed it");
        if let Some((_, writer)) = doomed.iter().filter_map(|&id| Some((self.rank(id)?, id))).min() {
            self.watch_roots_again(&doomed);
            return self.grow(writer).map(|()| true).map_err(Error::Overflow);
        }
        let all = self.doomed_from(self.threads.iter().map(|thread| thread.id).collect());
        Err(Error::Stuck(self.report_on(&|id| all.contains(&id))))
    }

    /// Growing one stream need not free them all.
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
    fn doomed_from(&mut self, starts: Vec<ThreadId>) -> BTreeSet<ThreadId> {
        let mut cases = self.open_cases(starts.clone());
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
            edge => {
                let awaited = self.all_awaited(id, edge);
                let count = awaited.len();
                (awaited, count)
            }
        }
    }
}

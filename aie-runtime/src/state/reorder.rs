//! Orders of delivery other than the usual one, as real time could give them.
//!
//! Each step 1 is a *round*. A post that departs from the usual order sits out some rounds, while its sender waits. A
//! cancellation may sit out too, and an alarm that is due may ring early or late among the posts. The clock
//! never passes a deadline while a post waits.

use std::collections::BTreeSet;

use super::State;
use super::threads::Flags;
use crate::error::Cause;
use crate::id::ChannelId;
use crate::random::Random;

/// A run whose clock stands still for this many rounds is ended.
const MAX_ROUNDS_AT_ONE_TIME: u64 = 10_000_000;
/// In the last of those, the handlers at work are noted.
const WATCHED_ROUNDS: u64 = 10_000;
/// Seeds below this make only a few departures, however long the run.
const CAUTIOUS_SEEDS: u64 = 32;

pub(super) struct Reorder {
    seed: u64,
    random: Random,
    choices: u64,
    pub(super) round: u64,
    rounds_at_this_time: u64,
    busy_handlers: BTreeSet<&'static str>,
}

impl Reorder {
    pub(super) fn new(seed: u64) -> Self {
        let random = Random::new(!seed);
        Self { seed, random, choices: 0, round: 0, rounds_at_this_time: 0, busy_handlers: BTreeSet::new() }
    }

    /// Seed 0 never departs. A cautious seed does so less and less often as the run goes on, and most others at a
    /// steady rate of their own.
    fn departs(&mut self) -> bool {
        self.choices += 1;
        let one_in = match (self.seed, self.seed % 4) {
            (0, _) => return false,
            (..CAUTIOUS_SEEDS, _) | (_, 0) => 2 + self.choices / u64::from(self.seed.ilog2() + 1),
            (_, 1) => 2,
            (_, 2) => 4,
            (_, _) => 16,
        };
        self.random.next().is_multiple_of(one_in)
    }

    /// The first round in which a new post may complete. Short delays are the likeliest, and none is too long.
    pub(super) fn round_of_post(&mut self) -> u64 {
        if !self.departs() {
            return 0;
        }
        let scale = (self.random.next().trailing_zeros() * 3 / 2).min(32) + 1;
        self.round + 2 + self.random.next() % (1 << scale)
    }

    pub(super) fn clock_has_moved(&mut self) {
        self.rounds_at_this_time = 0;
    }
}

impl State {
    /// Moves on to the next round in which a post to one of `mailboxes` can complete.
    pub(super) fn begin_round(&mut self, mailboxes: &[ChannelId]) {
        let Some(reorder) = &mut self.reorder else { return };
        let ledgers = mailboxes.iter().filter_map(|&mailbox| self.channels[mailbox].ledger.as_ref());
        let places = ledgers.flat_map(|ledger| &ledger.line);
        reorder.round = places.clone().map(|&(_, round)| round).min().unwrap_or(0).max(reorder.round + 1);
        if reorder.rounds_at_this_time + WATCHED_ROUNDS > MAX_ROUNDS_AT_ONE_TIME {
            // A post that a handler spawns has no handler of its own, so its actor is named.
            let handlers = places.map(|&(poster, _)| self.threads[poster].handler);
            let actors = mailboxes.iter().map(|&mailbox| self.channels[mailbox].site);
            reorder.busy_handlers.extend(handlers.flatten().chain(actors).map(|site| site.name));
        }
    }

    /// Counts a step of a reordered run, and gives the cause to end it with if its clock has stood still for too long.
    pub(crate) fn count_step(&mut self) -> Option<Cause> {
        let reorder = self.reorder.as_mut()?;
        reorder.rounds_at_this_time += 1;
        let is_endless = reorder.rounds_at_this_time > MAX_ROUNDS_AT_ONE_TIME;
        is_endless.then(|| Cause::clock_stands_still(MAX_ROUNDS_AT_ONE_TIME, &reorder.busy_handlers))
    }

    /// Step 6, in which an alarm may be left to ring later at the same time.
    pub(super) fn ring_some_alarms(&mut self) {
        let due = self.due_alarms();
        for &alarm in &due {
            if due.len() == 1 || !self.reorder.as_mut().is_some_and(|reorder| reorder.departs()) {
                self.ring(alarm);
            }
        }
    }

    /// Whether the waiting posts get in ahead of the cancellations. A post from Rust must hear of a restart in time.
    pub(crate) fn puts_off_cancellations(&mut self) -> bool {
        let is_open = self.has_cancellations() && !self.posts.lines.is_empty() && self.calls_from_rust == 0;
        is_open && self.reorder.as_mut().is_some_and(|reorder| reorder.departs())
    }

    /// Perhaps rings an alarm that is due, ahead of the waiting posts. Gives whether it did.
    pub(crate) fn ring_ahead_of_posts(&mut self) -> bool {
        if self.reorder.is_none() {
            return false;
        }
        // In real time, a call under `within` would be in the mailbox by now.
        let mut due = self.due_alarms();
        due.retain(|alarm| !self.threads[self.alarms[alarm].0].flags.has(Flags::IN_LINE));
        let early = due.into_iter().find(|_| self.reorder.as_mut().is_some_and(|reorder| reorder.departs()));
        early.map(|alarm| self.ring(alarm)).is_some()
    }
}

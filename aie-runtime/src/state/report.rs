//! Describes the threads of a program that is stuck.

use std::collections::BTreeMap;

use super::threads::{Flags, Thread};
use super::{State, Status, Wait};
use crate::error::{Awaited, BlockedThread, HoldUp, StuckReport, ThreadName, Waiting};
use crate::id::ThreadId;
use crate::site::Place;

impl State {
    /// The report for a program in which nothing can move, unless it has simply finished.
    pub(crate) fn stuck_report(&mut self) -> Option<StuckReport> {
        let is_stuck = self.threads.iter().any(|thread| self.is_stuck(thread));
        is_stuck.then(|| self.report_on(&|_| true))
    }

    pub(super) fn report_on(&mut self, is_included: &dyn Fn(ThreadId) -> bool) -> StuckReport {
        self.number_actors();
        let blocked: Vec<&Thread> = self.in_order().filter(|it| self.is_stuck(it) && is_included(it.id)).collect();
        StuckReport {
            threads: blocked.iter().filter_map(|thread| self.describe_wait(thread)).collect(),
            cycles: self.cycles_of_calls(&blocked),
            time: self.clock,
        }
    }

    fn in_order(&self) -> impl Iterator<Item = &Thread> {
        self.order.iter().map(|index| self.threads.at(index)).filter(|thread| thread.status() != Status::Ended)
    }

    /// Whether a post or a timer waits for the instant to end.
    pub(crate) fn is_anything_held_up(&self) -> bool {
        self.has_posts() || !self.alarms.is_empty()
    }

    /// Who keeps the instant open with an `.await`, and who waits for that.
    pub(crate) fn hold_up(&self) -> Option<HoldUp> {
        let awaiter = self.in_order().find(|it| it.status() == Status::Awaiting && matches!(it.wait, Wait::Rust))?;
        let poster = self.in_order().find(|it| it.status() == Status::Posting || it.flags.has(Flags::IN_LINE));
        let sleeper = || self.in_order().find(|it| it.flags.has(Flags::TIMED)).map(|it| (it, Waiting::Timer));
        let (waiter, waiting) = poster.map(|it| (it, Waiting::Post)).or_else(sleeper)?;
        let place = awaiter.rare.as_ref().and_then(|rare| rare.awaits_at).map(Place::of);
        Some(HoldUp { awaiter: self.name_of(awaiter), place, waiter: self.name_of(waiter), waiting })
    }

    fn cycles_of_calls(&self, blocked: &[&Thread]) -> Vec<Vec<&'static str>> {
        let calls = blocked.iter().filter_map(|thread| match (thread.handler, thread.wait) {
            (Some(handler), Wait::Reply(mailbox)) => Some((thread.id, (handler, self.channels[mailbox].reader?))),
            _ => None,
        });
        // An actor waits for one call at most, so each is on one path, which is followed once.
        let mut unvisited: BTreeMap<_, _> = calls.clone().collect();
        let mut cycles = Vec::new();
        for (mut actor, _) in calls {
            let mut path = Vec::new();
            while let Some((handler, callee)) = unvisited.remove(&actor) {
                path.push((actor, handler.name));
                actor = callee;
            }
            if let Some(start) = path.iter().position(|&(caller, _)| caller == actor) {
                cycles.push(path[start..].iter().map(|&(_, handler)| handler).collect());
            }
        }
        cycles
    }

    fn is_stuck(&self, thread: &Thread) -> bool {
        thread.status() == Status::Blocked && !thread.is_idle() && !self.is_background(thread.id)
    }

    fn describe_wait(&self, thread: &Thread) -> Option<BlockedThread> {
        let (awaited, writer) = match thread.wait {
            _ if thread.flags.has(Flags::CALL_FROM_RUST) => return None,
            Wait::Address => (Awaited::Value, None),
            Wait::Read(channel) => {
                let holders = self.channels.holders(channel).filter_map(|holder| self.threads.live(holder));
                (Awaited::Value, holders.min_by_key(|holder| self.order.label(holder.id)))
            }
            Wait::Closed => (Awaited::ValueAfterTheLast, None),
            Wait::Reply(_) => (Awaited::Reply, None),
            _ => return None,
        };
        let (place, address, writer) = (Place::of(thread.site), thread.site.name, writer.map(|it| self.name_of(it)));
        Some(BlockedThread { thread: self.name_of(thread), place, address, awaited, writer })
    }

    fn name_of(&self, thread: &Thread) -> ThreadName {
        match thread.handler {
            Some(handler) => ThreadName::Handler(handler.name, self.one_of_several(thread.id)),
            None if thread.id == ThreadId::FIRST => ThreadName::First,
            None if thread.flags.has(Flags::CALL_FROM_RUST) => ThreadName::CallFromRust,
            None if thread.is_idle() => ThreadName::Actor(thread.origin.site.name, self.one_of_several(thread.id)),
            None => ThreadName::StartedAt(Place::of(&thread.origin.site)),
        }
    }
}

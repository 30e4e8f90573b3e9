//! Describes the threads of a program that is stuck.

use std::collections::BTreeMap;

use super::threads::{Flags, Thread};
use super::{State, Status, Wait};
use crate::error::{Awaited, BlockedThread, StuckReport, ThreadName};
use crate::id::ThreadId;
use crate::site::Place;

impl State {
    /// The report for a program in which nothing can move, unless it has simply finished.
    pub(crate) fn stuck_report(&self) -> Option<StuckReport> {
        self.threads.iter().any(is_stuck).then(|| self.report_on(&|_| true))
    }

    pub(super) fn report_on(&self, is_included: &dyn Fn(ThreadId) -> bool) -> StuckReport {
        let in_order = self.order.iter().map(|index| self.threads.at(index));
        let blocked: Vec<&Thread> = in_order.filter(|thread| is_stuck(thread) && is_included(thread.id)).collect();
        StuckReport {
            threads: blocked.iter().copied().filter_map(describe).collect(),
            cycles: self.cycles_of_calls(&blocked),
        }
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
}

fn is_stuck(thread: &Thread) -> bool {
    thread.status() == Status::Blocked && !matches!(thread.wait, Wait::Idle(_))
}

fn describe(thread: &Thread) -> Option<BlockedThread> {
    let awaited = match thread.wait {
        _ if thread.flags.has(Flags::CALL_FROM_RUST) => return None,
        Wait::Address | Wait::Read(_) => Awaited::Value,
        Wait::Closed => Awaited::ValueAfterTheLast,
        Wait::Reply(_) => Awaited::Reply,
        _ => return None,
    };
    let site = thread.site;
    let thread = match thread.handler {
        Some(handler) => ThreadName::Handler(handler.name),
        None if thread.id == ThreadId::FIRST => ThreadName::First,
        None => ThreadName::StartedAt(Place::of(&thread.origin.site)),
    };
    Some(BlockedThread { thread, place: Place::of(site), address: site.name, awaited })
}

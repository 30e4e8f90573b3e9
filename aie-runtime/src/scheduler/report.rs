//! Describes the threads of a program that is stuck.

use std::collections::BTreeMap;

use super::state::{Status, Thread};
use super::{Origin, State};
use crate::context::Wait;
use crate::error::{Awaited, BlockedThread, StuckReport, ThreadName};
use crate::site::Place;

impl State {
    /// The report for a program in which nothing can move, unless it has simply finished.
    pub(super) fn stuck_report(&self) -> Option<StuckReport> {
        let blocked: Vec<&Thread> = (self.order.iter())
            .map(|id| &self.threads[id.index()])
            .filter(|thread| thread.status == Status::Blocked && !matches!(thread.wait, Wait::Idle))
            .collect();
        (!blocked.is_empty()).then(|| StuckReport {
            threads: blocked.iter().copied().filter_map(describe).collect(),
            cycles: cycles_of_calls(&blocked),
        })
    }
}

fn describe(thread: &Thread) -> Option<BlockedThread> {
    let (site, awaited) = match thread.wait {
        Wait::Read(site) => (site, Awaited::Value),
        Wait::Closed(site) => (site, Awaited::ValueAfterTheLast),
        Wait::Reply(site, _) => (site, Awaited::Reply),
        _ => return None,
    };
    let thread = match (thread.handler, thread.origin) {
        (_, Origin::Rust) => return None,
        (Some(handler), _) => ThreadName::Handler(handler.name),
        (None, Origin::First) => ThreadName::First,
        (None, Origin::Spawned(start)) => ThreadName::StartedAt(Place::of(&start.site)),
    };
    Some(BlockedThread { thread, place: Place::of(site), address: site.name, awaited })
}

fn cycles_of_calls(blocked: &[&Thread]) -> Vec<Vec<&'static str>> {
    let calls = blocked.iter().filter_map(|thread| match (thread.handler, thread.wait) {
        (Some(handler), Wait::Reply(_, callee)) => Some((thread.mailbox, (handler, callee))),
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

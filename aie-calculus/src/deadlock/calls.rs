//! Cycles of calls between actors. An actor takes no message while one of its handlers waits.

use crate::core::Program;
use crate::diagnostic::{Deadlock, Wait};
use crate::outline::{Act, EventId, Message, MessageKind, NodeId, NodeKind, Outline};
use aie_syntax::ids::Id;
use aie_syntax::tokens::Range;
use std::collections::{BTreeMap, HashSet};

pub(super) fn deadlocks(program: &Program, outline: &Outline) -> Vec<Deadlock> {
    let mut cycles = outline.reentries.clone();
    if !program.options.nondeterminism {
        cycles.extend(crossings(outline));
    }
    // One cycle is found from each handler on it.
    let mut seen = HashSet::new();
    cycles.retain(|calls| calls.iter().filter(|&&call| seen.insert(call)).count() > 0);
    let deadlock = |calls: Vec<Range>| Deadlock(calls.into_iter().map(|call| Wait::Answer { call }).collect());
    cycles.into_iter().map(deadlock).collect()
}

/// Actors that get a message in the same instant, and whose handlers each start by calling the
/// next, as in `join(a.ask(b), b.ask(a))`. All are at work before any of those calls arrives.
fn crossings(outline: &Outline) -> Vec<Vec<Range>> {
    let opening =
        |(actor, sent): (NodeId, EventId)| Some((actor, (outline.events[sent].after, opening_call(outline, sent)?)));
    let mut unvisited: BTreeMap<_, _> = only_slow_messages(outline).filter_map(opening).collect();
    let mut cycles = Vec::new();
    while let Some((&first, _)) = unvisited.first_key_value() {
        let (mut path, mut actor) = (Vec::new(), first);
        while let Some((instant, (call, callee))) = unvisited.remove(&actor) {
            path.push((actor, instant, call));
            actor = callee;
        }
        let cycle = &path[path.iter().position(|&(caller, ..)| caller == actor).unwrap_or(path.len())..];
        if cycle.len() > 1 && cycle.iter().all(|&(_, instant, _)| instant == cycle[0].1) {
            cycles.push(cycle.iter().map(|&(.., call)| call).collect());
        }
    }
    cycles
}

/// The actors that get just one message whose handler may wait, and so take it as soon as it arrives.
fn only_slow_messages(outline: &Outline) -> impl Iterator<Item = (NodeId, EventId)> {
    let mut messages = BTreeMap::new();
    for (id, event) in outline.events.entries() {
        if let Act::Send(Message { actor, is_brief: false, .. }) = event.act {
            messages.entry(actor).and_modify(|only| *only = None).or_insert((!event.is_repeated).then_some(id));
        }
    }
    messages.into_iter().filter_map(|(actor, only)| {
        let node = &outline.nodes[actor];
        let is_orderly = !node.is_lost && matches!(node.kind, NodeKind::Actor { allows_races: false, .. });
        Some((actor, only.filter(|_| is_orderly)?))
    })
}

/// The call that the handler of the message `sent` is certain to start with, and the actor that it goes to.
fn opening_call(outline: &Outline, sent: EventId) -> Option<(Range, NodeId)> {
    let (start, first) = (outline.events.get(sent.index() + 1)?, outline.events.get(sent.index() + 2)?);
    let Act::Send(Message { actor, kind: MessageKind::Call, .. }) = first.act else { return None };
    (first.is_certain && first.thread == start.thread && start.thread != outline.events[sent].thread)
        .then_some((first.range, actor))
}

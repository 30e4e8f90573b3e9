//! Which events can ever be over: a least fixed point, found in one pass over a work list.
//!
//! Everything is assumed to go as well as it can, so an event that is not over here is over in no run.

use crate::core::Program;
use crate::outline::{Act, Event, EventId, NodeId, NodeKind, Outline, Read, START};
use aie_syntax::ids::Table;
use std::collections::HashMap;

/// What the readers of one address wait for.
#[derive(Default)]
struct Supply {
    /// How many values may have been written.
    values: usize,
    /// How many events, not yet over, keep it from closing.
    keepers: usize,
    /// Its reads, each with how many values must have been written, the most first.
    wanting_values: Vec<(usize, EventId)>,
    wanting_close: Vec<EventId>,
}

struct Progress<'a> {
    events: &'a Table<EventId, Event>,
    /// For each event, how many of its conditions do not hold yet.
    missing: Table<EventId, usize>,
    followers: Table<EventId, Vec<EventId>>,
    supplies: Table<NodeId, Supply>,
    /// A value or the close serves a read, whichever comes first.
    is_served: Table<EventId, bool>,
    ready: Vec<EventId>,
}

/// For each event, whether it can be over.
pub(super) fn can_end(program: &Program, outline: &Outline) -> Table<EventId, bool> {
    let count = outline.events.len();
    let mut progress = Progress {
        events: &outline.events,
        missing: Table::filled(0, count),
        followers: Table::filled(Vec::new(), count),
        supplies: outline.nodes.iter().map(|_| Supply::default()).collect(),
        is_served: Table::filled(false, count),
        ready: vec![START],
    };
    progress.order_events();
    progress.queue_reads(program, outline);
    outline.nodes.ids().for_each(|node| progress.serve(node));
    while let Some(event) = progress.ready.pop() {
        progress.finish(event);
    }
    progress.missing.iter().map(|&missing| missing == 0).collect()
}

impl Event {
    /// The events that must be over before this one is.
    pub(super) fn predecessors(&self) -> impl Iterator<Item = EventId> {
        let joined = if let Act::Join(ends) = &self.act { &ends[..] } else { &[] };
        std::iter::once(self.after).chain(joined.iter().copied())
    }

    /// The address that cannot close before this event.
    pub(super) fn keeps_open(&self) -> Option<NodeId> {
        if let Act::Write(node) | Act::Keep(node) = self.act { self.is_certain.then_some(node) } else { None }
    }
}

impl Progress<'_> {
    fn order_events(&mut self) {
        for (id, event) in self.events.entries().skip(1) {
            for predecessor in event.predecessors() {
                self.followers[predecessor].push(id);
                self.missing[id] += 1;
            }
            event.keeps_open().into_iter().for_each(|node| self.supplies[node].keepers += 1);
        }
    }

    fn queue_reads(&mut self, program: &Program, outline: &Outline) {
        // How many values each thread is certain to have taken from each address.
        let mut taken: HashMap<(NodeId, NodeId), usize> = HashMap::new();
        for (id, event) in self.events.entries() {
            let Act::Read(node, read) = event.act else { continue };
            if read == Read::Timed || outline.nodes[node].is_lost {
                continue;
            }
            let (supply, taken) = (&mut self.supplies[node], taken.entry((event.thread, node)).or_default());
            self.missing[id] += 1;
            supply.wanting_values.extend((read != Read::LastTurn).then_some((*taken + 1, id)));
            supply.wanting_close.extend((read != Read::Get).then_some(id));
            let stays = matches!(outline.nodes[node].kind, NodeKind::Address(at) if program.regions[at].is_persistent);
            *taken += usize::from(event.is_certain && !stays && read != Read::LastTurn);
        }
        outline
            .nodes
            .ids()
            .for_each(|node| self.supplies[node].wanting_values.sort_unstable_by(|left, right| right.cmp(left)));
    }

    fn finish(&mut self, id: EventId) {
        let event = &self.events[id];
        std::mem::take(&mut self.followers[id]).into_iter().for_each(|follower| self.satisfy(follower));
        let (Act::Write(node) | Act::Keep(node)) = event.act else { return };
        let supply = &mut self.supplies[node];
        if matches!(event.act, Act::Write(_)) {
            supply.values = if event.is_repeated { usize::MAX } else { supply.values.saturating_add(1) };
        }
        supply.keepers -= usize::from(event.keeps_open().is_some());
        self.serve(node);
    }

    fn serve(&mut self, node: NodeId) {
        let supply = &mut self.supplies[node];
        let mut served = if supply.keepers == 0 { std::mem::take(&mut supply.wanting_close) } else { Vec::new() };
        while let Some((_, read)) = supply.wanting_values.pop_if(|(wanted, _)| *wanted <= supply.values) {
            served.push(read);
        }
        for read in served {
            if !std::mem::replace(&mut self.is_served[read], true) {
                self.satisfy(read);
            }
        }
    }

    fn satisfy(&mut self, event: EventId) {
        self.missing[event] -= 1;
        if self.missing[event] == 0 {
            self.ready.push(event);
        }
    }
}

//! Explains the reads that can never end. Reads that wait for each other make one deadlock.

use super::progress;
use crate::core::Program;
use crate::diagnostic::{Deadlock, Wait};
use crate::outline::{Act, EventId, NodeId, Outline, Read};
use aie_syntax::ids::Table;

/// What an address still needs, among the events that can never be over.
#[derive(Clone, Copy, Default)]
struct Outstanding {
    write: Option<EventId>,
    keeper: Option<EventId>,
    /// How many writes it has in all.
    writes: usize,
}

struct Stall<'a> {
    outline: &'a Outline,
    /// For each event that can never be over, the read that holds it up; for such a read, itself.
    obstacles: Table<EventId, Option<EventId>>,
    addresses: Table<NodeId, Outstanding>,
}

pub(super) fn deadlocks(program: &Program, outline: &Outline) -> Vec<Deadlock> {
    let stall = Stall::new(outline, &progress::can_end(program, outline));
    let is_blocked = |&read: &EventId| stall.obstacles[read] == Some(read) && outline.events[read].is_certain;
    let mut is_seen = Table::filled(false, outline.events.len());
    outline.events.ids().filter(is_blocked).filter_map(|read| stall.explain(read, &mut is_seen)).collect()
}

impl<'a> Stall<'a> {
    fn new(outline: &'a Outline, can_end: &Table<EventId, bool>) -> Self {
        let mut obstacles: Table<EventId, Option<EventId>> = Table::default();
        let mut addresses = Table::filled(Outstanding::default(), outline.nodes.len());
        for (id, event) in outline.events.entries() {
            let stalled = (!can_end[id]).then_some(id);
            obstacles.push(stalled.map(|id| event.predecessors().find_map(|before| obstacles[before]).unwrap_or(id)));
            if let Act::Write(node) = event.act {
                addresses[node].writes += 1;
                addresses[node].write = addresses[node].write.or(stalled);
            }
            if let Some(node) = event.keeps_open() {
                addresses[node].keeper = addresses[node].keeper.or(stalled);
            }
        }
        Self { outline, obstacles, addresses }
    }

    fn read(&self, read: EventId) -> Option<(NodeId, Read)> {
        if let Act::Read(node, kind) = self.outline.events[read].act { Some((node, kind)) } else { None }
    }

    /// An event that `read` waits for, unless it waits for a write that is nowhere in the program.
    fn awaited(&self, read: EventId) -> Option<EventId> {
        let (node, kind) = self.read(read)?;
        if kind == Read::Get { self.addresses[node].write } else { self.addresses[node].keeper }
    }

    /// Follows the waits from `start` to their cause, unless they run into a deadlock that was explained.
    fn explain(&self, start: EventId, is_seen: &mut Table<EventId, bool>) -> Option<Deadlock> {
        let (mut path, mut next) = (Vec::new(), Some(start));
        while let Some(read) = next.filter(|&read| !std::mem::replace(&mut is_seen[read], true)) {
            path.push(read);
            next = self.awaited(read).and_then(|awaited| self.obstacles[awaited]);
        }
        let cause = match next {
            Some(again) => path.iter().position(|&read| read == again)?,
            None => path.len() - 1,
        };
        // The warning goes on a read that is certain to run, as near to the cause as there is one.
        let is_certain = |&index: &usize| self.outline.events[path[index]].is_certain;
        let blamed = (cause..path.len()).chain((0..cause).rev()).find(is_certain)?;
        let chain = path[blamed..].iter().chain(path.get(cause..blamed).unwrap_or_default());
        Some(Deadlock(chain.filter_map(|&read| self.wait(read)).collect()))
    }

    fn wait(&self, id: EventId) -> Option<Wait> {
        let (events, (node, kind)) = (&self.outline.events, self.read(id)?);
        let (read, address) = (events[id].range, self.outline.nodes[node].site);
        let Some(awaited) = self.awaited(id) else {
            return Some(Wait::Unwritten { read, address, writes: self.addresses[node].writes });
        };
        let (write, behind) = (events[awaited].range, events[self.obstacles[awaited]?].range);
        Some(match kind {
            Read::Get => Wait::Write { read, write, behind },
            Read::Next | Read::FirstTurn | Read::LastTurn | Read::Timed => Wait::Close { read, address, write, behind },
        })
    }
}

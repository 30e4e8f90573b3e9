//! Steps 4 and 7: which full stream grows.
//!
//! Each waiting writer is *examined*, with every thread that its waits lead to, and an examined thread reports its next
//! change. A new cycle passes through a thread that has changed, so the search starts from those alone.

use super::threads::Flags;
use super::waits::{Edge, Rank};
use super::{Kind, State, Status, Wait};
use crate::error::{MAX_CAPACITY, Overflow};
use crate::id::{ChannelId, ThreadId};

/// In a debug build, a program with no more threads than this has each search done again from scratch.
pub(super) const AUDITED_IN_FULL: usize = 16;

/// A thread that the search has entered, with those that it waits for and that are still to be tried.
struct Visit {
    id: ThreadId,
    untried: Vec<ThreadId>,
    waits_for_itself: bool,
}

impl State {
    /// Step 4. Gives whether a stream grew.
    pub(crate) fn grow_on_cycle(&mut self) -> bool {
        self.audit();
        self.examine_changes();
        let writer = self.least_writer_on_cycle();
        if cfg!(debug_assertions) && self.threads.entries() <= AUDITED_IN_FULL {
            assert_eq!(writer, self.least_writer_on_cycle_afresh(), "what is remembered of the waits");
        }
        writer.is_some_and(|writer| self.grow(writer).is_ok())
    }

    fn least_writer_on_cycle(&mut self) -> Option<ThreadId> {
        loop {
            let (_, &writer) = self.waits.cyclic.first_key_value()?;
            let is_fresh = Some((writer, self.waits.version)) == self.waits.node(writer.index()).seen;
            if is_fresh || self.leads_to_own_join(writer) {
                return Some(writer);
            }
            self.find_cycles(vec![writer]);
        }
    }

    /// The same by the definition, with no memory.
    fn least_writer_on_cycle_afresh(&self) -> Option<ThreadId> {
        let is_on_cycle = |writer| {
            let (mut reached, mut visited) = (self.all_awaited(writer, self.edge(writer)), 0);
            while let Some(&id) = reached.get(visited) {
                let mut further = self.all_awaited(id, self.edge(id));
                further.retain(|other| !reached.contains(other));
                reached.extend(further);
                visited += 1;
            }
            reached.contains(&writer)
        };
        let writers = self.threads.iter().filter_map(|thread| Some((self.rank(thread.id)?, thread.id)));
        writers.filter(|&(_, writer)| is_on_cycle(writer)).min().map(|(_, writer)| writer)
    }

    /// Step 7, which must follow step 4. Gives `false` if no writer waits.
    pub(crate) fn grow_smallest(&mut self) -> Result<bool, Overflow> {
        match self.waits.writers.first_key_value() {
            Some((_, &writer)) => self.grow(writer).map(|()| true),
            None => Ok(false),
        }
    }

    /// Doubles the channel that `writer` waits at.
    pub(super) fn grow(&mut self, writer: ThreadId) -> Result<(), Overflow> {
        let channel = self.full_channel(writer).expect("a filed thread waits for room");
        let header = &mut self.channels[channel];
        if header.capacity >= MAX_CAPACITY {
            return Err(Overflow { stream: header.site });
        }
        header.capacity = (header.capacity * 2).min(MAX_CAPACITY);
        if header.kind == Kind::Stream {
            self.wake(writer, false);
        } else {
            self.touch_line(channel);
            self.review_line(channel);
        }
        Ok(())
    }

    /// Whether the stream that step 7 would double has a reader that nobody holds, so that Rust may have it.
    pub(crate) fn may_grow_towards_rust(&self) -> bool {
        let channel = self.waits.writers.first_key_value().and_then(|(_, &writer)| self.full_channel(writer));
        channel.is_some_and(|channel| self.channels[channel].reader.is_none())
    }

    fn full_channel(&self, id: ThreadId) -> Option<ChannelId> {
        let thread = self.threads.live(id)?;
        match (thread.status(), thread.wait) {
            (Status::Blocked, Wait::Room(channel)) => Some(channel),
            _ => None,
        }
    }

    pub(super) fn rank(&self, id: ThreadId) -> Option<Rank> {
        self.full_channel(id).map(|channel| (self.channels[channel].capacity, self.order.label(id)))
    }

    /// Whom the thread waits for.
    pub(super) fn edge(&self, id: ThreadId) -> Edge {
        let Some(thread) = self.threads.live(id).filter(|thread| thread.status() == Status::Blocked) else {
            return Edge::None;
        };
        let holder = match thread.wait {
            Wait::Address => thread.awaited,
            Wait::Room(channel) | Wait::Reply(channel) | Wait::Taken(channel) => self.channels[channel].reader,
            Wait::Read(channel) | Wait::Idle(channel) => match &self.channels[channel] {
                header if header.has_unheld_writers() => None,
                header if header.kind == Kind::Stream => self.channels.holders(channel).next(),
                _ => return Edge::Senders(channel),
            },
            Wait::Join | Wait::Scope(_) => return Edge::Branches,
            Wait::Place(_) => return Edge::AnyBranch,
            Wait::Restart | Wait::Rust | Wait::Yield | Wait::Post | Wait::Instant | Wait::Clock | Wait::Closed => None,
        };
        holder.filter(|&holder| self.threads.live(holder).is_some()).map_or(Edge::None, Edge::One)
    }

    /// The threads that must all move before one with this edge can.
    pub(super) fn all_awaited(&self, id: ThreadId, edge: Edge) -> Vec<ThreadId> {
        match edge {
            Edge::None | Edge::Senders(_) | Edge::AnyBranch => Vec::new(),
            Edge::One(holder) => vec![holder],
            Edge::Branches => match self.threads[id].wait {
                // An inner scope with an owner is reached through that.
                Wait::Scope(scope) => {
                    self.scopes.threads_in(&self.scopes.inside(vec![scope], |it| self.scopes[it].owner.is_none()))
                }
                _ => self.branches(id),
            },
        }
    }

    pub(super) fn branches(&self, id: ThreadId) -> Vec<ThreadId> {
        let before = self.order.before(id).map(|index| self.threads.at(index));
        let branches = before.filter(|thread| thread.joiner == Some(id) && thread.status() != Status::Ended);
        branches.map(|thread| thread.id).take(self.threads[id].branches as usize).collect()
    }

    pub(super) fn examine(&mut self, id: ThreadId) {
        if self.threads.live(id).is_some() {
            self.threads[id].flags.set(Flags::EXAMINED, true);
        }
    }

    fn examine_changes(&mut self) {
        if std::mem::replace(&mut self.waits.relabellings, self.order.relabellings()) != self.waits.relabellings {
            self.waits.cyclic.clear();
            for writer in std::mem::take(&mut self.waits.writers).into_values() {
                self.waits.node(writer.index()).rank = None;
                self.waits.file(writer, self.rank(writer));
            }
        }
        let mut roots = Vec::new();
        while let Some(index) = self.threads.pop_changed() {
            let id = self.threads.at(index).id;
            let (edge, oldest_valid) = (self.edge(id), self.waits.oldest_valid);
            let node = *self.waits.node(id.index());
            let is_known = node.seen.is_some_and(|(seen, version)| seen == id && version >= oldest_valid);
            if !is_known || node.edge != edge || edge == Edge::Branches {
                self.waits.version += u64::from(node.edge != Edge::None);
                roots.push(id);
            }
            self.waits.file(id, self.rank(id));
            self.examine(id);
            if self.watches_roots {
                self.waits.unjudged.push(id);
            }
        }
        if self.waits.writers.is_empty() {
            self.waits.version += 1;
            self.waits.oldest_valid = self.waits.version;
        } else {
            self.find_cycles(roots);
        }
    }

    /// Whether a few waits lead from `writer` to a `join` that it is part of. That spares a search of all the branches.
    fn leads_to_own_join(&self, writer: ThreadId) -> bool {
        const REACH: usize = 8;
        let is_at_join = |id| self.edge(id) == Edge::Branches && matches!(self.threads[id].wait, Wait::Join);
        let joiner = |&id: &ThreadId| self.threads[id].joiner.filter(|&joiner| is_at_join(joiner));
        let holder = |&id: &ThreadId| if let Edge::One(holder) = self.edge(id) { Some(holder) } else { None };
        let waiting = || std::iter::successors(Some(writer), joiner).take(REACH);
        std::iter::successors(holder(&writer), holder).take(REACH).any(|reached| waiting().any(|id| id == reached))
    }

    /// Finds which of the threads that `roots` lead to are on a cycle, by Tarjan's algorithm.
    fn find_cycles(&mut self, roots: Vec<ThreadId>) {
        let first_visit = self.waits.visits + 1;
        let (mut path, mut stack) = (Vec::new(), Vec::new());
        for root in roots {
            if self.waits.node(root.index()).visit < first_visit {
                path.push(self.enter(root, &mut stack));
            }
            while let Some(visit) = path.last_mut() {
                let id = visit.id;
                let reached = match visit.untried.pop().map(|next| (next, *self.waits.node(next.index()))) {
                    Some((next, node)) if node.visit < first_visit => {
                        path.push(self.enter(next, &mut stack));
                        continue;
                    }
                    Some((_, node)) if node.is_on_stack => (id, node.visit),
                    Some(_) => continue,
                    None => {
                        let lowest = self.leave(id, visit.waits_for_itself, &mut stack);
                        path.pop();
                        let Some(caller) = path.last() else { break };
                        (caller.id, lowest)
                    }
                };
                let lowest = &mut self.waits.node(reached.0.index()).lowest_reached;
                *lowest = reached.1.min(*lowest);
            }
        }
    }

    fn enter(&mut self, id: ThreadId, stack: &mut Vec<ThreadId>) -> Visit {
        self.examine(id);
        self.waits.visits += 1;
        let (edge, visit, version) = (self.edge(id), self.waits.visits, self.waits.version);
        let node = self.waits.node(id.index());
        (node.seen, node.edge) = (Some((id, version)), edge);
        (node.visit, node.lowest_reached, node.is_on_stack) = (visit, visit, true);
        stack.push(id);
        Visit { id, untried: self.all_awaited(id, edge), waits_for_itself: edge == Edge::One(id) }
    }

    /// Gives the earliest visit that `id` leads back to.
    fn leave(&mut self, id: ThreadId, waits_for_itself: bool, stack: &mut Vec<ThreadId>) -> u64 {
        let node = *self.waits.node(id.index());
        if node.lowest_reached == node.visit {
            let start = stack.iter().rposition(|&member| member == id).expect("an entered thread is on the stack");
            let is_on_cycle = waits_for_itself || start + 1 < stack.len();
            for member in stack.drain(start..) {
                let node = self.waits.node(member.index());
                node.is_on_stack = false;
                if std::mem::replace(&mut node.is_on_cycle, is_on_cycle) != is_on_cycle {
                    self.waits.file(member, self.rank(member));
                }
            }
        }
        node.lowest_reached
    }
}

//! What is remembered of the graph of waits from one still moment to the next, so that only changes need a look.

use std::collections::BTreeMap;

use crate::id::{ChannelId, ThreadId};

/// The capacity of the channel that a writer waits at, and the writer's label in thread order. The least grows first.
pub(super) type Rank = (usize, u64);

#[derive(Default)]
pub(super) struct Waits {
    /// By the thread's index.
    nodes: Vec<Node>,
    /// Every thread that waits for room.
    pub(super) writers: BTreeMap<Rank, ThreadId>,
    /// Those of them that were on a cycle when last seen.
    pub(super) cyclic: BTreeMap<Rank, ThreadId>,
    /// How many relabellings the ranks know of.
    pub(super) relabellings: u64,
    /// Rises whenever an edge may have gone, which may break a cycle.
    pub(super) version: u64,
    /// Nodes that were last seen before this version are unknown: changes went by while no writer waited.
    pub(super) oldest_valid: u64,
    /// Numbers the visits of all searches.
    pub(super) visits: u64,
    /// Threads that have changed since the last look for a root that can never move.
    pub(super) unjudged: Vec<ThreadId>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    pub(super) rank: Option<Rank>,
    /// The thread that was seen here, and in which version.
    pub(super) seen: Option<(ThreadId, u64)>,
    pub(super) edge: Edge,
    pub(super) is_on_cycle: bool,
    /// For Tarjan's algorithm.
    pub(super) visit: u64,
    pub(super) lowest_reached: u64,
    pub(super) is_on_stack: bool,
}

/// Whom a thread waits for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Edge {
    /// Nobody that is known.
    #[default]
    None,
    One(ThreadId),
    /// Each of its branches, or each thread of its scope.
    Branches,
    /// Any one of its branches.
    AnyBranch,
    /// Any one of the holders of a mailbox's senders.
    Senders(ChannelId),
}

impl Waits {
    pub(super) fn node(&mut self, index: usize) -> &mut Node {
        if index >= self.nodes.len() {
            self.nodes.resize(index + 1, Node::default());
        }
        &mut self.nodes[index]
    }

    /// Files the entry under `rank`, or nowhere.
    pub(super) fn file(&mut self, id: ThreadId, rank: Option<Rank>) {
        let node = self.node(id.index());
        let (before, is_on_cycle) = (std::mem::replace(&mut node.rank, rank), node.is_on_cycle);
        for (set, belongs) in [(&mut self.writers, true), (&mut self.cyclic, is_on_cycle)] {
            // A label may have passed to a new thread, which was filed first.
            if let Some(before) = before.filter(|before| set.get(before).is_some_and(|it| it.index() == id.index())) {
                set.remove(&before);
            }
            if let Some(rank) = rank.filter(|_| belongs) {
                set.insert(rank, id);
            }
        }
    }
}

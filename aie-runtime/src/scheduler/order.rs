//! Thread order: a thread's children, oldest first and each with its descendants, then itself.
//!
//! So a new thread goes just before its parent, in one linked list of the live threads. To compare
//! two of them, the list carries rising labels. Labels are given only when somebody compares, so
//! a program without posts or failures never pays for them.

use super::ThreadId;

const UNLABELLED: u64 = 0;

/// The list is a ring through the first thread, which comes last and is never removed.
const END: ThreadId = ThreadId::FIRST;

#[derive(Clone, Copy)]
struct Node {
    previous: ThreadId,
    next: ThreadId,
    label: u64,
}

pub(super) struct Order {
    nodes: Vec<Node>,
}

impl Order {
    pub(super) fn new() -> Self {
        Self { nodes: vec![Node { previous: END, next: END, label: u64::MAX }] }
    }

    /// `id` is either one that was removed, or the lowest that was never used.
    #[inline]
    pub(super) fn insert_before(&mut self, parent: ThreadId, id: ThreadId) {
        let previous = std::mem::replace(&mut self.nodes[parent.index()].previous, id);
        self.nodes[previous.index()].next = id;
        let node = Node { previous, next: parent, label: UNLABELLED };
        match self.nodes.get_mut(id.index()) {
            Some(reused) => *reused = node,
            None => self.nodes.push(node),
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, id: ThreadId) {
        let Node { previous, next, .. } = self.node(id);
        self.nodes[previous.index()].next = next;
        self.nodes[next.index()].previous = previous;
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = ThreadId> {
        let after = |&id: &ThreadId| (id != END).then(|| self.node(id).next);
        std::iter::successors(Some(self.node(END).next), after)
    }

    pub(super) fn precedes(&mut self, left: ThreadId, right: ThreadId) -> bool {
        self.label(left);
        self.label(right);
        self.node(left).label < self.node(right).label
    }

    /// Gives `false` if they were known to be sorted already.
    pub(super) fn sort<T>(&mut self, threads: &mut [T], id: impl Fn(&T) -> ThreadId) -> bool {
        let mut previous = UNLABELLED;
        let sorted = threads.iter().all(|thread| {
            let label = self.node(id(thread)).label;
            std::mem::replace(&mut previous, label) < label
        });
        if !sorted {
            for thread in &*threads {
                self.label(id(thread));
            }
            threads.sort_unstable_by_key(|thread| self.node(id(thread)).label);
        }
        !sorted
    }

    #[inline]
    fn node(&self, id: ThreadId) -> Node {
        self.nodes[id.index()]
    }

    #[inline]
    fn label(&mut self, id: ThreadId) {
        if self.node(id).label == UNLABELLED {
            self.relabel_around(id);
        }
    }

    /// Spreads labels evenly over a stretch around `id`. The longer the stretch, the wider the gaps
    /// that it must leave, which keeps long relabellings rare.
    fn relabel_around(&mut self, id: ThreadId) {
        let Node { previous: mut before, next: mut after, .. } = self.node(id);
        let mut count = 1;
        let mut reach = 0;
        let (low, gap) = loop {
            count += self.widen(&mut before, reach, |node| node.previous);
            count += self.widen(&mut after, reach, |node| node.next);
            let low = if before == END { UNLABELLED } else { self.node(before).label };
            let gap = (self.node(after).label - low) / (count + 1);
            if gap >= count {
                break (low, gap);
            }
            reach = count;
        };
        let mut id = before;
        for position in 1..=count {
            id = self.node(id).next;
            self.nodes[id.index()].label = low + gap * position;
        }
    }

    /// Moves `bound` by `reach` steps, and on to a labelled node. Gives the steps taken.
    fn widen(&self, bound: &mut ThreadId, reach: u64, step: fn(Node) -> ThreadId) -> u64 {
        let mut steps = 0;
        while *bound != END && (steps < reach || self.node(*bound).label == UNLABELLED) {
            *bound = step(self.node(*bound));
            steps += 1;
        }
        steps
    }
}

//! Thread order: a thread's children, oldest first and each with its descendants, then itself.
//!
//! So a new thread goes just before its parent, in one linked list of the live threads. To compare two of them, the
//! list carries rising labels.

use crate::id::ThreadId;
use crate::slab;

/// The list is a ring through the first thread, which comes last and is never removed.
const END: u32 = 0;

#[derive(Clone, Copy)]
struct Node {
    previous: u32,
    next: u32,
    label: u64,
}

pub(super) struct Order {
    nodes: Vec<Node>,
    /// How often labels have changed. Their order never does.
    relabellings: u64,
}

impl Order {
    pub(super) fn new() -> Self {
        Self { nodes: vec![Node { previous: END, next: END, label: u64::MAX }], relabellings: 0 }
    }

    /// Adds the youngest child of `parent`, which has had `elders` before. `id` has an entry that was removed, or else
    /// the lowest that was never used.
    #[inline]
    pub(super) fn insert_before(&mut self, parent: ThreadId, elders: u16, id: ThreadId) {
        let (next, index) = (parent.index() as u32, id.index() as u32);
        let previous = std::mem::replace(&mut self.node_mut(next).previous, index);
        self.node_mut(previous).next = index;
        // A parent of many is likely to have many more, so each child takes a smaller part of the gap.
        let low = self.label_below(previous);
        let step = (self.node(next).label - low) >> (u32::from(elders) + 2).ilog2();
        let node = Node { previous, next, label: low + step };
        match self.nodes.get_mut(id.index()) {
            Some(reused) => *reused = node,
            None => _ = slab::push(&mut self.nodes, node),
        }
        if step == 0 {
            self.relabel_around(index);
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, id: ThreadId) {
        let Node { previous, next, .. } = self.node(id.index() as u32);
        self.node_mut(previous).next = next;
        self.node_mut(next).previous = previous;
    }

    #[inline(always)]
    pub(super) fn label(&self, id: ThreadId) -> u64 {
        self.nodes[id.index()].label
    }

    pub(super) fn relabellings(&self) -> u64 {
        self.relabellings
    }

    /// The indices of all threads, in order.
    pub(super) fn iter(&self) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(self.node(END).next), |&index| (index != END).then(|| self.node(index).next))
    }

    /// The indices of the threads before `id`, backwards. Its descendants come first.
    pub(super) fn before(&self, id: ThreadId) -> impl Iterator<Item = u32> {
        let previous = |&index: &u32| Some(self.node(index).previous).filter(|&previous| previous != END);
        std::iter::successors(previous(&(id.index() as u32)), previous)
    }

    #[inline(always)]
    fn node(&self, index: u32) -> Node {
        self.nodes[index as usize]
    }

    #[inline(always)]
    fn node_mut(&mut self, index: u32) -> &mut Node {
        &mut self.nodes[index as usize]
    }

    #[inline(always)]
    fn label_below(&self, index: u32) -> u64 {
        if index == END { 0 } else { self.node(index).label }
    }

    /// Spreads labels evenly over a stretch around `index`. The longer the stretch, the wider the gaps that it must
    /// leave, which keeps long relabellings rare.
    #[cold]
    fn relabel_around(&mut self, index: u32) {
        const SLACK: u64 = 1 << 16;
        let Node { previous: mut before, next: mut after, .. } = self.node(index);
        let mut count = 1;
        let gap = loop {
            let gap = (self.node(after).label - self.label_below(before)) / (count + 1);
            if gap >= count * SLACK || (before, after) == (END, END) {
                break gap;
            }
            count +=
                self.widen(&mut before, count, |node| node.previous) + self.widen(&mut after, count, |node| node.next);
        };
        let (low, mut index) = (self.label_below(before), before);
        for position in 1..=count {
            index = self.node(index).next;
            self.node_mut(index).label = low + gap * position;
        }
        self.relabellings += 1;
    }

    /// Moves `bound` by up to `reach` steps. Gives the steps taken.
    fn widen(&self, bound: &mut u32, reach: u64, step: fn(Node) -> u32) -> u64 {
        let mut steps = 0;
        while *bound != END && steps < reach {
            *bound = step(self.node(*bound));
            steps += 1;
        }
        steps
    }
}

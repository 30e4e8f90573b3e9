//! Follows each region through the effects: it may reach no written effect that lacks it, and a
//! fresh one may not leave its block.

use super::Inference;
use super::order::{Edge, Node, Order, Search};
use crate::diagnostic::{Diagnostic, Effect, Problem};
use crate::tokens::{Range, TokenId};
use std::collections::HashSet;

/// A fresh region, a stream or a mailbox.
#[derive(Clone, Copy)]
pub(super) struct Local {
    pub node: Node,
    pub name: TokenId,
    pub block: Range,
    /// Running the block has no effect on it that shows outside, so it goes no further than this.
    pub block_effect: Node,
}

impl Order {
    /// The effects that `source` is in. A written effect lets only its own regions through.
    pub fn effects_with(&self, source: Node, passes: impl Fn(Node) -> bool) -> Search<'_> {
        let first = self.nodes[source].edges.iter().filter(|edge| !edge.is_strict);
        self.search(first, |from, edge: &Edge| !edge.is_strict && passes(from))
    }
}

impl Inference<'_> {
    pub fn check_bounds(&mut self) {
        let mut found = Vec::new();
        let nodes = &self.order.nodes;
        for (id, region) in self.program.regions.iter().enumerate().filter(|(_, region)| region.block.is_none()) {
            let admits = |node: Node| nodes[node].bound.as_ref().is_none_or(|(regions, _)| regions.contains(&id));
            let search = self.order.effects_with(self.regions[id].0, admits);
            found.extend(self.excesses(&search, Effect::Region(Range::at(region.name)), admits));
        }
        let is_bare = |node: Node| nodes[node].bound.is_none();
        found.extend(self.excesses(&self.order.effects_with(self.outside, is_bare), Effect::Outside, is_bare));
        for local in &self.locals {
            let is_inside = |node: Node| local.block.contains(nodes[node].position);
            let search = self
                .order
                .effects_with(local.node, |node| node != local.block_effect && is_inside(node) && is_bare(node));
            found.extend(self.excesses(&search, Effect::Fresh(Range::at(local.name)), is_bare));
            let escape = search.arrivals.iter().find(|&&(node, _)| !is_inside(node) && is_bare(node));
            if let Some(edge) = escape
                .and_then(|&arrival| search.way_back(arrival).next())
                .filter(|_| !self.escaped.contains(&local.name))
            {
                found.push(Problem::Escapes { address: Range::at(local.name) }.at(edge.range));
            }
        }
        self.order.has_broken_bound = !found.is_empty();
        let mut places = HashSet::new();
        self.diagnostics.extend(found.into_iter().filter(|diagnostic| places.insert(diagnostic.range)));
    }

    /// `e ⊆ e'` of Table 8, where `e'` is written.
    fn excesses(&self, search: &Search<'_>, effect: Effect, admits: impl Fn(Node) -> bool) -> Vec<Diagnostic> {
        let refused = search.arrivals.iter().filter(|&&(node, _)| !admits(node));
        let excess = |&arrival: &(Node, bool)| {
            let (_, arrow) = self.order.nodes[arrival.0].bound.as_ref()?;
            let way: Vec<&Edge> = search.way_back(arrival).collect();
            Some(Problem::EffectNotAllowed { effect, arrow: *arrow, cause: way.last()?.range }.at(way.first()?.range))
        };
        refused.filter_map(excess).collect()
    }
}

//! Follows each region through the effects: it may reach no written effect that lacks it, and a
//! fresh one may not leave its block.

use super::Inference;
use super::order::{Edge, Node, Order, Search};
use crate::core::ScopeId;
use crate::diagnostic::{Diagnostic, Effect, Scoping, Typing};
use crate::set::Set;
use aie_syntax::tokens::{Range, TokenId};
use std::collections::HashSet;

/// A fresh region, a stream or a mailbox.
#[derive(Clone, Copy)]
pub(super) struct Local {
    pub node: Node,
    pub name: TokenId,
    /// Running it has no effect on this that shows outside.
    pub block: ScopeId,
}

impl Order {
    /// The effects that `source` is in. A written effect lets only its own regions through.
    pub fn effects_with(&self, source: Node, passes: &dyn Fn(Node) -> bool) -> Search<'_> {
        let first = self.nodes[source].edges.iter().filter(|edge| !edge.is_strict);
        self.search(first.collect(), &|from, edge| !edge.is_strict && passes(from))
    }

    /// The nodes from which a written effect can be reached. There is nothing to find beyond the others.
    fn bounded(&self) -> Set<Node> {
        let mut bounded = Set::default();
        for members in self.components(&|_, edge| !edge.is_strict).1 {
            let leads_on =
                !self.edges_from(&members, &|_, edge| !edge.is_strict && bounded.contains(edge.to)).is_empty();
            if leads_on || members.iter().any(|&member| self.nodes[member].bound.is_some()) {
                members.into_iter().for_each(|member| bounded.insert(member));
            }
        }
        bounded
    }
}

impl Inference<'_> {
    pub fn check_bounds(&mut self) {
        let (program, nodes, bounded, mut found) = (self.program, &self.order.nodes, self.order.bounded(), Vec::new());
        for id in program.regions.ids().filter(|&id| program.regions[id].block.is_none()) {
            let admits = |node: Node| nodes[node].bound.as_ref().is_none_or(|(regions, _)| regions.contains(&id));
            let search = self.order.effects_with(self.regions[id].0, &|node| bounded.contains(node) && admits(node));
            found.extend(self.excesses(&search, Effect::Region(program.regions[id].name), &admits));
        }
        let is_bare = |node: Node| nodes[node].bound.is_none();
        found.extend(self.excesses(&self.order.effects_with(self.outside, &is_bare), Effect::Outside, &is_bare));
        self.locals.iter().for_each(|&local| found.extend(self.follow_local(local)));
        self.order.has_broken_bound = !found.is_empty();
        let mut places = HashSet::new();
        self.diagnostics.extend(found.into_iter().filter(|diagnostic| places.insert(diagnostic.range)));
    }

    fn follow_local(&self, Local { node, name, block }: Local) -> Vec<Diagnostic> {
        let nodes = &self.order.nodes;
        let (is_bare, is_inside) =
            (|node: Node| nodes[node].bound.is_none(), |node: Node| self.is_inside(nodes[node].position, block));
        let search =
            self.order.effects_with(node, &|node| node != self.effects[block] && is_inside(node) && is_bare(node));
        let escape = search
            .arrivals
            .iter()
            .find(|&&(node, _)| !is_inside(node) && is_bare(node) && !self.escaped.contains(&name));
        let mut found = self.excesses(&search, Effect::Fresh(name), &is_bare);
        found.extend(escape.map(|&arrival| Scoping::Escapes { address: name }.at(places(&search.way_back(arrival)).0)));
        found
    }

    /// `e ⊆ e'` of Table 8, where `e'` is written.
    fn excesses(&self, search: &Search<'_>, effect: Effect, admits: &dyn Fn(Node) -> bool) -> Vec<Diagnostic> {
        let excess = |&arrival: &(Node, bool)| {
            let (_, arrow) = self.order.nodes[arrival.0].bound.as_ref().filter(|_| !admits(arrival.0))?;
            let (blamed, cause) = places(&search.way_back(arrival));
            Some(Typing::EffectNotAllowed { effect, arrow: *arrow, cause }.at(blamed))
        };
        search.arrivals.iter().filter_map(excess).collect()
    }
}

/// The first and the last place on `way` that the user can see.
fn places(way: &[&Edge]) -> (Range, Range) {
    let mut seen = way.iter().map(|edge| edge.range).filter(|range| !range.is_empty());
    let first = seen.next().unwrap_or_default();
    (first, seen.next_back().unwrap_or(first))
}

//! Table 9: the levels can be put in order unless a cycle has a strict edge.

use super::Inference;
use super::order::{Edge, Node, NodeFacts, Order};
use crate::diagnostic::{Problem, Step, StepKind};
use crate::graph;
use std::collections::HashSet;

impl Inference<'_> {
    /// Reports each cycle, and gives the kinds of traffic of other macros' actors that close none.
    pub fn stratify(&mut self, uses_foreign_actors: bool) -> u8 {
        let mut reported = HashSet::new();
        for steps in self.order.cycles(0) {
            // A cycle inside a function shows again at each call.
            let first = steps.iter().position(|step| step.kind.is_strict()).unwrap_or(0);
            let steps = [&steps[first..], &steps[..first]].concat();
            if let Some(range) = steps.first().map(|step| step.range).filter(|&range| reported.insert(range)) {
                self.diagnostics.push(Problem::Cycle { steps }.at(range));
            }
        }
        (0..8)
            .filter(|&traffic| !uses_foreign_actors || self.order.cycles(traffic).is_empty())
            .map(|traffic| 1 << traffic)
            .sum()
    }
}

impl Order {
    /// Whether `edge` constrains the levels. They pass through a written effect, since the streams that a
    /// function makes for itself are not written in it. After a mistake there, a cycle would be its echo.
    pub fn binds(&self, edge: &Edge, traffic: u8) -> bool {
        let is_written = matches!(edge.steps.as_deref(), Some([Step { kind: StepKind::Names(_), .. }]));
        edge.assumes & !traffic == 0 && (is_written || !self.has_broken_bound || self.nodes[edge.to].bound.is_none())
    }

    pub fn successors(&self, keeps: impl Fn(Node, &Edge) -> bool) -> Vec<Vec<Node>> {
        let kept = |(from, node): (Node, &NodeFacts)| {
            node.edges.iter().filter(|edge| keeps(from, edge)).map(|edge| edge.to).collect()
        };
        self.nodes.iter().enumerate().map(kept).collect()
    }

    /// One cycle from each knot of the graph, as its steps from the top down.
    fn cycles(&self, traffic: u8) -> Vec<Vec<Step>> {
        let knots = graph::components(&self.successors(|_, edge| self.binds(edge, traffic)));
        let is_pipeline: Vec<bool> =
            graph::grouped(&knots).iter().map(|members| self.grows_a_pipeline(members, &knots, traffic)).collect();
        let keeps = |from: Node, edge: &Edge| {
            self.binds(edge, traffic) && !(edge.carried_by.is_some() && is_pipeline[knots[from]])
        };
        let knots = graph::components(&self.successors(keeps));
        let is_within = |from: Node, edge: &Edge| keeps(from, edge) && knots[from] == knots[edge.to];
        let cycle = |members: &Vec<Node>| {
            let edges = members.iter().flat_map(|&from| self.nodes[from].edges.iter().map(move |edge| (from, edge)));
            let (from, strict) = edges
                .filter(|&(from, edge)| edge.is_strict && is_within(from, edge))
                .min_by_key(|(_, edge)| edge.range)?;
            let mut steps = self.search([strict], is_within).steps_back((from, true));
            // The way back ends with the strict edge, and the story starts with it.
            let own = strict.steps.as_ref().map_or(0, |steps| steps.len());
            steps.rotate_right(own);
            Some(steps)
        };
        graph::grouped(&knots).iter().filter_map(cycle).collect()
    }

    /// Whether the knot of `members` is one only because the graph has one node for all the streams
    /// that the turns of a loop make.
    ///
    /// That is so if every way out of the loop is a reader that an earlier turn left, and outside it
    /// readers are only passed on. Going round then always leads to an older stream, never back.
    fn grows_a_pipeline(&self, members: &[Node], knots: &[usize], traffic: u8) -> bool {
        let edges = || {
            let all = members.iter().flat_map(|&from| self.nodes[from].edges.iter().map(move |edge| (from, edge)));
            all.filter(|&(from, edge)| self.binds(edge, traffic) && knots[from] == knots[edge.to])
        };
        let Some(turn) = edges().find_map(|(_, edge)| edge.carried_by) else { return false };
        let is_inside = |node: Node| turn.contains(self.nodes[node].position);
        edges().all(|(from, edge)| match (is_inside(from), is_inside(edge.to)) {
            (true, true) => edge.carried_by.is_none(),
            (true, false) => edge.carried_by == Some(turn),
            (false, _) => self.nodes[from].is_reader && !edge.is_strict && edge.carried_by.is_none(),
        })
    }
}

//! Table 9: the levels can be put in order unless a cycle has a strict edge.

use super::Inference;
use super::order::{Edge, Node, Order};
use super::typed::Typed;
use crate::check::Measures;
use crate::core::{FunctionId, Origin, Program};
use crate::diagnostic::{Reason, ReasonKind, Termination};
use std::collections::HashSet;

impl Inference<'_> {
    /// Handlers whose cycles all lower a bound may share a level, so what they do need not lie strictly below them.
    ///
    /// Any other strict edge on such a cycle is still refused: a drain, or a function in a region or a reply. So is a
    /// function in a message or in an actor's state, for it has the bound of the code that made it, not of its caller.
    pub fn excuse_measured_handlers(&mut self, measures: &Measures) {
        let actors = || self.program.actors.iter();
        let handlers = || actors().flat_map(|actor| actor.handlers.iter().copied());
        let bounded: Vec<FunctionId> = handlers().filter(|&handler| measures.bounds(handler)).collect();
        if bounded.is_empty() {
            return;
        }
        let (component, _) = self.order.components(&|_, _| true);
        let bodies = actors().map(|actor| actor.body).chain(handlers().map(|it| self.program.functions[it].body));
        let mut received: Vec<&Typed> =
            bodies.flat_map(|body| &self.program.bodies[body].parameters).map(|&bind| &self.values[bind]).collect();
        // What a handler assigns to state does not pass through a parameter.
        let state = self.program.variables.entries().filter(|(_, variable)| variable.origin == Origin::State);
        received.extend(state.map(|(variable, _)| &self.variables[variable]));
        let mut has_stored_function = HashSet::new();
        while let Some(value) = received.pop() {
            for leaf in value.leaves() {
                if let Typed::Function(arrow) = leaf {
                    has_stored_function.insert(component[arrow.effect]);
                    received.extend([&arrow.parameter, &arrow.result]);
                }
            }
        }
        for handler in bounded {
            let (effect, level) = (self.signature(handler).effect, self.handlers[&handler]);
            let is_cyclic = component[effect] == component[level];
            for edge in self.order.nodes[effect].edges.iter_mut().filter(|edge| is_cyclic && edge.to == level) {
                edge.is_strict &= has_stored_function.contains(&component[level]);
                edge.reasons.iter_mut().for_each(|reason| reason.kind = ReasonKind::HandlesWithBound);
            }
        }
    }

    /// Reports each cycle.
    pub fn stratify(&mut self) {
        let mut reported = HashSet::new();
        for mut reasons in self.order.cycles(self.program) {
            // A cycle inside a function shows again at each call.
            let first = reasons.iter().position(|reason| reason.kind.is_strict()).unwrap_or(0);
            reasons.rotate_left(first);
            let range = reasons.first().map_or(self.program.first_thread().range, |reason| reason.range);
            self.diagnostics.extend(reported.insert(range).then(|| Termination::Cycle(reasons).at(range)));
        }
    }
}

impl Order {
    /// Whether `edge` constrains the levels. They pass through a written effect, since the streams that a
    /// function makes for itself are not written in it. After a mistake there, a cycle would be its echo.
    pub fn binds(&self, edge: &Edge) -> bool {
        let is_written = matches!(edge.reasons[..], [Reason { kind: ReasonKind::Names(_), .. }]);
        is_written || !self.has_broken_bound || self.nodes[edge.to].bound.is_none()
    }

    /// One cycle from each component of the graph, as its reasons from the top down.
    fn cycles(&self, program: &Program) -> Vec<Vec<Reason>> {
        let (first, groups) = self.components(&|_, edge| self.binds(edge));
        let is_within = |from: Node, edge: &Edge| self.binds(edge) && first[from] == first[edge.to];
        let is_pipeline: Vec<bool> = groups
            .iter()
            .map(|members| self.grows_a_pipeline(program, &self.edges_from(members, &is_within)))
            .collect();
        let keeps =
            |from: Node, edge: &Edge| is_within(from, edge) && !(edge.carried_by.is_some() && is_pipeline[first[from]]);
        let (second, groups) = self.components(&keeps);
        let is_within = |from: Node, edge: &Edge| keeps(from, edge) && second[from] == second[edge.to];
        let cycle = |members: &Vec<Node>| {
            let strict = self.edges_from(members, &|from, edge| edge.is_strict && is_within(from, edge));
            let (from, strict) = strict.into_iter().min_by_key(|(_, edge)| edge.range)?;
            let mut reasons = self.search(vec![strict], &is_within).reasons_back((from, true));
            // The way back ends with the strict edge, and the story starts with it.
            reasons.rotate_right(strict.reasons.len());
            Some(reasons)
        };
        groups.iter().filter_map(cycle).collect()
    }
}

//! The least typing of a program, written out for people.

use super::Effects;
use super::order::Node;
use super::typed::Typed;
use crate::check::Shape;
use crate::graph;
use crate::program::{Count, Program, Usage};

use std::collections::BTreeSet;

/// `R ⊢ P : (α, e)`, with the least effects, usages and strata.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Judgement {
    /// `α`, in the macro's syntax and with every effect written. Rust data of no known type is `_`.
    pub ty: String,
    /// `e`: the names of its regions, in the order of their declarations.
    pub effect: Vec<String>,
    /// `R`, in the order of the declarations.
    pub regions: Vec<RegionJudgement>,
}

/// One hypothesis `r : (U, A)` of a [`Judgement`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RegionJudgement {
    /// `r`
    pub name: String,
    /// `U`: the declared usage, or the least of the paper's seven.
    pub usage: Usage,
    /// Its place in the order of Table 9, from 0. Regions on a cycle share one.
    pub stratum: usize,
}

impl Effects {
    pub(in crate::check) fn judgement(&self, program: &Program, shape: &Shape, usages: &[Usage]) -> Judgement {
        let strata = self.strata();
        let declared = || program.regions.iter().enumerate().filter(|(_, region)| region.block.is_none());
        let regions = declared().map(|(id, region)| {
            let least =
                if usages[id].writes == Count::Many { Usage { reads: Count::Many, ..usages[id] } } else { usages[id] };
            let usage = region.declared_usage.map_or(least, |(declared, _)| declared);
            RegionJudgement {
                name: program.tokens.spelling(region.name).to_owned(),
                usage,
                stratum: strata[self.regions[id]],
            }
        });
        let regions: Vec<RegionJudgement> = regions.collect();
        let reach = |(id, _)| {
            self.order.effects_with(self.regions[id], |_| true).arrivals.into_iter().map(|(node, _)| node).collect()
        };
        let printer = Printer { program, regions: &regions, reach: declared().map(reach).collect() };
        Judgement { ty: printer.show(&self.result, shape, false), effect: printer.effect(self.effect), regions }
    }

    /// For each node, how many regions stand one above the other below it.
    fn strata(&self) -> Vec<usize> {
        let knots = graph::components(&self.order.successors(|_, edge| self.order.binds(edge, 0)));
        let mut below = vec![0; knots.len()];
        for members in graph::grouped(&knots).into_iter().rev() {
            let knot = knots[members[0]];
            let height = below[knot] + usize::from(members.iter().any(|member| self.regions.contains(member)));
            let edges = members.iter().flat_map(|&member| &self.order.nodes[member].edges);
            for edge in edges.filter(|edge| self.order.binds(edge, 0) && knots[edge.to] != knot) {
                below[knots[edge.to]] = below[knots[edge.to]].max(height);
            }
        }
        knots.into_iter().map(|knot| below[knot]).collect()
    }
}

struct Printer<'a> {
    program: &'a Program,
    regions: &'a [RegionJudgement],
    /// For each declared region, the effects that it is in.
    reach: Vec<BTreeSet<Node>>,
}

impl Printer<'_> {
    fn effect(&self, effect: Node) -> Vec<String> {
        self.regions
            .iter()
            .zip(&self.reach)
            .filter(|(_, reach)| reach.contains(&effect))
            .map(|(region, _)| region.name.clone())
            .collect()
    }

    fn show(&self, typed: &Typed, shape: &Shape, is_tight: bool) -> String {
        let tokens = &self.program.tokens;
        match (typed, shape) {
            (Typed::Tuple(types), Shape::Tuple(shapes)) => {
                let parts: Vec<String> =
                    types.iter().zip(shapes.iter()).map(|(typed, shape)| self.show(typed, shape, false)).collect();
                format!("({}{})", parts.join(", "), if parts.len() == 1 { "," } else { "" })
            }
            (Typed::Bang(typed), Shape::Bang(shape)) => format!("!{}", self.show(typed, shape, true)),
            (Typed::Function(arrow), Shape::Function(parameter, result)) => {
                let (parameter, result) =
                    (self.show(&arrow.parameter, parameter, true), self.show(&arrow.result, result, false));
                let text = format!("{parameter} -o{{{}}} {result}", self.effect(arrow.effect).join(", "));
                if is_tight { format!("({text})") } else { text }
            }
            (_, Shape::Behaviour) => "Behaviour".to_owned(),
            (_, Shape::Address(region)) => format!("Reg<{}>", tokens.spelling(self.program.regions[*region].name)),
            (_, Shape::End(kind, content)) => format!("{}<{}>", kind.name(), self.show(&Typed::Data, content, false)),
            (_, Shape::Handle(actor)) => format!("Actor<{}>", tokens.excerpt(actor.path)),
            (_, Shape::Data(Some(range))) if !tokens.is_literal(range.start) => tokens.excerpt(*range),
            (_, Shape::Data(Some(literal))) => suffix(tokens.spelling(literal.start)).to_owned(),
            _ => "_".to_owned(),
        }
    }
}

/// The `u64` of `7u64`.
fn suffix(literal: &str) -> &str {
    let start = literal.find(['u', 'i']).filter(|_| literal.starts_with(|first: char| first.is_ascii_digit()));
    start.map_or("_", |start| &literal[start..])
}

//! The least typing of a program, written out for people.

use super::Effects;
use super::order::Node;
use super::typed::Typed;
use crate::Checked;
use crate::core::{Count, RegionId, Type, Usage};
use aie_syntax::ids::Table;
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

pub(crate) fn judgement(checked: &Checked) -> Judgement {
    let (program, effects) = (&checked.program, &checked.analysis.effects);
    let (strata, mut printer) = (effects.strata(), Printer { checked, regions: Vec::new() });
    let mut regions = Vec::new();
    for id in program.regions.ids().filter(|&id| program.regions[id].block.is_none()) {
        let (node, counted) = (effects.regions[id].0, checked.analysis.usages[id]);
        let least = if counted.writes == Count::Many { Usage { reads: Count::Many, ..counted } } else { counted };
        let usage = program.regions[id].declared_usage.map_or(least, |(declared, _)| declared);
        regions.push(RegionJudgement { name: printer.name(id), usage, stratum: strata[node] });
        printer.regions.push((
            id,
            effects.order.effects_with(node, &|_| true).arrivals.into_iter().map(|(node, _)| node).collect(),
        ));
    }
    let ty = printer.show(&effects.result, &program.steps[program.first_thread().exit()].ty, false);
    Judgement { ty, effect: printer.effect(effects.effect), regions }
}

impl Effects {
    /// For each node, how many regions stand one above the other below it.
    fn strata(&self) -> Table<Node, usize> {
        let (components, groups) = self.order.components(&|_, edge| self.order.binds(edge));
        let mut below = vec![0; groups.len()];
        for (group, members) in groups.iter().enumerate().rev() {
            let height = below[group] + usize::from(self.regions.iter().any(|(node, _)| components[*node] == group));
            for (_, edge) in
                self.order.edges_from(members, &|_, edge| self.order.binds(edge) && components[edge.to] != group)
            {
                below[components[edge.to]] = below[components[edge.to]].max(height);
            }
        }
        components.iter().map(|&group| below[group]).collect()
    }
}

struct Printer<'a> {
    checked: &'a Checked,
    /// Each declared region, with the effects that it is in.
    regions: Vec<(RegionId, BTreeSet<Node>)>,
}

impl Printer<'_> {
    fn name(&self, region: RegionId) -> String {
        self.checked.tokens.spelling(self.checked.program.regions[region].name).to_owned()
    }

    fn effect(&self, effect: Node) -> Vec<String> {
        self.regions.iter().filter(|(_, reach)| reach.contains(&effect)).map(|&(region, _)| self.name(region)).collect()
    }

    fn show(&self, typed: &Typed, ty: &Type, is_tight: bool) -> String {
        let tokens = &self.checked.tokens;
        match (typed, ty) {
            (Typed::Tuple(typed), Type::Tuple(types)) => {
                let parts: Vec<String> =
                    typed.iter().zip(types.iter()).map(|(typed, ty)| self.show(typed, ty, false)).collect();
                format!("({}{})", parts.join(", "), if parts.len() == 1 { "," } else { "" })
            }
            (Typed::Bang(typed), Type::Bang(ty)) => format!("!{}", self.show(typed, ty, true)),
            (Typed::Function(typed), Type::Function(arrow)) => {
                let parameter = self.show(&typed.parameter, &arrow.parameter, true);
                let result = self.show(&typed.result, &arrow.result, false);
                let text = format!("{parameter} -o{{{}}} {result}", self.effect(typed.effect).join(", "));
                if is_tight { format!("({text})") } else { text }
            }
            (_, Type::Behaviour) => "Behaviour".to_owned(),
            (_, Type::Address(region, _)) => format!("Reg<{}>", self.name(*region)),
            (_, Type::End(kind, content)) => format!("{}<{}>", kind.name(), self.show(&Typed::Data, content, false)),
            (_, Type::Handle(_, actor)) => format!("Actor<{}>", tokens.excerpt(actor.path)),
            (_, Type::Data(Some(range))) if !tokens.is_literal(range.start) => tokens.excerpt(*range),
            (_, Type::Data(Some(literal))) => suffix(tokens.spelling(literal.start)).to_owned(),
            (_, _) => "_".to_owned(),
        }
    }
}

/// The `u64` of `7u64`.
fn suffix(literal: &str) -> &str {
    let start = literal.find(['u', 'i']).filter(|_| literal.starts_with(|first: char| first.is_ascii_digit()));
    start.map_or("_", |start| &literal[start..])
}

//! Counts the writes and reads of each region: the `R` of Table 5.

mod rules;
mod tally;

use super::calls::callees_first;
use super::{Callable, Shape, Shapes};
use crate::diagnostic::{Access, Diagnostic, Repeater};
use crate::program::{Program, Usage};
use crate::term::{Arm, Block, StatementKind, Term, TermKind};
use crate::tokens::Range;
use std::collections::BTreeMap;
use std::mem::{replace, take};
use tally::{Tally, Uses};

struct Counter<'a> {
    program: &'a Program,
    shapes: &'a Shapes,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// What a call of each `fn` costs.
    functions: Vec<Uses>,
    /// The uses on the way here.
    uses: Uses,
    /// The uses on the most demanding way that ended in a jump.
    jumped: Uses,
    /// For each region, whether `writer` or `reader` takes a right out of it.
    gives_ends: Vec<bool>,
    usages: Vec<Usage>,
}

/// The usage of each region.
pub(super) fn count(
    program: &Program,
    shapes: &Shapes,
    callables: &[Callable],
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Usage> {
    let regions = program.regions.len();
    let mut counter = Counter {
        program,
        shapes,
        diagnostics,
        functions: vec![Uses::default(); program.functions.len()],
        uses: Uses::default(),
        jumped: Uses::default(),
        gives_ends: vec![false; regions],
        usages: vec![Usage::default(); regions],
    };
    for group in callees_first(callables) {
        counter.functions(&group, callables[group[0]].is_recursive);
    }
    let mut total = counter.apart(&program.body);
    for handler in program.actors.iter().flat_map(|actor| &actor.handlers) {
        total.add(
            counter.apart(&handler.function.body).repeated(Repeater::Handler, Range::at(handler.function.header.name)),
        );
    }
    for region in (0..regions).filter(|&region| program.regions[region].block.is_none()) {
        counter.judge(region, &total.take(region));
    }
    counter.usages
}

impl Counter<'_> {
    fn functions(&mut self, group: &[usize], is_recursive: bool) {
        let mut uses = Uses::default();
        for &function in group {
            uses.add(self.apart(&self.program.functions[function].body));
        }
        if is_recursive {
            uses = uses.repeated(Repeater::Recursion, Range::at(self.program.functions[group[0]].header.name));
        }
        group.iter().for_each(|&function| self.functions[function] = uses.clone());
        // Now that its cost is known, a recursive call under `!` can be judged.
        for &function in group.iter().filter(|_| is_recursive) {
            self.apart(&self.program.functions[function].body);
        }
    }

    /// The uses of `term` alone, on its most demanding path.
    fn apart(&mut self, term: &Term) -> Uses {
        self.isolated(|counter| counter.visit(term))
    }

    fn isolated(&mut self, count: impl FnOnce(&mut Self)) -> Uses {
        let outer = (take(&mut self.uses), take(&mut self.jumped));
        count(self);
        let mut uses = replace(&mut self.uses, outer.0);
        uses.either(replace(&mut self.jumped, outer.1));
        uses
    }

    fn visit(&mut self, term: &Term) {
        match &term.kind {
            TermKind::Block(block) => self.block(block),
            TermKind::Promote(inner) => self.promote(inner, Range::at(term.range.start)),
            // A use is charged where it is written, whether or not the closure is ever called.
            TermKind::Closure { .. } | TermKind::Parallel(_) | TermKind::Join(_) | TermKind::Labelled { .. } => {
                term.children().into_iter().for_each(|part| self.whole(part));
            }
            TermKind::If { condition, then, otherwise } => {
                condition.iter().for_each(|clause| self.whole(&clause.value));
                self.branches([Some(&**then), otherwise.as_deref()]);
            }
            TermKind::Match { scrutinee, arms } => {
                self.visit(scrutinee);
                arms.iter().for_each(|arm| self.guard(arm));
                self.branches(arms.iter().map(|arm| Some(&arm.body)));
            }
            TermKind::For { source, body, .. } => {
                self.visit(source);
                self.repeat(&[body], term);
            }
            TermKind::While { .. } => self.repeat(&term.children(), term),
            // An operand may be skipped, as after `&&`, so a jump in it does not end the path.
            TermKind::Rust { .. } => term.children().into_iter().for_each(|operand| self.whole(operand)),
            _ => {
                term.children().into_iter().for_each(|part| self.visit(part));
                self.action(term);
            }
        }
    }

    /// Counts a term after which the path goes on, whatever jumps are in it.
    fn whole(&mut self, term: &Term) {
        let uses = self.apart(term);
        self.uses.add(uses);
    }

    fn action(&mut self, term: &Term) {
        match &term.kind {
            TermKind::Write { address, .. } => self.access(address, Access::Write, term),
            TermKind::Get(address) => self.access(address, Access::Read, term),
            TermKind::TakeEnd { writes, address } => {
                self.access(address, if *writes { Access::Write } else { Access::Read }, term)
            }
            TermKind::Invoke { function, .. } | TermKind::Function(function) => {
                self.uses.add(self.functions[*function].charged_at(term.range));
            }
            TermKind::Return(_) | TermKind::Break { .. } | TermKind::Continue { .. } => {
                self.jumped.either(take(&mut self.uses))
            }
            _ => {}
        }
    }

    fn access(&mut self, address: &Term, access: Access, term: &Term) {
        if let Shape::Address(region) = *self.shapes.of(address) {
            self.gives_ends[region] |= matches!(term.kind, TermKind::TakeEnd { .. });
            self.uses.add(Uses(BTreeMap::from([((region, access), Tally { first: term.range, excess: None })])));
        }
    }

    fn branches<'t>(&mut self, branches: impl IntoIterator<Item = Option<&'t Term>>) {
        let before = self.uses.clone();
        let mut after = Uses::default();
        let mut branches = branches.into_iter().peekable();
        if branches.peek().is_none() {
            return;
        }
        for branch in branches {
            branch.into_iter().for_each(|branch| self.visit(branch));
            after.either(replace(&mut self.uses, before.clone()));
        }
        self.uses = after;
    }

    fn guard(&mut self, arm: &Arm) {
        let uses = self.isolated(|counter| arm.guard.iter().for_each(|clause| counter.whole(&clause.value)));
        match arm.alternatives(self.program) {
            Some(bar) => self.uses.add(uses.repeated(Repeater::Alternatives, Range::at(bar))),
            None => self.uses.add(uses),
        }
    }

    fn repeat(&mut self, parts: &[&Term], repetition: &Term) {
        let turn = self.isolated(|counter| parts.iter().for_each(|part| counter.whole(part)));
        self.uses.add(turn.repeated(Repeater::Loop, Range::at(repetition.range.start)));
    }

    fn block(&mut self, block: &Block) {
        for statement in &block.statements {
            match &statement.kind {
                StatementKind::Spawn(thread) => self.whole(thread),
                StatementKind::Let { value, otherwise: Some(otherwise), .. } => {
                    value.iter().for_each(|value| self.visit(value));
                    self.branches([Some(&**otherwise), None]);
                }
                _ => statement.terms().into_iter().for_each(|term| self.visit(term)),
            }
        }
        block.tail.iter().for_each(|tail| self.visit(tail));
        // A fresh region is counted per run of its `new`.
        for region in block.fresh_regions(self.program) {
            let mut uses = self.uses.take(region);
            uses.either(self.jumped.take(region));
            self.judge(region, &uses);
        }
    }
}

//! Where a long body is cut into several futures. rustc's borrow checker is cubic in the waits of one.
//!
//! Each piece holds the next as its tail, so every name stays in scope and no value is dropped early.

use super::{Ownership, Shape, Shapes};
use crate::diagnostic::{Diagnostic, Problem};
use crate::limits;
use crate::program::{Program, VariableId};
use crate::term::{Block, Statement, StatementKind, Term, TermId, TermKind};
use crate::tokens::Range;
use std::collections::{HashMap, HashSet};

/// A body with no more waits than this stays whole.
const LONGEST_WHOLE: usize = 256;
const SHORTEST_PIECE: usize = 64;
/// rustc follows a nest of futures only so deep.
const MOST_PIECES: usize = 12;

struct Cutter<'a> {
    program: &'a Program,
    shapes: &'a Shapes,
    ownership: &'a Ownership,
    diagnostics: &'a mut Vec<Diagnostic>,
    cuts: HashSet<TermId>,
}

/// The statements that start a piece. What would still be too much for rustc is reported.
pub(super) fn cut(
    program: &Program,
    shapes: &Shapes,
    ownership: &Ownership,
    diagnostics: &mut Vec<Diagnostic>,
) -> HashSet<TermId> {
    if ownership.release_count() > limits::RELEASES {
        diagnostics.push(Problem::TooManyReleases.at(Range::at(program.body.range.start)));
    }
    let mut cutter = Cutter { program, shapes, ownership, diagnostics, cuts: HashSet::new() };
    cutter.body(&program.body);
    program.functions.iter().for_each(|function| cutter.body(&function.body));
    for actor in &program.actors {
        // The handlers share the actor's future, and each may wait to reply.
        let waits = actor.handlers.iter().map(|handler| cutter.waits(&handler.function.body) + 1).sum();
        cutter.admit(waits, Range::at(actor.header.name));
    }
    cutter.cuts
}

impl Cutter<'_> {
    fn admit(&mut self, waits: usize, place: Range) {
        if waits > limits::WAITS {
            self.diagnostics.push(Problem::TooManyWaits.at(place));
        }
    }

    fn whole(&mut self, body: &Term) {
        let waits = self.waits(body);
        self.admit(waits, Range::at(body.range.start));
    }

    fn body(&mut self, body: &Term) {
        let TermKind::Block(block) = &body.kind else { return self.whole(body) };
        let waits: Vec<usize> = block.statements.iter().map(|statement| self.statement(statement)).collect();
        let tail = block.tail.as_ref().map_or(0, |tail| self.waits(tail));
        let total = waits.iter().sum::<usize>() + tail;
        if total <= LONGEST_WHOLE {
            return;
        }
        let (length, mut piece, mut start) = (total.div_ceil(MOST_PIECES).max(SHORTEST_PIECE), 0, body.range.start);
        for ((statement, waits), may_cut) in block.statements.iter().zip(waits).zip(self.cut_points(block)) {
            if piece >= length && may_cut {
                self.admit(std::mem::take(&mut piece), Range::at(start));
                self.cuts.insert(statement.id);
                start = statement.range.start;
            }
            piece += waits;
        }
        self.admit(piece + tail, Range::at(start));
    }

    /// For each statement, whether a piece can start there: a future cannot capture an empty variable to fill it.
    fn cut_points(&self, block: &Block) -> Vec<bool> {
        let mut awaiting_value = HashSet::new();
        let mut step_back = |terms: Vec<&Term>, start| {
            awaiting_value.extend(terms.iter().flat_map(|term| term.mentions()).map(|(variable, _)| variable));
            for variable in read_first(&terms) {
                awaiting_value.remove(&variable);
            }
            awaiting_value.retain(|&variable| self.program.variables[variable].name < start);
            awaiting_value.is_empty()
        };
        step_back(block.tail.as_deref().into_iter().collect(), usize::MAX);
        let statements = block.statements.iter().rev();
        let mut points: Vec<bool> = statements.map(|it| step_back(it.terms(), it.range.start)).collect();
        points.reverse();
        points
    }

    /// A thread stays whole if its future gives something other than its body does.
    fn thread(&mut self, body: &Term) {
        let mut returns = false;
        body.walk(&mut |term| returns |= matches!(term.kind, TermKind::Return(_)));
        if returns || !self.ownership.captures(body).returned.is_empty() { self.whole(body) } else { self.body(body) }
    }

    fn statement(&mut self, statement: &Statement) -> usize {
        if let StatementKind::Spawn(thread) = &statement.kind {
            self.thread(thread);
            return 0;
        }
        statement.terms().into_iter().map(|term| self.waits(term)).sum()
    }

    /// How many waits `term` adds to the future that it is in.
    fn waits(&mut self, term: &Term) -> usize {
        match &term.kind {
            TermKind::Block(block) => {
                let statements: usize = block.statements.iter().map(|statement| self.statement(statement)).sum();
                statements + block.tail.as_ref().map_or(0, |tail| self.waits(tail))
            }
            TermKind::Closure { body, .. } => {
                self.body(body);
                0
            }
            TermKind::Parallel(parts) if parts.iter().filter(|part| !part.is_store()).count() > 1 => {
                parts.iter().for_each(|part| self.thread(part));
                parts.iter().filter(|part| part.is_store()).count()
            }
            TermKind::Join(branches) => {
                branches.iter().for_each(|branch| self.thread(branch));
                branches.len()
            }
            TermKind::For { joins: true, source, body, .. } => {
                self.thread(body);
                self.waits(source) + 1
            }
            _ => self.own_waits(term) + term.children().into_iter().map(|child| self.waits(child)).sum::<usize>(),
        }
    }

    fn own_waits(&self, term: &Term) -> usize {
        let awaits = |range: Range| (range.start..range.end).filter(|&id| self.program.tokens.spelling(id) == "await");
        usize::from(match &term.kind {
            TermKind::Write { .. } | TermKind::Get(_) | TermKind::Next(_) | TermKind::Pause(_) => true,
            TermKind::Invoke { .. } | TermKind::Try { returns: false, .. } => true,
            TermKind::Apply { callee, .. } => !matches!(self.shapes.of(callee), Shape::Data(_)),
            TermKind::Method { .. } => self.shapes.actor_call(term).is_some(),
            TermKind::For { source, .. } => matches!(self.shapes.of(source), Shape::End(..)),
            TermKind::While { measure, .. } => measure.is_some(),
            TermKind::Rust { holes, .. } => {
                let in_holes = holes.iter().flat_map(|hole| awaits(hole.range)).count();
                return awaits(term.range).count().saturating_sub(in_holes);
            }
            _ => false,
        })
    }
}

/// The variables that `terms` read before any assignment to them is over.
fn read_first(terms: &[&Term]) -> Vec<VariableId> {
    let mut assignments = HashMap::new();
    for term in terms {
        term.walk(&mut |term| {
            if let TermKind::Assign { variable, .. } = term.kind {
                assignments.entry(variable).or_insert(term.range);
            }
        });
    }
    let is_early = |(variable, mention): &(VariableId, Range)| {
        assignments.get(variable).is_none_or(|assignment| mention != assignment && mention.start < assignment.end)
    };
    terms.iter().flat_map(|term| term.mentions()).filter(is_early).map(|(variable, _)| variable).collect()
}

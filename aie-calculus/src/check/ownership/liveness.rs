//! The backward pass: what a use does, and the terms that run straight through.

use super::{Captures, Discipline, Ownership, Point};
use crate::check::{Shape, Shapes};
use crate::diagnostic::{Diagnostic, Held, Problem};
use crate::program::{Origin, Program, VariableId};
use crate::syntax::Position;
use crate::term::{Block, Hole, HoleKind, Statement, StatementKind, Term, TermId, TermKind};
use crate::tokens::Range;
use std::collections::{BTreeMap, HashMap};
use std::mem::replace;

/// The variables that are still to be used, each with its nearest use.
pub(super) type Live = BTreeMap<VariableId, Range>;

pub(super) struct Liveness<'a> {
    pub program: &'a Program,
    pub shapes: &'a Shapes,
    pub ownership: Ownership,
    pub live: Live,
    /// Rights whose last use is in the current statement.
    pub finished: Vec<VariableId>,
    /// What is live where `return` goes.
    pub at_return: Live,
    /// What is live where `break` and `continue` go, for each loop and labelled block.
    pub at_jump: HashMap<TermId, (Live, Live)>,
    /// Whether this pass over a loop only finds out what is live at its head.
    pub is_rehearsal: bool,
    /// The earliest pair of uses that clash, for each variable.
    clashes: BTreeMap<VariableId, (Range, Range)>,
}

pub(super) fn analyse(
    program: &Program,
    shapes: &Shapes,
    ownership: Ownership,
    diagnostics: &mut Vec<Diagnostic>,
) -> Ownership {
    let mut liveness = Liveness {
        program,
        shapes,
        ownership,
        live: Live::new(),
        finished: Vec::new(),
        at_return: Live::new(),
        at_jump: HashMap::new(),
        is_rehearsal: false,
        clashes: BTreeMap::new(),
    };
    liveness.body(&program.body, &[], Live::new());
    for function in &program.functions {
        liveness.function(function, &[], Live::new());
    }
    (0..program.actors.len()).for_each(|actor| liveness.actor(actor));
    for (&variable, &(first, again)) in &liveness.clashes {
        let name = program.variable_name(variable).to_owned();
        diagnostics.push(Problem::UsedTwice { name, held: liveness.held(variable), first }.at(again));
    }
    liveness.ownership
}

impl Liveness<'_> {
    fn held(&self, variable: VariableId) -> Held {
        let origin = self.program.variables[variable].origin;
        match (self.shapes.of_variable(variable), self.ownership.disciplines[variable]) {
            (Shape::End(kind, _), Discipline::Once) if matches!(origin, Origin::Right(_)) => {
                Held::Right { writes: kind.writes() }
            }
            (Shape::End(kind, _), Discipline::Once) => Held::End(*kind),
            (Shape::Function(..), Discipline::Once) => Held::Function,
            (Shape::Bang(_), Discipline::Once) => Held::Bang,
            (Shape::Address(_), Discipline::Once) => Held::Address,
            (_, Discipline::Once) => Held::Other,
            _ => Held::Mutable,
        }
    }

    /// A use that leaves the variable where it is.
    pub fn borrow(&mut self, variable: VariableId, range: Range) {
        let is_followed =
            self.ownership.disciplines[variable] != Discipline::Rust || self.program.variables[variable].is_mutable;
        if is_followed && self.live.insert(variable, range).is_none() {
            self.finished.push(variable);
        }
    }

    /// A use after which the variable is empty: `x : (1, A)` cannot be in both parts of a sum.
    pub fn consume(&mut self, variable: VariableId, range: Range) {
        if let Some(again) = self.live.insert(variable, range) {
            self.clashes.insert(variable, (range, again));
        }
    }

    fn use_by_value(&mut self, variable: VariableId, range: Range) {
        match self.ownership.disciplines[variable] {
            Discipline::Duplicable if self.live.contains_key(&variable) => {
                self.ownership.cloned_uses.insert(range.start);
                self.borrow(variable, range);
            }
            Discipline::Once | Discipline::Duplicable => self.consume(variable, range),
            Discipline::Rust | Discipline::Shared => self.borrow(variable, range),
        }
    }

    fn use_in_place(&mut self, variable: VariableId, range: Range) {
        let is_end = matches!(self.shapes.of_variable(variable), Shape::End(..));
        if self.ownership.disciplines[variable] == Discipline::Once && !is_end {
            self.consume(variable, range);
        } else {
            self.borrow(variable, range);
        }
    }

    /// The address of a read or a write, or a receiver.
    pub fn subject(&mut self, term: &Term) {
        match (term.as_variable(), self.shapes.of(term)) {
            (Some(variable), Shape::End(kind, _)) if kind.is_single_use() => self.consume(variable, term.range),
            (Some(variable), _) => self.use_in_place(variable, term.range),
            (None, _) => self.visit(term),
        }
    }

    fn address(&mut self, address: &Term) {
        if matches!(self.shapes.of(address), Shape::Data(_)) {
            self.ownership.worked.extend(address.as_variable());
        }
        self.subject(address);
    }

    pub fn release(&mut self, point: Point, variables: impl IntoIterator<Item = VariableId>) {
        if !self.is_rehearsal {
            for variable in variables.into_iter().filter(|&variable| self.ownership.releasable[variable]) {
                self.ownership.releases.entry(point).or_default().insert(variable);
            }
        }
    }

    /// Runs `visit`, and releases at `point` the rights that it is the last to use.
    pub fn releasing(&mut self, point: Point, visit: impl FnOnce(&mut Self)) {
        let outer = std::mem::take(&mut self.finished);
        visit(self);
        let finished = replace(&mut self.finished, outer);
        self.release(point, finished);
    }

    /// Visits a term that stands as a statement.
    pub fn step(&mut self, term: &Term) {
        self.releasing(Point::After(term.id), |liveness| liveness.visit(term));
    }

    pub fn visit(&mut self, term: &Term) {
        match &term.kind {
            TermKind::Variable(variable) => self.use_by_value(*variable, term.range),
            TermKind::Block(block) => self.block(block),
            TermKind::Rust { holes, .. } => self.rust(holes),
            TermKind::Get(address) | TermKind::Next(address) => self.address(address),
            TermKind::Write { address, value, .. } => {
                self.address(address);
                self.visit(value);
            }
            TermKind::Method { receiver, arguments, .. } => {
                self.subject(receiver);
                arguments.iter().rev().for_each(|argument| self.visit(argument));
            }
            TermKind::Assign { variable, value } => {
                self.fill(*variable);
                self.visit(value);
            }
            TermKind::Closure { parameters, body, .. } => self.closure(term, parameters, body),
            TermKind::Parallel(parts) => self.parallel(parts),
            TermKind::Join(branches) => branches.iter().rev().for_each(|branch| self.thread(branch, Some(term.range))),
            _ => self.control(term),
        }
    }

    /// A binding or an assignment: no use below it is a use of what was there above it.
    pub fn fill(&mut self, variable: VariableId) {
        if self.live.remove(&variable).is_none() {
            self.finished.push(variable);
        }
    }

    fn block(&mut self, block: &Block) {
        block.tail.iter().for_each(|tail| self.step(tail));
        for statement in block.statements.iter().rev() {
            self.releasing(Point::After(statement.id), |liveness| liveness.statement(statement));
        }
    }

    fn statement(&mut self, statement: &Statement) {
        match &statement.kind {
            StatementKind::Spawn(thread) => return self.thread(thread, None),
            StatementKind::Let { binding, value, otherwise, .. } => {
                binding.pattern.binders().into_iter().for_each(|variable| self.fill(variable));
                otherwise.iter().for_each(|otherwise| self.let_else(otherwise));
                return value.iter().for_each(|value| self.visit(value));
            }
            StatementKind::New { variable, .. } | StatementKind::NewActor { variable, .. } => self.fill(*variable),
            StatementKind::NewChannel { channel, .. } => {
                self.fill(self.program.channels[*channel].writer);
                self.fill(self.program.channels[*channel].reader);
            }
            _ => {}
        }
        statement.terms().into_iter().rev().for_each(|term| self.visit(term));
    }

    fn rust(&mut self, holes: &[Hole]) {
        // A borrow lasts to the end of the expression, so it counts as coming last.
        let (borrows, others): (Vec<&Hole>, _) = holes.iter().partition(|hole| !is_by_value(hole, &self.ownership));
        borrows.into_iter().rev().chain(others.into_iter().rev()).for_each(|hole| self.hole(hole));
    }

    /// Rust may skip a hole, as after `&&`, so even what it moves is released afterwards.
    fn hole(&mut self, hole: &Hole) {
        match &hole.kind {
            HoleKind::Variable(variable, Position::Place) => self.use_in_place(*variable, hole.range),
            HoleKind::Variable(variable, _) => {
                self.finished.extend((!self.live.contains_key(variable)).then_some(variable));
                self.use_by_value(*variable, hole.range);
            }
            HoleKind::Operand(operand) => {
                let if_skipped = self.live.clone();
                self.visit(operand);
                self.finish_all_but(&if_skipped);
                self.merge(if_skipped);
            }
            HoleKind::Enclosed { .. } => {
                self.clone_inside(hole);
                let named: Live =
                    hole.variables().into_iter().rev().map(|(variable, _, range)| (variable, range)).collect();
                named.into_iter().for_each(|(variable, range)| self.use_in_place(variable, range));
            }
        }
    }

    /// Rust code may run its closure any number of times, so no use there is known to be the last.
    fn clone_inside(&mut self, hole: &Hole) {
        let is_cloned = |variable: &VariableId| {
            matches!(self.ownership.disciplines[*variable], Discipline::Duplicable | Discipline::Shared)
        };
        match &hole.kind {
            HoleKind::Variable(variable, _) if is_cloned(variable) => {
                _ = self.ownership.cloned_uses.insert(hole.range.start)
            }
            HoleKind::Enclosed { moves, holes } => {
                if *moves {
                    let mut cloned: Vec<_> =
                        hole.variables().into_iter().map(|(variable, ..)| variable).filter(is_cloned).collect();
                    cloned.sort_unstable();
                    cloned.dedup();
                    self.ownership.rust_captures.insert(hole.range, Captures { cloned, returned: Vec::new() });
                }
                holes.iter().for_each(|hole| self.clone_inside(hole));
            }
            _ => {}
        }
    }

    /// What is live here, and not `after`, is finished with the current statement.
    pub fn finish_all_but(&mut self, after: &Live) {
        self.finished.extend(self.live.keys().filter(|variable| !after.contains_key(variable)));
    }

    /// Joins another way on from here.
    pub fn merge(&mut self, other: Live) {
        for (variable, range) in other {
            self.live.entry(variable).or_insert(range);
        }
    }
}

fn is_by_value(hole: &Hole, ownership: &Ownership) -> bool {
    match hole.kind {
        HoleKind::Variable(variable, position) => {
            position != Position::Place || ownership.disciplines[variable] == Discipline::Once
        }
        HoleKind::Operand(_) => true,
        HoleKind::Enclosed { .. } => false,
    }
}

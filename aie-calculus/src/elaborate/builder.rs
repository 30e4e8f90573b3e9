//! Lays out steps: links each to those before it, and opens and closes scopes and bodies.

use super::table::Slot;
use super::{Elaborator, Level};
use crate::core::{Body, BodyId, BodyKind, Edge, Operation, Scope, ScopeId, ScopeKind, Step, StepId, Type};
use crate::diagnostic::Diagnostic;
use aie_syntax::names::BindingId;
use aie_syntax::tokens::Range;
use aie_syntax::tree::Expr;
use std::mem::{replace, take};

/// The ways that lead to the next step.
#[derive(Clone, Default)]
pub(super) struct Ways {
    /// Each earlier step, and whether its edge is a guess.
    from: Vec<(StepId, bool)>,
    is_reachable: bool,
}

impl Ways {
    pub fn add(&mut self, other: Self) {
        self.from.extend(other.from);
        self.is_reachable |= other.is_reachable;
    }

    /// The same ways, if a macro hides a jump.
    pub fn guessed(&self) -> Self {
        Self { from: self.from.iter().map(|&(step, _)| (step, true)).collect(), ..*self }
    }

    /// A panic is no jump: the rights of a thread on its way to one must stay open. So its edge remains.
    pub fn fail(&mut self) {
        self.is_reachable = false;
    }
}

/// The body that is being read.
#[derive(Default)]
pub(super) struct Frame {
    pub body: BodyId,
    pub ways: Ways,
    /// The loops and labelled blocks around here, the innermost last.
    pub targets: Vec<Target>,
    /// Where `return` goes.
    pub exit: Target,
    /// Whether a loop stands around this body, which a jump might have meant.
    pub is_in_loop: bool,
    pub try_returns: bool,
    pub statements: usize,
    /// The steps whose code is not yet part of another's.
    loose: Vec<StepId>,
}

/// Where a jump can go.
#[derive(Default)]
pub(super) struct Target {
    pub label: Option<BindingId>,
    pub is_loop: bool,
    pub ty: Slot,
    pub breaks: Ways,
    pub continues: Ways,
    pub values: Vec<StepId>,
}

/// What [`Elaborator::open_body`] sets aside.
pub(super) struct Outer(Frame);

impl<'a> Elaborator<'a> {
    pub fn next_step(&self) -> StepId {
        self.program.steps.next_id()
    }

    pub fn scope(&self) -> ScopeId {
        self.scope.unwrap_or_default()
    }

    pub fn range(&self, step: StepId) -> Range {
        self.program.steps[step].range
    }

    pub fn operation(&self, step: StepId) -> &Operation {
        &self.program.steps[step].operation
    }

    /// Adds a step that has no code of its own.
    pub fn step(&mut self, operation: Operation, ty: Slot, range: Range) -> StepId {
        let (id, ways) = (self.next_step(), take(&mut self.frame.ways));
        self.link(&ways, id);
        self.frame.ways = Ways { from: vec![(id, false)], is_reachable: ways.is_reachable };
        self.program.bodies[self.frame.body].steps.push(id);
        self.step_types.push(ty);
        self.program.steps.push(Step {
            operation,
            ty: Type::Behaviour,
            range,
            scope: self.scope(),
            next: Vec::new(),
            is_reachable: ways.is_reachable,
            may_diverge: self.context.allows_divergence,
            releases: Vec::new(),
            parts: Vec::new(),
        })
    }

    /// Adds the step for the code at `range`.
    pub fn code(&mut self, operation: Operation, ty: Slot, range: Range) -> StepId {
        let id = self.step(operation, ty, range);
        let (steps, loose) = (&mut self.program.steps, &mut self.frame.loose);
        let outside = loose.iter().rposition(|&part| !range.covers(steps[part].range)).map_or(0, |last| last + 1);
        steps[id].parts = loose.split_off(outside);
        loose.push(id);
        id
    }

    /// Takes `step`, whose code stands in an attribute, out of the code around it.
    pub fn detach(&mut self, step: StepId) {
        self.frame.loose.retain(|&loose| loose != step);
    }

    pub fn pass(&mut self) -> StepId {
        self.step(Operation::Pass, Slot::UNIT, Range::default())
    }

    /// Reports a mistake, and gives the step that stands for it.
    pub fn invalid(&mut self, diagnostic: Diagnostic, range: Range) -> StepId {
        self.report(diagnostic);
        self.code(Operation::Invalid, Slot::INVALID, range)
    }

    pub fn link(&mut self, ways: &Ways, to: StepId) {
        for &(from, is_guess) in &ways.from {
            let (next, edge) = (&mut self.program.steps[from].next, Edge { to, is_guess });
            if next.last() != Some(&edge) {
                next.push(edge);
            }
        }
    }

    pub fn open(&mut self, kind: ScopeKind) -> ScopeId {
        let (start, parent) = (self.next_step(), self.scope);
        let scope = self.program.scopes.push(Scope { kind, parent, body: self.frame.body, start, end: start });
        self.scope = Some(scope);
        scope
    }

    pub fn close(&mut self) {
        let (id, end) = (self.scope(), self.next_step());
        self.program.scopes[id].end = end;
        self.scope = self.program.scopes[id].parent;
    }

    /// Starts code that may be skipped. [`Self::close_optional`] takes what this gives.
    pub fn open_optional(&mut self) -> Ways {
        self.pass();
        self.open(ScopeKind::Branch);
        self.frame.ways.clone()
    }

    pub fn close_optional(&mut self, skipped: Ways) {
        self.close();
        if self.frame.ways.from != skipped.from {
            self.frame.ways.add(skipped);
        }
    }

    /// Starts a body whose value has the type `result`.
    pub fn open_body(&mut self, kind: BodyKind, range: Range, result: Slot) -> Outer {
        let (body, start) = (self.program.bodies.next_id(), self.next_step());
        let item = if self.scope.is_some() { self.program.bodies[self.frame.body].item } else { body };
        let frame = Frame {
            body,
            ways: Ways { from: Vec::new(), is_reachable: true },
            exit: Target { ty: result, ..Target::default() },
            is_in_loop: self.frame.is_in_loop || !self.frame.targets.is_empty(),
            ..Frame::default()
        };
        let outer = replace(&mut self.frame, frame);
        let scope = self.open(ScopeKind::Body);
        self.program.bodies.push(Body {
            kind,
            range,
            scope,
            item,
            steps: Vec::new(),
            parameters: Vec::new(),
            result: None,
            measure: None,
            start,
            code: start,
            captures: Vec::new(),
            receivers: Vec::new(),
            keys: Vec::new(),
            is_cancellable: false,
        });
        self.pass();
        Outer(outer)
    }

    pub fn body(&mut self) -> &mut Body {
        &mut self.program.bodies[self.frame.body]
    }

    /// Marks the point at which the body has its parameters.
    pub fn start(&mut self) {
        self.body().start = self.step(Operation::Start, Slot::UNIT, Range::default());
    }

    /// Ends the body, with `expr` as its code.
    pub fn finish_body(&mut self, outer: Outer, expr: &'a Expr, level: Level) -> BodyId {
        self.start();
        self.open(ScopeKind::Plain);
        let value = self.term(expr, level);
        let code = self.close_tail(value, expr.range);
        self.close_body(outer, code)
    }

    /// Ends the body, whose last statement is `code`.
    pub fn close_body(&mut self, Outer(outer): Outer, code: StepId) -> BodyId {
        let Target { ty, breaks, mut values, .. } = take(&mut self.frame.exit);
        self.check(code, ty);
        values.push(code);
        self.frame.ways.add(breaks);
        self.body().code = code;
        self.step(Operation::Exit(values), ty, self.range(self.program.source(code)));
        self.close();
        replace(&mut self.frame, outer).body
    }
}

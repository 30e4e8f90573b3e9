//! Assignments: which refill a variable of the program, and which would change only a copy.

use super::scopes::Binding;
use super::{Level, Resolver};
use crate::diagnostic::Problem;
use crate::program::{Handler, Origin, VariableId};
use crate::syntax::tree::{Expr, ExprKind};
use crate::syntax::{PatternKind, TypeKind};
use crate::term::{Block, Parameter, Pattern, Statement, StatementKind, Term, TermKind};
use crate::tokens::Range;

impl Resolver<'_> {
    /// The variable of `x = …`, if the program binds it.
    pub fn assigned_variable(&mut self, target: &Expr) -> Option<VariableId> {
        let target = target.ungrouped();
        let is_variable = matches!(target.kind, ExprKind::Name)
            && matches!(self.peek(target.range.start), Some(Binding::Variable(_)));
        match is_variable.then(|| self.lookup(target.range.start))? {
            Some(Binding::Variable(variable)) => {
                self.note_assignment(target);
                Some(variable)
            }
            _ => None,
        }
    }

    /// Whether `target` is `(x, y, _)`, with variables of the program.
    pub fn is_tuple_of_variables(&self, target: &Expr) -> bool {
        let ExprKind::Tuple(parts) = &target.kind else { return false };
        parts.iter().all(|part| match part.kind {
            ExprKind::Name => {
                self.spelling(part.range.start) == "_"
                    || matches!(self.peek(part.range.start), Some(Binding::Variable(_)))
            }
            _ => self.is_tuple_of_variables(part),
        })
    }

    /// `(x, y) = M` is `{ let (a, b) = M; x = a; y = b; }`, so it refills both.
    pub fn destructuring(&mut self, target: &Expr, value: &Expr, level: Level) -> TermKind {
        let range = Range { start: target.range.start, end: value.range.end };
        let mut assignments = Vec::new();
        let binding = Parameter { pattern: self.assigned_parts(target, range, &mut assignments), ty: None };
        let split = StatementKind::Let { opens: false, binding, value: Some(self.term(value, level)), otherwise: None };
        let kinds = std::iter::once(split).chain(assignments.into_iter().map(StatementKind::Term));
        let statements =
            kinds.map(|kind| Statement { id: self.fresh_id(), range, attributes: Vec::new(), kind }).collect();
        TermKind::Block(Block { statements, tail: None })
    }

    fn assigned_parts(&mut self, target: &Expr, whole: Range, assignments: &mut Vec<Term>) -> Pattern {
        let kind = if let ExprKind::Tuple(parts) = &target.kind {
            PatternKind::Tuple(parts.iter().map(|part| self.assigned_parts(part, whole, assignments)).collect())
        } else if let Some(variable) = self.assigned_variable(target) {
            let part = self.new_variable(target.range.start, Origin::Assigned);
            let value = Box::new(self.make(target.range, TermKind::Variable(part)));
            assignments
                .push(self.make(Range { start: target.range.start, ..whole }, TermKind::Assign { variable, value }));
            PatternKind::Bind(part)
        } else {
            PatternKind::Wild
        };
        Pattern { range: target.range, kind }
    }

    /// A method may change its receiver. So state that has one called is mutable, unless its type is
    /// plainly one whose methods do not: a thread must not be left changing a copy.
    pub fn note_receivers(&mut self, state: &[Parameter], handlers: &[Handler]) {
        let tokens = &self.program.tokens;
        let may_change = |parameter: &&Parameter| {
            parameter.ty.as_ref().is_some_and(|ty| {
                let is_fixed =
                    tokens.spelling(ty.range.start) == "&" || tokens.spelling(ty.range.end - 1) == "Duration";
                matches!(ty.kind, TypeKind::Rust) && !is_fixed && !tokens.is_scalar(ty.range)
            })
        };
        let changeable: Vec<VariableId> =
            state.iter().filter(may_change).flat_map(|parameter| parameter.pattern.binders()).collect();
        for handler in handlers {
            handler.function.body.walk(&mut |term| {
                if let TermKind::Method { receiver, .. } = &term.kind
                    && let Some(variable) = receiver.as_variable().filter(|variable| changeable.contains(variable))
                {
                    self.program.variables[variable].is_mutable = true;
                }
            });
        }
    }

    /// Refuses a change to a copy of an outside variable, and learns which state is mutable.
    pub fn note_assignment(&mut self, target: &Expr) {
        let target = target.ungrouped();
        if let ExprKind::Tuple(parts) = &target.kind {
            return parts.iter().for_each(|part| self.note_assignment(part));
        }
        let root = target.range.start;
        if let (ExprKind::Rust(parts), "[") = (&target.kind, self.spelling(root)) {
            return parts.iter().for_each(|part| self.note_assignment(&part.expr));
        }
        match self.peek(root) {
            Some(Binding::Variable(variable)) if self.program.variables[variable].origin == Origin::State => {
                self.program.variables[variable].is_mutable = true;
            }
            None if matches!(target.kind, ExprKind::Name)
                && self.spelling(root) != "_"
                && !self.spelling(root).starts_with(char::is_uppercase) =>
            {
                self.report(Problem::AssignsOutside, target.range);
            }
            _ => {}
        }
    }
}

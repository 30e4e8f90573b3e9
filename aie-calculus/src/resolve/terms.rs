//! Expressions as terms.

use super::scopes::Binding;
use super::{Level, Resolver};
use crate::diagnostic::Problem;
use crate::program::Origin;
use crate::syntax::Type;
use crate::syntax::tree::{Expr, ExprKind, Parameter};
use crate::term::{RustForm, Term, TermKind};
use crate::tokens::Range;

impl Resolver<'_> {
    pub fn term(&mut self, expr: &Expr, level: Level) -> Term {
        self.static_term(expr, level, false)
    }

    pub fn boxed(&mut self, expr: &Expr, level: Level) -> Box<Term> {
        Box::new(self.term(expr, level))
    }

    pub fn terms(&mut self, exprs: &[Expr], level: Level) -> Vec<Term> {
        exprs.iter().map(|expr| self.term(expr, level)).collect()
    }

    /// A term that, if `is_static`, stands in a static context of Table 1, where a store may.
    pub fn static_term(&mut self, expr: &Expr, level: Level, is_static: bool) -> Term {
        let expr = expr.ungrouped();
        let id = self.fresh_id();
        let is_calculus = level == Level::Calculus;
        let kind = match &expr.kind {
            ExprKind::Name => self.name(expr.range),
            ExprKind::Tuple(parts) => TermKind::Tuple(self.terms(parts, level)),
            ExprKind::Not(inner) if is_calculus => TermKind::Promote(self.boxed(inner, level)),
            ExprKind::Or(parts) if is_calculus => self.parallel(parts, is_static),
            ExprKind::Closure { only_rust: false, parameters, result, body, .. } if is_calculus => {
                self.closure(parameters, result.as_ref(), body)
            }
            ExprKind::Call { callee, arguments } => self.call(expr, callee, arguments, level, is_static),
            ExprKind::Method { name, arguments } => self.method(expr, *name, arguments),
            ExprKind::Assign { target, compound: false, value } if self.is_tuple_of_variables(target) => {
                self.destructuring(target, value, level)
            }
            ExprKind::Assign { target, compound: false, value } => match self.assigned_variable(target) {
                Some(variable) => TermKind::Assign { variable, value: self.boxed(value, level) },
                None => self.rust(expr),
            },
            ExprKind::Block(block) => {
                let level = self.level_inside(expr, level);
                TermKind::Block(self.block(block, level, is_static))
            }
            _ if expr.is_control() => self.control(expr, id, level),
            _ => self.rust(expr),
        };
        Term { id, range: expr.range, kind }
    }

    fn name(&mut self, range: Range) -> TermKind {
        match self.lookup(range.start) {
            Some(Binding::Variable(variable)) => TermKind::Variable(variable),
            Some(Binding::Function(function)) => TermKind::Function(function),
            Some(Binding::Channel(_)) => self.invalid(Problem::ChannelAsValue, range),
            Some(Binding::RustLocal) | None => TermKind::Rust { form: RustForm::Other, holes: Vec::new() },
        }
    }

    fn parallel(&mut self, parts: &[Expr], is_static: bool) -> TermKind {
        TermKind::Parallel(parts.iter().map(|part| self.thread(part, is_static)).collect())
    }

    /// A term that runs as a thread of its own.
    pub fn thread(&mut self, expr: &Expr, is_static: bool) -> Term {
        self.in_frame(self.frame.inner(), |resolver| resolver.static_term(expr, Level::Calculus, is_static))
    }

    fn closure(&mut self, parameters: &[Parameter], result: Option<&Type>, body: &Expr) -> TermKind {
        if let Some(result) = result {
            self.result_type(result);
        }
        let frame = self.frame.inner();
        self.scoped(|resolver| TermKind::Closure {
            parameters: resolver.bind_parameters(parameters, Origin::Plain),
            result: result.cloned(),
            body: resolver.in_frame(frame, |resolver| resolver.boxed(body, Level::Calculus)),
        })
    }
}

//! Branches, loops, and where each jump goes.

use super::{Level, Resolver};
use crate::diagnostic::Problem;
use crate::program::Origin;
use crate::syntax::tree::{self, Expr, ExprKind};
use crate::term::{Arm, Clause, Term, TermId, TermKind};
use crate::tokens::{Range, TokenId};

/// The nearest function, closure or thread: no jump leaves it.
#[derive(Default)]
pub(super) struct Frame {
    targets: Vec<Target>,
    /// Whether a loop stands around this frame, which a jump might have meant.
    is_in_loop: bool,
    try_returns: bool,
    pub statements: usize,
}

struct Target {
    id: TermId,
    label: Option<TokenId>,
    is_loop: bool,
}

impl Frame {
    pub fn of_function(try_returns: bool) -> Self {
        Self { try_returns, ..Self::default() }
    }

    /// The frame of a closure or a thread in this one.
    pub fn inner(&self) -> Self {
        Self { is_in_loop: self.is_in_loop || !self.targets.is_empty(), ..Self::default() }
    }
}

/// Adapters that never make an endless range end.
const ENDLESS_ADAPTERS: &[&str] = &[
    "chain",
    "cloned",
    "copied",
    "cycle",
    "enumerate",
    "filter",
    "filter_map",
    "flat_map",
    "flatten",
    "fuse",
    "inspect",
    "into_iter",
    "map",
    "peekable",
    "skip",
    "skip_while",
    "step_by",
];

impl Expr {
    pub(super) fn is_control(&self) -> bool {
        use ExprKind::{Break, Continue, For, If, Labelled, Match, Return, Try, While};
        matches!(
            self.kind,
            If { .. }
                | Match { .. }
                | For { .. }
                | While { .. }
                | Labelled { .. }
                | Break { .. }
                | Continue { .. }
                | Return(_)
                | Try(_)
        )
    }
}

impl Resolver<'_> {
    pub fn in_frame<T>(&mut self, frame: Frame, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.frame, frame);
        let result = inside(self);
        self.frame = outer;
        result
    }

    pub fn control(&mut self, expr: &Expr, id: TermId, level: Level) -> TermKind {
        let level = self.level_inside(expr, level);
        match &expr.kind {
            ExprKind::If { condition, then, otherwise } => {
                let (condition, then) =
                    self.scoped(|resolver| (resolver.condition(condition), resolver.boxed(then, level)));
                TermKind::If { condition, then, otherwise: self.optional(otherwise.as_deref(), level) }
            }
            ExprKind::Match { scrutinee, arms } => TermKind::Match {
                scrutinee: self.boxed(scrutinee, Level::Rust),
                arms: arms.iter().map(|arm| self.scoped(|resolver| resolver.arm(arm, level))).collect(),
            },
            ExprKind::For { label, joins, pattern, source, body } => {
                if self.is_endless(source) && !self.program.options.divergence {
                    self.report(Problem::EndlessRange, source.range);
                }
                let source = self.right_or_term(source, false, Level::Rust);
                self.scoped(|resolver| {
                    let pattern = resolver.bind_pattern(pattern, Origin::Plain);
                    let target = Target { id, label: *label, is_loop: true };
                    let body = if *joins { resolver.joined_body(body) } else { resolver.target(target, body, level) };
                    TermKind::For { label: *label, joins: *joins, pattern, source, body }
                })
            }
            ExprKind::While { label, measure, condition, body } => self.scoped(|resolver| {
                let measure = measure.as_ref().map(|measure| Box::new(resolver.measure(measure)));
                let condition = condition.as_ref().map_or_else(Vec::new, |condition| resolver.condition(condition));
                if measure.is_none() && !resolver.program.options.divergence {
                    let keyword = label.map_or(expr.range.start, |label| label + 2);
                    let stream = condition.iter().find_map(|clause| match &clause.value.kind {
                        TermKind::Next(stream) => Some(stream.range),
                        _ => None,
                    });
                    resolver.report(Problem::LoopWithoutMeasure { stream }, Range::at(keyword));
                }
                TermKind::While {
                    label: *label,
                    measure,
                    condition,
                    body: resolver.target(Target { id, label: *label, is_loop: true }, body, level),
                }
            }),
            ExprKind::Labelled { label, body } => TermKind::Labelled {
                label: *label,
                body: self.target(Target { id, label: Some(*label), is_loop: false }, body, level),
            },
            ExprKind::Break { label, value } => {
                let value = self.optional(value.as_deref(), level);
                self.jump(*label, expr.range).map_or(TermKind::Invalid, |target| TermKind::Break {
                    target,
                    label: *label,
                    value,
                })
            }
            ExprKind::Continue { label } => self
                .jump(*label, expr.range)
                .map_or(TermKind::Invalid, |target| TermKind::Continue { target, label: *label }),
            ExprKind::Return(value) => TermKind::Return(self.optional(value.as_deref(), level)),
            ExprKind::Try(value) => {
                TermKind::Try { returns: self.frame.try_returns, value: self.boxed(value, Level::Rust) }
            }
            _ => self.rust(expr),
        }
    }

    fn optional(&mut self, expr: Option<&Expr>, level: Level) -> Option<Box<Term>> {
        expr.map(|expr| self.boxed(expr, level))
    }

    fn target(&mut self, target: Target, body: &Expr, level: Level) -> Box<Term> {
        self.frame.targets.push(target);
        let body = self.boxed(body, level);
        self.frame.targets.pop();
        body
    }

    fn joined_body(&mut self, body: &Expr) -> Box<Term> {
        self.in_frame(Frame { is_in_loop: true, ..Frame::default() }, |resolver| resolver.boxed(body, Level::Calculus))
    }

    fn jump(&mut self, label: Option<TokenId>, range: Range) -> Option<TermId> {
        let tokens = &self.program.tokens;
        let target = self.frame.targets.iter().rev().find(|target| match label {
            Some(label) => target.label.is_some_and(|found| tokens.name(found) == tokens.name(label)),
            None => target.is_loop,
        });
        let target = target.map(|target| target.id);
        if target.is_none() {
            self.report(Problem::JumpWithoutTarget { would_cross: self.frame.is_in_loop }, Range::at(range.start));
        }
        target
    }

    fn condition(&mut self, condition: &Expr) -> Vec<Clause> {
        let parts = match &condition.kind {
            ExprKind::And(parts) => parts,
            _ => std::slice::from_ref(condition),
        };
        let clause = |part: &Expr| match &part.kind {
            ExprKind::Let { pattern, value } => Clause {
                value: self.term(value, Level::Rust),
                pattern: Some(self.bind_pattern(pattern, Origin::Plain)),
            },
            _ => Clause { value: self.term(part, Level::Rust), pattern: None },
        };
        parts.iter().map(clause).collect()
    }

    fn arm(&mut self, arm: &tree::Arm, level: Level) -> Arm {
        Arm {
            pattern: self.bind_pattern(&arm.pattern, Origin::Plain),
            guard: arm.guard.as_ref().map_or_else(Vec::new, |guard| self.condition(guard)),
            body: self.term(&arm.body, level),
        }
    }

    /// Whether `source` is `a..`, bare or under adapters that cannot end it.
    fn is_endless(&self, source: &Expr) -> bool {
        let source = source.ungrouped();
        let ExprKind::Rust(operands) = &source.kind else { return matches!(source.kind, ExprKind::Endless(_)) };
        let Some(first) = operands.first().map(|operand| &operand.expr) else { return false };
        let tokens = &self.program.tokens;
        let rest = std::iter::successors(Some(first.range.end), |&token| Some(tokens.after(token)));
        first.range.start == source.range.start
            && self.is_endless(first)
            && rest.take_while(|&token| token < source.range.end).all(|token| {
                [".", "("].contains(&self.spelling(token)) || ENDLESS_ADAPTERS.contains(&self.spelling(token))
            })
    }
}

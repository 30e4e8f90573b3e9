//! Calls: of the special names, of the program's functions and actors, and of Rust.

use super::scopes::Binding;
use super::{Level, Resolver};
use crate::diagnostic::{Problem, Special};
use crate::program::FunctionId;
use crate::syntax::tree::{Expr, ExprKind};
use crate::term::{Hole, Term, TermKind};
use crate::tokens::{Range, TokenId};

impl Resolver<'_> {
    /// The special name at `token`, unless a binding of the program shadows it.
    pub fn special(&self, token: TokenId) -> Option<Special> {
        Special::named(self.spelling(token)).filter(|_| self.peek(token).is_none())
    }

    /// The `fn` that `callee` names, with the `<…>` after it.
    pub fn named_function(&self, callee: &Expr) -> Option<(FunctionId, Option<Range>)> {
        let Range { start, end } = callee.range;
        let has_generics = matches!(&callee.kind, ExprKind::Rust(operands) if operands.is_empty())
            && (1..4).map(|offset| self.spelling(start + offset)).eq([":", ":", "<"]);
        match self.peek(start)? {
            Binding::Function(function) if has_generics => Some((function, Some(Range { start: start + 3, end }))),
            Binding::Function(function) if matches!(callee.kind, ExprKind::Name) => Some((function, None)),
            _ => None,
        }
    }

    pub fn call(&mut self, call: &Expr, callee: &Expr, arguments: &[Expr], level: Level, is_static: bool) -> TermKind {
        if matches!(callee.kind, ExprKind::Name)
            && let Some(special) = self.special(callee.range.start)
        {
            return self.special_call(special, arguments, call.range, is_static);
        }
        if let Some((function, generics)) = self.named_function(callee) {
            return TermKind::Invoke { function, generics, arguments: self.terms(arguments, Level::Calculus) };
        }
        if matches!(callee.kind, ExprKind::Name)
            && self.peek(callee.range.start).is_none()
            && self.program.actor_names.contains_key(self.spelling(callee.range.start))
        {
            return self.invalid(Problem::ActorWithoutNew, callee.range);
        }
        if !self.is_callable_term(callee, level) {
            return self.rust(call);
        }
        TermKind::Apply { callee: self.boxed(callee, level), arguments: self.terms(arguments, Level::Calculus) }
    }

    /// Whether a call of `callee` is a term, and not Rust.
    pub fn is_programs_callee(&self, callee: &Expr, level: Level) -> bool {
        (matches!(callee.kind, ExprKind::Name) && self.special(callee.range.start).is_some())
            || self.named_function(callee).is_some()
            || self.is_callable_term(callee, level)
    }

    /// Whether `callee` may be a function of the program.
    fn is_callable_term(&self, callee: &Expr, level: Level) -> bool {
        let callee = callee.ungrouped();
        match &callee.kind {
            ExprKind::Name => self.peek(callee.range.start).is_some_and(|binding| binding != Binding::RustLocal),
            ExprKind::Not(_) | ExprKind::Or(_) | ExprKind::Closure { only_rust: false, .. } | ExprKind::Tuple(_) => {
                level == Level::Calculus
            }
            ExprKind::Call { callee, .. } => self.is_programs_callee(callee, level),
            ExprKind::Macro { .. } => false,
            _ => self.is_operand(callee),
        }
    }

    fn special_call(&mut self, special: Special, arguments: &[Expr], range: Range, is_static: bool) -> TermKind {
        match (special, arguments) {
            (Special::Get, [address]) => TermKind::Get(self.address(address, false)),
            (Special::Next, [address]) => TermKind::Next(self.address(address, false)),
            (Special::Writer | Special::Reader, [address]) => {
                let writes = special == Special::Writer;
                TermKind::TakeEnd { writes, address: self.address(address, writes) }
            }
            (Special::Set | Special::Pset | Special::Store | Special::Pstore, [address, value]) => {
                let is_store = matches!(special, Special::Store | Special::Pstore);
                let value = self.boxed(value, Level::Calculus);
                if is_store && !is_static {
                    return self.invalid(Problem::StoreOutOfPlace, range);
                }
                if is_store && !is_value(&value) {
                    self.report(Problem::StoreOfComputation, value.range);
                }
                let is_persistent = matches!(special, Special::Pset | Special::Pstore);
                TermKind::Write { is_persistent, is_store, address: self.address(address, true), value }
            }
            (Special::Join, [_, ..]) => TermKind::Join(arguments.iter().map(|branch| self.joined(branch)).collect()),
            (Special::Pause, [duration]) => TermKind::Pause(self.boxed(duration, Level::Rust)),
            (Special::Elapsed, []) => TermKind::Elapsed,
            (Special::Within, [duration, read]) => TermKind::Within {
                duration: self.boxed(duration, Level::Rust),
                read: self.boxed(read, Level::Calculus),
            },
            _ => self.invalid(Problem::WrongOperands(special), range),
        }
    }

    fn joined(&mut self, branch: &Expr) -> Term {
        if matches!(branch.kind, ExprKind::Opaque { .. }) && self.spelling(branch.range.start) == "async" {
            let kind = self.invalid(Problem::SpawnedClosure, Range::at(branch.range.start));
            return self.make(branch.range, kind);
        }
        self.thread(branch, false)
    }

    /// What a read or a write works on. There, a stream's name means one of its rights.
    fn address(&mut self, expr: &Expr, writes: bool) -> Box<Term> {
        self.right_or_term(expr, writes, Level::Calculus)
    }

    pub fn right_or_term(&mut self, expr: &Expr, writes: bool, level: Level) -> Box<Term> {
        let expr = expr.ungrouped();
        if matches!(expr.kind, ExprKind::Name) && matches!(self.peek(expr.range.start), Some(Binding::Channel(_))) {
            let kind = match self.lookup(expr.range.start) {
                Some(Binding::Channel(channel)) if writes => TermKind::Variable(self.program.channels[channel].writer),
                Some(Binding::Channel(channel)) => TermKind::Variable(self.program.channels[channel].reader),
                _ => TermKind::Invalid,
            };
            return Box::new(self.make(expr.range, kind));
        }
        self.boxed(expr, level)
    }

    pub fn method(&mut self, call: &Expr, name: TokenId, arguments: &[Expr]) -> TermKind {
        let receiver = Range::at(call.range.start);
        match self.peek(receiver.start) {
            Some(Binding::Channel(_)) => self.invalid(Problem::MethodOnAddress { address: receiver }, Range::at(name)),
            Some(Binding::Variable(variable)) => {
                let level = if self.handles.contains(&variable) { Level::Calculus } else { Level::Rust };
                let receiver = self.boxed(&Expr { range: receiver, kind: ExprKind::Name }, level);
                TermKind::Method { receiver, name, arguments: self.terms(arguments, level) }
            }
            _ => self.rust(call),
        }
    }
}

/// `V` of Table 1. A Rust expression with no term in it counts: the calculus sees a constant.
fn is_value(term: &Term) -> bool {
    match &term.kind {
        TermKind::Variable(_) | TermKind::Function(_) | TermKind::Closure { .. } | TermKind::Invalid => true,
        TermKind::Promote(inner) => is_value(inner),
        TermKind::Tuple(parts) => parts.iter().all(is_value),
        TermKind::Rust { holes, .. } => holes.iter().filter_map(Hole::operand).all(is_value),
        TermKind::Block(block) => block.statements.is_empty() && block.tail.as_deref().is_none_or(is_value),
        _ => false,
    }
}

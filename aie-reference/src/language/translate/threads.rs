//! What starts threads: `spawn`, `|`, `join`, `try` and `within`.

use super::{Translated, Translator};
use crate::language::code::{Kind, Operation, Read, Slot, Start};
use crate::language::value::Primitive;
use aie_syntax::tree::{Attribute, AttributeKind, Expr, ExprKind, Operator, Pattern};

impl Translator<'_> {
    /// `expr`, with the `attributes` of its statement or its own.
    pub(super) fn attributed(&mut self, attributes: &[Attribute], expr: &Expr) -> Translated {
        for attribute in attributes {
            match (&attribute.kind, &expr.kind) {
                (AttributeKind::Decreases(measure), _) => return self.while_loop(expr, Some(measure)),
                (AttributeKind::Background, ExprKind::Spawn(thread)) => {
                    return self.spawn(Start::Background, |translator| translator.term(thread));
                }
                (AttributeKind::Limit(limit), ExprKind::For { joins: true, pattern, source, body, .. }) => {
                    let limit = self.term(limit)?;
                    return self.join_for(Some(limit), pattern, source, body);
                }
                (AttributeKind::Background | AttributeKind::Limit(_), _) => return self.unsupported(attribute.range),
                _ => {}
            }
        }
        self.term(expr)
    }

    /// `M | N`. A lone term beside stores stays in this thread and gives its value.
    pub(super) fn parallel(&mut self, parts: &[&Expr]) -> Translated {
        let (stores, terms): (Vec<&Expr>, Vec<&Expr>) = parts.iter().partition(|part| self.is_store(part));
        let lone = if let [only] = terms[..] { Some(only) } else { None };
        for part in if lone.is_some() { &stores } else { parts } {
            self.spawn(Start::Job, |translator| translator.term(part))?;
        }
        self.optional(lone)
    }

    fn is_store(&self, expr: &Expr) -> bool {
        match &expr.ungrouped().kind {
            ExprKind::Call { callee, .. } => matches!(self.outside_name(callee), Some("store" | "pstore")),
            ExprKind::Binary(left, Operator::Bar, right) => self.is_store(left) && self.is_store(right),
            _ => false,
        }
    }

    /// Starts a thread that is waited for. Gives its job, and the address at which it leaves its value.
    fn branch(&mut self, start: Start, branch: &Expr) -> Translated<[Slot; 2]> {
        let result = self.emit(Operation::New(Kind::Volatile), &[]);
        let job = self.spawn(start, |translator| {
            let value = translator.returning(|translator| translator.term(branch))?;
            Ok(translator.emit(Operation::Write, &[result, value]))
        })?;
        Ok([job, result])
    }

    pub(super) fn join(&mut self, branches: &[Expr]) -> Translated {
        let started = branches.iter().map(|it| self.branch(Start::Branch, it)).collect::<Translated<Vec<_>>>()?;
        let values: Vec<Slot> =
            started.iter().map(|&[_, result]| self.emit(Operation::Read(Read::Branch), &[result])).collect();
        self.emit(Operation::Reclaim, &[]);
        Ok(self.compute(Primitive::Tuple, &values))
    }

    pub(super) fn join_for(
        &mut self,
        limit: Option<Slot>,
        pattern: &Pattern,
        source: &Expr,
        body: &Expr,
    ) -> Translated {
        let ((source, read), results, values) = (self.source(source)?, self.unit(), self.unit());
        self.for_each(source, read, |translator, item, turn| {
            translator.pattern(pattern, item, None, turn)?;
            let [_, result] = translator.branch(Start::Branch, body)?;
            translator.update(results, Primitive::Push, &[results, result]);
            limit.into_iter().for_each(|limit| _ = translator.emit(Operation::Throttle, &[limit]));
            Ok(())
        })?;
        self.emit(Operation::Release(None), &[]);
        self.for_each(results, Read::Item, |translator, result, _| {
            let value = translator.emit(Operation::Read(Read::Branch), &[result]);
            translator.update(values, Primitive::Push, &[values, value]);
            Ok(())
        })?;
        Ok(values)
    }

    /// `try { M }`, or with a deadline, `within(d, M)`.
    pub(super) fn scope(&mut self, body: &Expr, deadline: Option<Slot>) -> Translated {
        let started = self.branch(if deadline.is_some() { Start::Within } else { Start::Try }, body)?;
        let value = self.emit(Operation::Await, &started.into_iter().chain(deadline).collect::<Vec<_>>());
        self.emit(Operation::Reclaim, &[]);
        Ok(value)
    }

    /// A bare read or call waits in this thread. Any other term is a scope.
    pub(super) fn within(&mut self, duration: &Expr, term: &Expr) -> Translated {
        let deadline = Some(self.deadline(duration)?);
        match &term.ungrouped().kind {
            ExprKind::Call { callee, arguments } if matches!(self.outside_name(callee), Some("get" | "next")) => {
                self.call(term, callee, arguments, deadline)
            }
            ExprKind::Method { receiver, name, arguments, .. }
                if self.handler_replies(self.tokens.spelling(*name)) == Some(true) =>
            {
                self.method(term, receiver, *name, arguments, deadline)
            }
            _ => self.scope(term, deadline),
        }
    }

    pub(super) fn deadline(&mut self, duration: &Expr) -> Translated {
        let inputs = [self.term(duration)?, self.emit(Operation::Elapsed, &[])];
        Ok(self.compute(Primitive::Binary("+"), &inputs))
    }
}

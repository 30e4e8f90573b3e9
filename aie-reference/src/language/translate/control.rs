//! Branches, loops and jumps.

use super::{Exit, Translated, Translator};
use crate::language::code::{Failure, Label, Operation, Read, Slot};
use crate::language::value::Primitive;
use aie_syntax::tokens::TokenId;
use aie_syntax::tree::{Arm, Expr, ExprKind, Operator, Pattern, PatternKind};

impl Translator<'_> {
    pub(super) fn control(&mut self, expr: &Expr) -> Translated {
        match &expr.kind {
            ExprKind::If { condition, then, otherwise } => self.choose(
                |translator, refused| translator.condition(condition, refused),
                |translator| translator.term(then),
                otherwise.as_deref(),
            ),
            ExprKind::Match { scrutinee, arms } => self.releasing(|translator| {
                translator.with_exit(|translator, exit| translator.arms(scrutinee, arms, exit))
            }),
            ExprKind::For { joins: false, awaits: false, label, pattern, source, body } => {
                self.for_loop(*label, pattern, source, body)
            }
            ExprKind::For { joins: true, awaits: false, pattern, source, body, .. } => {
                self.join_for(None, pattern, source, body)
            }
            ExprKind::While { .. } => self.while_loop(expr, None),
            ExprKind::Break { label, value } => {
                let value = self.optional(value.as_deref())?;
                self.target(expr, *label).map(|(exit, _)| self.leave(exit, value))
            }
            ExprKind::Continue { label } => match self.target(expr, *label)? {
                (_, Some(turn)) => Ok(self.emit(Operation::Jump(turn), &[])),
                (_, None) => self.unsupported(expr.range),
            },
            ExprKind::Return(value) => self.leave_body(value.as_deref()),
            _ => self.rust(expr),
        }
    }

    /// Runs `then`, unless `test` jumps to the label that it is given.
    pub(super) fn choose(
        &mut self,
        test: impl FnOnce(&mut Self, Label) -> Translated<()>,
        then: impl FnOnce(&mut Self) -> Translated,
        otherwise: Option<&Expr>,
    ) -> Translated {
        self.releasing(|translator| {
            translator.with_exit(|translator, exit| {
                let refused = translator.label();
                test(translator, refused)?;
                let value = then(translator)?;
                translator.leave(exit, value);
                translator.place(refused);
                translator.optional(otherwise)
            })
        })
    }

    pub(super) fn leave_body(&mut self, value: Option<&Expr>) -> Translated {
        let value = self.optional(value)?;
        Ok(self.leave(self.frame.way_out.expect("every body has a way out"), value))
    }

    fn target(&self, jump: &Expr, label: Option<TokenId>) -> Translated<(Exit, Option<Label>)> {
        let mut targets = self.frame.targets.iter().rev();
        let found =
            targets.find(|(name, _, turn)| label.map_or(turn.is_some(), |label| self.names.meaning(label) == *name));
        found.map_or_else(|| self.unsupported(jump.range), |&(_, exit, turn)| Ok((exit, turn)))
    }

    /// Translates what `break` can leave. In a loop, `continue` goes to `turn`.
    pub(super) fn breakable(
        &mut self,
        label: Option<TokenId>,
        turn: Option<Label>,
        inside: impl FnOnce(&mut Self) -> Translated,
    ) -> Translated {
        self.releasing(|translator| {
            translator.with_exit(|translator, exit| {
                translator.frame.targets.push((label.and_then(|label| translator.names.meaning(label)), exit, turn));
                let value = inside(translator);
                translator.frame.targets.pop();
                value
            })
        })
    }

    /// A guard is tried for each alternative of its pattern, so it stands in a loop.
    fn arms(&mut self, scrutinee: &Expr, arms: &[Arm], exit: Exit) -> Translated {
        let (value, place) = (self.term(scrutinee)?, self.as_place(scrutinee));
        for Arm { pattern, guard, body, .. } in arms {
            let (again, matched, next, tried) = (self.label(), self.label(), self.label(), self.number(0));
            let alternatives = if let PatternKind::Alternatives(all) = &pattern.kind {
                &all[..]
            } else {
                std::slice::from_ref(pattern)
            };
            self.place(again);
            for (count, pattern) in (1..).zip(alternatives) {
                let (refused, count) = (self.label(), self.number(count));
                let is_untried = self.compute(Primitive::Binary("<"), &[tried, count]);
                self.emit(Operation::JumpUnless(refused), &[is_untried]);
                self.assign(tried, count);
                self.pattern(pattern, value, place.clone(), refused)?;
                self.emit(Operation::Jump(matched), &[]);
                self.place(refused);
            }
            self.emit(Operation::Jump(next), &[]);
            self.place(matched);
            guard
                .iter()
                .try_for_each(|guard| self.condition(guard, if alternatives.len() > 1 { again } else { next }))?;
            let value = self.term(body)?;
            self.leave(exit, value);
            self.place(next);
        }
        // Some arm matches, so no path leads on from here.
        let unit = self.unit();
        Ok(self.emit(Operation::Return, &[unit]))
    }

    pub(super) fn condition(&mut self, condition: &Expr, refused: Label) -> Translated<()> {
        for clause in condition.operands_of(Operator::And) {
            if let ExprKind::Let(pattern, matched) = &clause.kind {
                let value = self.term(matched)?;
                self.pattern(pattern, value, self.as_place(matched), refused)?;
            } else {
                let value = self.term(clause)?;
                self.emit(Operation::JumpUnless(refused), &[value]);
            }
        }
        Ok(())
    }

    /// The items of `source`, and how to take them.
    pub(super) fn source(&mut self, source: &Expr) -> Translated<(Slot, Read)> {
        let is_range = matches!(source.ungrouped().kind, ExprKind::Range { .. });
        Ok((self.reader(source)?, if is_range { Read::Item } else { Read::Next }))
    }

    fn for_loop(&mut self, label: Option<TokenId>, pattern: &Pattern, source: &Expr, body: &Expr) -> Translated {
        let (variable, turned) = (source.as_name().and_then(|name| self.meaning(name)), self.label());
        let (source, read) = self.source(source)?;
        self.breakable(label, Some(turned), |translator| {
            translator.for_each(source, read, |translator, item, _| {
                let start = translator.instructions.len();
                translator.pattern(pattern, item, None, turned)?;
                translator.term(body)?;
                translator.place(turned);
                if let Some(variable) =
                    variable.filter(|&it| translator.instructions[start..].iter().any(|made| made.output == it))
                {
                    translator.update(source, Primitive::Follow, &[source, variable]);
                }
                Ok(())
            })
        })
    }

    /// Runs `turn` on each item of a list or each value of a reader. It is given the label of the next turn.
    pub(super) fn for_each(
        &mut self,
        source: Slot,
        read: Read,
        turn: impl FnOnce(&mut Self, Slot, Label) -> Translated<()>,
    ) -> Translated {
        let (again, done) = (self.label(), self.label());
        self.repeat(again, |translator| {
            let next = translator.emit(Operation::Read(read), &[source]);
            let item = translator.unwrap("Some", next, done);
            translator.update(source, Primitive::Rest, &[source]);
            turn(translator, item, again)
        })?;
        self.place(done);
        Ok(self.unit())
    }

    /// Runs `turn` until it jumps out. It ends at the label `again`.
    fn repeat(&mut self, again: Label, turn: impl FnOnce(&mut Self) -> Translated<()>) -> Translated {
        let start = self.label();
        self.place(start);
        self.releasing(|translator| {
            turn(translator)?;
            translator.place(again);
            Ok(translator.unit())
        })?;
        Ok(self.emit(Operation::Jump(start), &[]))
    }

    /// The measure must fall from one run of the body to the next, and also between two turns in a row that skip it.
    pub(super) fn while_loop(&mut self, expr: &Expr, measure: Option<&Expr>) -> Translated {
        let ExprKind::While { label, condition, body } = &expr.kind else { return self.unsupported(expr.range) };
        let (again, done, skipped) = (self.label(), self.label(), self.label());
        let (bound, skips) = (self.number(u64::MAX), self.number(u64::MAX));
        self.breakable(*label, Some(skipped), |translator| {
            translator.repeat(again, |translator| {
                condition.iter().try_for_each(|condition| translator.condition(condition, done))?;
                translator.frame.targets.last_mut().into_iter().for_each(|(.., turn)| *turn = Some(again));
                measure.into_iter().try_for_each(|measure| translator.lower(bound, measure))?;
                let unbounded = translator.number(u64::MAX);
                translator.assign(skips, unbounded);
                translator.term(body)?;
                translator.emit(Operation::Jump(again), &[]);
                translator.place(skipped);
                measure.into_iter().try_for_each(|measure| translator.lower(skips, measure))
            })?;
            translator.place(done);
            Ok(translator.unit())
        })
    }

    /// Makes `measure` the new `bound`. The thread fails unless it is below the old one.
    pub(super) fn lower(&mut self, bound: Slot, measure: &Expr) -> Translated<()> {
        let (measure, goes_on) = (self.term(measure)?, self.label());
        let is_too_large = self.compute(Primitive::Binary(">="), &[measure, bound]);
        self.emit(Operation::JumpUnless(goes_on), &[is_too_large]);
        self.emit(Operation::Fail(Failure::Measure), &[measure]);
        self.place(goes_on);
        self.assign(bound, measure);
        Ok(())
    }
}

//! Branches and jumps.

use super::builder::{Target, Ways};
use super::patterns::Matched;
use super::table::Slot;
use super::{Elaborator, Level};
use crate::core::{Access, Operation, ScopeKind, StepId, VariableId};
use crate::diagnostic::Scoping;
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::{Arm, Attribute, Block, Expr, ExprKind, Operator, Pattern, PatternKind};
use std::mem::{replace, take};

/// What a condition leaves behind, beside the way on which it holds.
#[derive(Default)]
pub(super) struct Tested {
    /// The ways on which it does not.
    pub refusals: Ways,
    pub binders: Vec<VariableId>,
}

impl<'a> Elaborator<'a> {
    pub fn control(&mut self, expr: &'a Expr, level: Level) -> StepId {
        if let ExprKind::If { condition, then, otherwise } = &expr.kind {
            self.conditional(expr.range, condition, then, otherwise.as_deref(), level)
        } else if let ExprKind::Match { scrutinee, arms } = &expr.kind {
            self.selection(expr.range, scrutinee, arms, level)
        } else {
            let value = expr.children().first().map(|value| self.term(value, level));
            let jump = self.jump(expr, value);
            self.frame.ways = Ways::default();
            jump
        }
    }

    /// The tests of a condition, from left to right. What they bind is in scope in the current scope.
    pub fn condition(&mut self, condition: &'a Expr) -> Tested {
        let (clauses, scope, mut tested) = (condition.operands_of(Operator::And), self.scope(), Tested::default());
        for (index, &clause) in clauses.iter().enumerate() {
            if index == 1 {
                self.open(ScopeKind::Branch);
            }
            let ExprKind::Let(pattern, value) = &clause.kind else {
                self.rust_term(clause);
                tested.refusals.add(self.frame.ways.clone());
                continue;
            };
            let value = self.scrutinee(value, Level::Rust, Self::may_change(pattern));
            tested.refusals.add(self.frame.ways.clone());
            let matched = Matched { scope, ..self.matched(value) };
            let bind = self.bind(pattern, matched);
            tested.binders.extend(self.operation(bind).filled(&self.program));
            if clauses.len() > 1 {
                self.code(Operation::Clause { bind, value }, Slot::UNIT, clause.range);
            }
        }
        if clauses.len() > 1 {
            self.close();
        }
        tested
    }

    /// Enters a branch that the steps from `since` on have chosen.
    pub fn enter(&mut self, since: StepId) {
        self.open(ScopeKind::Branch);
        self.step(Operation::Enter { since }, Slot::UNIT, Range::default());
    }

    /// Ends the branch whose code is at `range`.
    pub fn leave(&mut self, body: Option<StepId>, binders: Vec<VariableId>, range: Range) -> StepId {
        let ty = body.map_or(Slot::UNIT, |body| self.step_types[body]);
        let end = self.code(Operation::Leave { body, binders }, ty, range);
        self.close();
        end
    }

    pub fn branch(&mut self, since: StepId, binders: Vec<VariableId>, body: &'a Expr, level: Level) -> StepId {
        self.enter(since);
        let value = self.leading_term(body, level);
        self.leave(Some(value), binders, body.range)
    }

    fn conditional(
        &mut self,
        range: Range,
        condition: &'a Expr,
        then: &'a Expr,
        otherwise: Option<&'a Expr>,
        level: Level,
    ) -> StepId {
        let since = self.next_step();
        self.open(ScopeKind::Plain);
        let Tested { refusals, binders } = self.condition(condition);
        let then = self.branch(since, binders, then, level);
        self.close();
        let after_then = replace(&mut self.frame.ways, refusals);
        let otherwise = if let Some(otherwise) = otherwise {
            let otherwise = self.branch(since, Vec::new(), otherwise, level);
            self.check(otherwise, self.step_types[then]);
            otherwise
        } else {
            self.check(then, Slot::UNIT);
            self.enter(since);
            self.leave(None, Vec::new(), Range::before(range.end))
        };
        self.frame.ways.add(after_then);
        self.code(Operation::Merge(vec![then, otherwise]), self.step_types[then], range)
    }

    fn selection(&mut self, range: Range, scrutinee: &'a Expr, arms: &'a [Arm], level: Level) -> StepId {
        let since = self.next_step();
        let scrutinee = self.scrutinee(scrutinee, Level::Rust, arms.iter().any(|arm| Self::may_change(&arm.pattern)));
        let (matched, result) = (self.matched(scrutinee), self.types.unknown());
        let (mut values, mut ends) = (Vec::new(), Ways::default());
        for arm in arms {
            self.pass();
            let mut refusals = self.frame.ways.clone();
            let (outer, scope) = (self.context, self.open(ScopeKind::Plain));
            self.context.is_conditional |= arm.attributes.iter().any(Attribute::is_cfg);
            let binders = self.arm_head(arm, Matched { scope, ..matched }, &mut refusals);
            let value = self.branch(since, binders, &arm.body, level);
            self.close();
            self.context = outer;
            self.check(value, result);
            values.push(value);
            ends.add(replace(&mut self.frame.ways, refusals));
        }
        // rustc sees to it that some arm matches.
        self.frame.ways = ends;
        self.code(Operation::Merge(values), result, range)
    }

    /// Starts the guard of `pattern`, and gives its first step. Rust tries it for each alternative, and a macro may
    /// stand for some.
    pub fn open_guard(&mut self, pattern: &Pattern) -> StepId {
        let alternatives = pattern.all().into_iter().find_map(|part| {
            if let PatternKind::Alternatives(alternatives) = &part.kind {
                return Some(alternatives[0].range.end);
            }
            if let PatternKind::Macro(input) = part.kind { Some(input.start - 1) } else { None }
        });
        self.open(alternatives.map_or(ScopeKind::Branch, ScopeKind::Retries));
        self.pass()
    }

    /// Ends the guard that starts at `head`, and fails on the ways `refused`.
    pub fn close_guard(&mut self, head: StepId, refused: &Ways) {
        if let ScopeKind::Retries(_) = self.program.scopes[self.scope()].kind {
            self.link(refused, head);
        }
        self.close();
    }

    /// The pattern and the guard of `arm`.
    fn arm_head(&mut self, arm: &'a Arm, matched: Matched, refusals: &mut Ways) -> Vec<VariableId> {
        let bind = self.bind(&arm.pattern, matched);
        let mut binders = self.operation(bind).filled(&self.program);
        let Some(guard) = &arm.guard else { return binders };
        let (head, first) = (self.open_guard(&arm.pattern), self.program.variables.next_id());
        let tested = self.condition(guard);
        let passed = replace(&mut self.frame.ways, tested.refusals);
        // A guard that fails hands what the pattern bound on to the later arms, so it cannot use that up.
        binders.iter().for_each(|&binder| _ = self.imply_use(binder, Access::Read, arm.pattern.range));
        self.pass();
        let refused = replace(&mut self.frame.ways, passed);
        self.close_guard(head, &refused);
        refusals.add(refused);
        for &binder in tested.binders.iter().filter(|&&binder| binder >= first) {
            self.program.variables[binder].scope = matched.scope;
        }
        binders.extend(tested.binders);
        binders
    }

    pub fn labelled(&mut self, range: Range, label: TokenId, block: &'a Block, level: Level) -> StepId {
        let ty = self.types.unknown();
        self.frame.targets.push(Target { label: self.names.meaning(label), ty, ..Target::default() });
        let body = self.block(block, level);
        self.check(body, ty);
        let Target { breaks, mut values, .. } = self.frame.targets.pop().unwrap_or_default();
        values.push(body);
        self.frame.ways.add(breaks);
        self.code(Operation::Merge(values), ty, range)
    }

    /// The place among the frame's targets of the one that a jump with this `label` means.
    pub fn target(&self, label: Option<TokenId>) -> Option<usize> {
        self.frame.targets.iter().rposition(|target| match label {
            Some(label) => target.label.is_some() && target.label == self.names.meaning(label),
            None => target.is_loop,
        })
    }

    /// `break`, `continue` or `return`, which gives `value`. Whether control can also go on is for the caller to say.
    pub fn jump(&mut self, expr: &Expr, value: Option<StepId>) -> StepId {
        let (range, ty) = (expr.range, self.types.unknown());
        let is_in_macro = self.enclosure.is_some_and(|enclosure| enclosure.is_in_macro);
        let (ExprKind::Break { label, .. } | ExprKind::Continue { label }) = expr.kind else {
            if !is_in_macro {
                self.give(value, self.frame.exit.ty, range);
            }
            let step = self.code(Operation::Return(value), ty, range);
            self.frame.exit.values.extend(value);
            self.frame.exit.breaks.add(self.frame.ways.clone());
            return step;
        };
        let Some(index) = self.target(label) else {
            let mistake = Scoping::JumpWithoutTarget { would_cross: self.frame.is_in_loop };
            return self.invalid(mistake.at(Range::at(range.start)), range);
        };
        let is_continue = matches!(expr.kind, ExprKind::Continue { .. });
        if !is_continue {
            self.give(value, self.frame.targets[index].ty, range);
        }
        let (step, ways) = (self.code(Operation::Jump { is_continue }, ty, range), self.frame.ways.clone());
        let target = &mut self.frame.targets[index];
        target.values.extend(value);
        if is_continue { &mut target.continues } else { &mut target.breaks }.add(ways);
        step
    }

    fn give(&mut self, value: Option<StepId>, expected: Slot, jump: Range) {
        match value {
            Some(value) => self.check(value, expected),
            None => self.expect(Slot::UNIT, expected, jump),
        }
    }

    /// `value?`, which `fails` the thread or else returns.
    pub fn attempt(&mut self, range: Range, value: StepId, fails: bool) -> StepId {
        self.check_rust(value);
        let ty = self.types.rust();
        let step = self.code(Operation::Try { value, fails }, ty, range);
        if !fails {
            self.frame.exit.breaks.add(self.frame.ways.clone());
        }
        step
    }

    /// The `else` of a `let`. rustc sees to it that control does not come out of it.
    pub fn let_else(&mut self, since: StepId, otherwise: &'a Expr, level: Level) -> StepId {
        let matched = self.frame.ways.clone();
        self.enter(since);
        let body = self.term(otherwise, level);
        drop(take(&mut self.frame.ways));
        let end = self.leave(Some(body), Vec::new(), otherwise.range);
        self.frame.ways = matched;
        end
    }
}

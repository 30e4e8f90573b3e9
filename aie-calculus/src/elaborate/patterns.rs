//! Patterns, parameters and assignments: all that gives a variable a value.

use super::table::{Entry, Slot};
use super::{Elaborator, Level, Meaning};
use crate::core::{Access, Bind, Operation, Origin, Pattern, PatternKind, ScopeId, StepId, Type, VariableId};
use aie_syntax::tokens::Range;
use aie_syntax::tree::{self, Binder, Expr, ExprKind};

/// What a pattern is matched with.
#[derive(Clone, Copy)]
pub(super) struct Matched {
    pub value: Option<StepId>,
    pub ty: Slot,
    /// What to blame if the two do not fit.
    pub range: Range,
    pub origin: Origin,
    /// Where the variables are in scope.
    pub scope: ScopeId,
}

impl<'a> Elaborator<'a> {
    /// The value of `step`, for a pattern whose variables are in scope from here on.
    pub fn matched(&mut self, step: StepId) -> Matched {
        let (ty, range) = (self.value(step), self.range(step));
        Matched { value: Some(step), ty, range, origin: Origin::Plain, scope: self.scope() }
    }

    /// Whether matching `pattern` may change what it is matched with.
    pub fn may_change(pattern: &tree::Pattern) -> bool {
        pattern.all().into_iter().any(|part| {
            matches!(
                part.kind,
                tree::PatternKind::Macro(_) | tree::PatternKind::Name(Binder { is_ref: true, is_mut: true, .. }, _)
            )
        })
    }

    /// A term that patterns take apart. A variable stays where it is for them, and if they `may_change` it, they can.
    pub fn scrutinee(&mut self, expr: &'a Expr, level: Level, may_change: bool) -> StepId {
        let token = expr.ungrouped().range.start;
        match self.as_variable(expr).filter(|_| may_change) {
            Some(variable) => {
                self.mention(token, Some(variable), Access::Match);
                self.use_variable(variable, Access::Match, token)
            }
            None if may_change
                && matches!(
                    expr.ungrouped().kind,
                    ExprKind::Field(_) | ExprKind::Index(..) | ExprKind::Prefix(tree::Prefix::Dereference, _)
                ) =>
            {
                let mut piece = super::rust::Piece::default();
                self.lent_operand(expr, Access::Place, &mut piece);
                self.finish_rust(piece, expr.range)
            }
            None => self.term(expr, level),
        }
    }

    pub fn bind(&mut self, pattern: &tree::Pattern, matched: Matched) -> StepId {
        self.bind_as(pattern, matched, None, false)
    }

    pub fn bind_as(
        &mut self,
        pattern: &tree::Pattern,
        matched: Matched,
        annotation: Option<Type>,
        opens: bool,
    ) -> StepId {
        let mut piece = super::rust::Piece::default();
        self.pattern_macros(pattern, &mut piece);
        if !piece.operands.is_empty() {
            self.finish_rust(piece, pattern.range);
        }
        let mut binders = Vec::new();
        let kind = self.pattern_kind(pattern, matched, &mut binders);
        let pattern = Pattern { range: pattern.range, kind, binders };
        let range = pattern.range;
        self.code(
            Operation::Bind(Box::new(Bind { pattern, annotation, opens, value: matched.value })),
            matched.ty,
            range,
        )
    }

    /// Gives the variables of `pattern` their parts of the matched type.
    fn pattern_kind(
        &mut self,
        pattern: &tree::Pattern,
        matched: Matched,
        binders: &mut Vec<(VariableId, Binder)>,
    ) -> PatternKind {
        let kind = &pattern.ungrouped().kind;
        if matches!(kind, tree::PatternKind::Wild) {
            return PatternKind::Wild;
        }
        if let tree::PatternKind::Name(binder @ Binder { is_ref: false, .. }, None) = kind
            && let Some(variable) = self.binder(*binder, matched, binders)
        {
            return PatternKind::Variable(variable);
        }
        if let tree::PatternKind::Tuple(parts) = kind
            && !parts.iter().any(|part| matches!(part.kind, tree::PatternKind::Rest))
        {
            let types: Vec<Slot> = parts.iter().map(|_| self.types.unknown()).collect();
            let tuple = self.types.add(Entry::Tuple(types.clone().into()));
            self.expect(matched.ty, tuple, matched.range);
            let part = |(part, ty)| self.pattern_kind(part, Matched { ty, ..matched }, binders);
            return PatternKind::Tuple(parts.iter().zip(types).map(part).collect());
        }
        self.expect_rust(matched.ty, matched.range);
        let mut variables = Vec::new();
        for part in pattern.all() {
            if let tree::PatternKind::Name(binder, _) = part.kind {
                let ty = self.types.rust();
                variables.extend(self.binder(binder, Matched { ty, ..matched }, binders));
            }
        }
        PatternKind::Rust(variables)
    }

    /// The variable that `binder` binds, unless it is a constant. Alternatives and `#[cfg]` bind one several times.
    fn binder(
        &mut self,
        binder: Binder,
        matched: Matched,
        binders: &mut Vec<(VariableId, Binder)>,
    ) -> Option<VariableId> {
        self.names.meaning(binder.name)?;
        let is_near = |variable| self.home(variable) == self.frame.body;
        let variable = if let Meaning::Variable(variable) = self.meaning(binder.name)
            && is_near(variable)
        {
            self.expect_rust(matched.ty, matched.range);
            variable
        } else {
            self.new_variable(binder.name, matched.origin, matched.ty, matched.scope)
        };
        self.define(binder.name, Meaning::Variable(variable));
        self.program.variables[variable].is_mutable |= binder.is_mut && !binder.is_ref;
        binders.push((variable, binder));
        Some(variable)
    }

    /// Binds a parameter of the current body, whose type is `written` or else inferred.
    pub fn parameter(&mut self, parameter: &tree::Parameter, written: Option<Type>, origin: Origin) -> Slot {
        self.refuse_cfg(&parameter.attributes);
        let range = parameter.pattern.range;
        let ty = match &written {
            Some(written) => self.slot(written),
            None => self.types.unknown(),
        };
        let matched = Matched { value: None, ty: self.as_value(ty, range), range, origin, scope: self.scope() };
        let bind = self.bind_as(&parameter.pattern, matched, written, false);
        self.body().parameters.push(bind);
        ty
    }

    /// Whether `target` is `x` or `(x, y, _)`, with variables of the program.
    pub fn is_refill(&self, target: &Expr) -> bool {
        if let ExprKind::Tuple(parts) = &target.ungrouped().kind {
            return parts.iter().all(|part| self.tokens.spelling(part.range.start) == "_" || self.is_refill(part));
        }
        self.as_variable(target).is_some()
    }

    /// `x = M`, `(x, y) = M`
    pub fn refill(&mut self, range: Range, target: &Expr, value: &'a Expr, level: Level) -> StepId {
        let (value, mut binders) = (self.term(value, level), Vec::new());
        let (kind, ty) = self.refilled(target, &mut binders);
        self.check(value, ty);
        let pattern = Box::new(Pattern { range: target.range, kind, binders });
        self.code(Operation::Assign { pattern, value }, Slot::UNIT, range)
    }

    fn refilled(&mut self, target: &Expr, binders: &mut Vec<(VariableId, Binder)>) -> (PatternKind, Slot) {
        let target = target.ungrouped();
        if let ExprKind::Tuple(parts) = &target.kind {
            let (kinds, types): (Vec<_>, Vec<_>) = parts.iter().map(|part| self.refilled(part, binders)).unzip();
            return (PatternKind::Tuple(kinds), self.types.add(Entry::Tuple(types.into())));
        }
        let range = target.range;
        match self.as_variable(target).filter(|&variable| self.reach(variable, range)) {
            Some(variable) => {
                self.note_assignment(variable);
                binders.push((
                    variable,
                    Binder { range, is_ref: false, is_mut: false, name: range.start, is_shorthand: false },
                ));
                (PatternKind::Variable(variable), self.variable_types[variable])
            }
            None => (PatternKind::Wild, self.types.unknown()),
        }
    }
}

//! Expressions as terms, and the rules for the paper's values and threads.

use super::attributes::{Attributes, has_own};
use super::table::{Entry, Slot};
use super::typing::Obligation;
use super::{Elaborator, Level, Meaning};
use crate::core::{Access, BodyKind, Operation, Origin, ScopeKind, StepId};
use crate::diagnostic::{Syntax, Typing};
use aie_syntax::tokens::Range;
use aie_syntax::tree::{Attribute, BlockKind, Closure, Expr, ExprKind, Operator, Prefix, StatementKind};

impl<'a> Elaborator<'a> {
    /// Lays out the evaluation of `expr`, and gives the step that has its value.
    pub fn term(&mut self, expr: &'a Expr, level: Level) -> StepId {
        use ExprKind as K;
        let (range, inner) = (expr.range, level.inner());
        let is_calculus = |token| level != Level::Rust && !self.readings.is_rust(token);
        match &expr.kind {
            K::Group(inner) => self.term(inner, level),
            K::Name { generics: None } => self.name(expr, level),
            K::Tuple(parts) if !parts.iter().any(|part| matches!(part.kind, K::Attributed(..))) => {
                self.tuple(range, parts, inner)
            }
            K::Prefix(Prefix::Not, operand) if is_calculus(range.start) => self.promote(range, operand),
            K::Binary(left, Operator::Bar, _) if is_calculus(left.range.end) => self.parallel(expr, left.range, level),
            K::Closure(closure) if !closure.is_rust && is_calculus(range.start) => self.closure(range, closure),
            K::Call { callee, arguments } => self.call(expr, callee, arguments, level),
            K::Assign(target, None, value) if self.is_refill(target) => self.refill(range, target, value, inner),
            K::Block(BlockKind::Plain, block) => self.block(block, self.level_inside(expr, level)),
            K::Block(BlockKind::Labelled(label), block) => {
                self.labelled(range, *label, block, self.level_inside(expr, inner))
            }
            K::If { .. } | K::Match { .. } | K::Break { .. } | K::Continue { .. } | K::Return(_) => {
                self.control(expr, self.level_inside(expr, inner))
            }
            K::For { .. } | K::While { .. } => {
                self.repetition(expr, &Attributes::default(), self.level_inside(expr, inner))
            }
            K::Attributed(attributes, inner) if has_own(attributes, self.tokens) => {
                self.attributed(range, attributes, inner, level.inner(), false)
            }
            K::Try(value) => {
                let value = self.term(value, Level::Rust);
                self.attempt(range, value, !self.frame.try_returns)
            }
            K::Spawn(thread) => self.job(range, thread, false, true),
            K::Catch(block) => self.scoped(range, None, block),
            K::Name { .. }
            | K::Path
            | K::Literal
            | K::Macro(_)
            | K::Unparsed
            | K::Attributed(..)
            | K::Tuple(_)
            | K::Array(_)
            | K::Repeat(..)
            | K::Struct(_)
            | K::Block(..)
            | K::Prefix(..)
            | K::Binary(..)
            | K::Assign(..)
            | K::Range { .. }
            | K::Cast(_)
            | K::Field(_)
            | K::Index(..)
            | K::Await(_)
            | K::Method { .. }
            | K::Closure(_)
            | K::Let(..) => self.rust(expr),
        }
    }

    /// A term at the start of a statement or an arm, where `spawn` gives `()`.
    pub fn leading_term(&mut self, expr: &'a Expr, level: Level) -> StepId {
        if let ExprKind::Spawn(thread) = &expr.kind {
            self.spawn(expr.range, thread)
        } else if let ExprKind::Attributed(attributes, inner) = &expr.kind
            && has_own(attributes, self.tokens)
        {
            self.attributed(expr.range, attributes, inner, level.inner(), true)
        } else {
            self.term(expr, level)
        }
    }

    /// `#[…] M` inside an expression, with aie's own attributes.
    fn attributed(
        &mut self,
        range: Range,
        attributes: &'a [Attribute],
        inner: &'a Expr,
        level: Level,
        is_leading: bool,
    ) -> StepId {
        let (attributes, outer) = (self.operand_attributes(attributes, inner), self.context);
        self.context.allows_races |= attributes.allows_races;
        self.context.allows_divergence |= attributes.allows_divergence;
        let value = self.term_under(&attributes, inner, level, is_leading);
        self.context = outer;
        if !matches!(
            self.operation(value),
            Operation::Loop(_) | Operation::JoinAll { .. } | Operation::Job { .. } | Operation::Spawn(_)
        ) {
            return self.invalid(Syntax::MisplacedAttribute.at(Range { end: inner.range.start, ..range }), range);
        }
        self.program.steps[value].range = range;
        value
    }

    /// `expr`, as its `attributes` say. It `is_leading` at the start of a statement or an arm.
    pub fn term_under(
        &mut self,
        attributes: &Attributes<'a>,
        expr: &'a Expr,
        level: Level,
        is_leading: bool,
    ) -> StepId {
        if let (ExprKind::Spawn(thread), true) = (&expr.kind, attributes.is_background) {
            self.job(expr.range, thread, true, !is_leading)
        } else if attributes.measure.or(attributes.limit).is_some() {
            self.repetition(expr, attributes, level.inner())
        } else if is_leading {
            self.leading_term(expr, level)
        } else {
            self.term(expr, level)
        }
    }

    /// Terms whose values are used.
    pub fn values(&mut self, exprs: &'a [Expr], level: Level) -> (Vec<StepId>, Vec<Slot>) {
        let (mut steps, mut types) = (Vec::new(), Vec::new());
        for expr in exprs {
            let step = self.term(expr, level);
            steps.push(step);
            types.push(self.value(step));
        }
        (steps, types)
    }

    /// A term that gives Rust data or `()`.
    pub fn rust_term(&mut self, expr: &'a Expr) -> StepId {
        let step = self.term(expr, Level::Rust);
        self.check_rust(step);
        step
    }

    /// A control form in a Rust expression is the calculus's, at any depth, if it holds a form of the calculus.
    fn level_inside(&self, expr: &Expr, level: Level) -> Level {
        if level == Level::Rust && self.holds_calculus(expr, false) { Level::Calculus } else { level }
    }

    fn name(&mut self, expr: &'a Expr, level: Level) -> StepId {
        let token = expr.range.start;
        match if level == Level::Rust { self.meaning(token) } else { self.term_meaning(token) } {
            Meaning::Variable(variable) => {
                self.mention(token, Some(variable), Access::Move);
                self.use_variable(variable, Access::Move, token)
            }
            Meaning::Function(function) => self.function_value(function, expr.range),
            Meaning::Channel(_) => self.invalid(Typing::ChannelAsValue.at(expr.range), expr.range),
            Meaning::Region(_) | Meaning::Actor(_) | Meaning::Rust | Meaning::Outside => self.rust(expr),
        }
    }

    fn tuple(&mut self, range: Range, parts: &'a [Expr], level: Level) -> StepId {
        let (parts, types) = self.values(parts, level);
        let ty = self.types.add(Entry::Tuple(types.into()));
        self.code(Operation::Tuple(parts), ty, range)
    }

    /// ```text
    ///  M : A
    /// ─────────
    /// !M : !A
    /// ```
    /// That `M` uses nothing affine is for the checks of ownership and usage.
    fn promote(&mut self, range: Range, operand: &'a Expr) -> StepId {
        self.open(ScopeKind::Promotion(range.start));
        let operand = self.term(operand, Level::Calculus);
        self.close();
        let inner = self.value(operand);
        let ty = self.neutral(Entry::Bang(inner), range.start, vec![inner]);
        self.code(Operation::Promote(operand), ty, range)
    }

    /// ```text
    /// x : A ⊢ M : α
    /// ──────────────
    /// |x| M : A -o α
    /// ```
    fn closure(&mut self, range: Range, closure: &'a Closure) -> StepId {
        let written = closure.result.as_ref().map(|result| self.result_type(result));
        let result = match &written {
            Some(written) => self.slot(written),
            None => self.types.unknown(),
        };
        let outer = self.open_body(BodyKind::Closure, range, result);
        self.body().result = written;
        let mut parameters = Vec::new();
        for parameter in &closure.parameters {
            let written = parameter.ty.as_ref().map(|ty| self.value_type(ty));
            parameters.push(self.parameter(parameter, written, Origin::Plain));
        }
        let body = self.finish_body(outer, &closure.body, Level::Calculus);
        let parameter = self.types.argument(parameters);
        let ty = self.neutral(Entry::Function(parameter, result), range.start, Vec::new());
        self.code(Operation::Closure(body), ty, range)
    }

    /// ```text
    /// P : α    S : B        P₁ : α₁    P₂ : α₂    neither a store
    /// ──────────────        ─────────────────────────────────────
    ///   P | S : α                       P₁ | P₂ : B
    /// ```
    /// The stores are filled first. One term beside them stays in this thread.
    fn parallel(&mut self, expr: &'a Expr, left: Range, level: Level) -> StepId {
        let (stores, terms): (Vec<&Expr>, Vec<&Expr>) =
            expr.operands_of(Operator::Bar).into_iter().partition(|part| self.is_store(part));
        let stores: Vec<StepId> = stores.into_iter().map(|store| self.term(store, level)).collect();
        let (mut threads, mut operands) = (Vec::new(), Vec::new());
        let value = if let [only] = terms[..] { Some(self.term(only, level)) } else { None };
        for term in terms.into_iter().filter(|_| value.is_none()) {
            let (thread, result) = self.thread(BodyKind::Parallel, term.ungrouped().range, term, level);
            threads.push(thread);
            operands.push(result);
        }
        let is_invalid = |&store: &StepId| matches!(self.operation(store), Operation::Invalid);
        let ty = match value {
            _ if stores.iter().any(is_invalid) || operands.iter().any(|&it| self.types.root(it) == Slot::INVALID) => {
                Slot::INVALID
            }
            Some(value) => self.step_types[value],
            None if stores.is_empty() => self.neutral(Entry::Behaviour, left.end, operands),
            None => self.types.add(Entry::Behaviour),
        };
        self.code(Operation::Parallel { stores, threads, value }, ty, expr.range)
    }

    /// Whether `expr` is an `S` of Table 1: stores, and nothing else, in parallel.
    fn is_store(&self, expr: &Expr) -> bool {
        let expr = expr.ungrouped();
        if let ExprKind::Call { callee, .. } = &expr.kind {
            callee.as_name().and_then(|name| self.special(name)).is_some_and(|special| special.is_store())
        } else if let ExprKind::Block(BlockKind::Plain, block) = &expr.kind {
            let is_tail =
                |kind: &_| matches!(kind, StatementKind::Expr { expr, has_semicolon: false } if self.is_store(expr));
            matches!(&block.statements[..], [only] if is_tail(&only.kind))
        } else {
            let parts = expr.operands_of(Operator::Bar);
            parts.len() > 1 && parts.into_iter().all(|part| self.is_store(part))
        }
    }

    /// Starts `expr` as a thread, which the code at `range` asks for. Gives that step, and the type of its value.
    pub fn thread(&mut self, kind: BodyKind, range: Range, expr: &'a Expr, level: Level) -> (StepId, Slot) {
        let (result, inner) = (self.types.unknown(), expr.ungrouped());
        let is_async = matches!(inner.kind, ExprKind::Block(BlockKind::Async { .. }, _)) && kind != BodyKind::Parallel;
        if is_async || (kind == BodyKind::Spawned && matches!(inner.kind, ExprKind::Closure(_))) {
            return (self.invalid(Syntax::SpawnedClosure.at(Range::at(inner.range.start)), range), Slot::INVALID);
        }
        let outer = self.open_body(kind, inner.range, result);
        let body = self.finish_body(outer, expr, level);
        (self.code(Operation::Spawn(body), Slot::UNIT, range), result)
    }

    pub fn spawn(&mut self, range: Range, thread: &'a Expr) -> StepId {
        self.pick_receiver(thread);
        let (step, result) = self.thread(BodyKind::Spawned, range, thread, Level::Calculus);
        self.obligations.push(Obligation::Spawnable(result, thread.ungrouped().range));
        step
    }

    pub fn join(&mut self, range: Range, branches: &'a [Expr]) -> StepId {
        let (mut threads, mut types) = (Vec::new(), Vec::new());
        for branch in branches {
            let place = branch.ungrouped().range;
            let (thread, result) = self.thread(BodyKind::Joined, place, branch, Level::Calculus);
            threads.push(thread);
            types.push(self.used_value(result, place));
        }
        let ty = self.types.add(Entry::Tuple(types.into()));
        self.code(Operation::Join(threads), ty, range)
    }
}

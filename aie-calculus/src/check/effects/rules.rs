//! Table 7: one rule for each form of term. A rule gives the type, and adds to the current effect.

use super::Inference;

use super::order::Edge;
use super::typed::Typed;
use crate::check::ownership::free_variables;
use crate::diagnostic::{Step, StepKind};
use crate::program::VariableId;
use crate::syntax::{PatternKind, Position, Type};
use crate::term::{Clause, Hole, HoleKind, Parameter, Pattern, Term, TermKind};
use crate::tokens::{Range, TokenId};
use std::rc::Rc;

impl Inference<'_> {
    pub fn infer(&mut self, term: &Term) -> Typed {
        match &term.kind {
            TermKind::Variable(variable) => self.infer_variable(*variable, term.range),
            TermKind::Tuple(parts) => Typed::Tuple(parts.iter().map(|part| self.infer(part)).collect()),
            TermKind::Closure { parameters, result, body } => {
                self.infer_closure(term, parameters, result.as_ref(), body)
            }
            TermKind::Apply { callee, arguments } => self.infer_apply(term, callee, arguments),
            TermKind::Promote(inner) => self.infer_promote(inner),
            TermKind::Parallel(parts) => self.infer_parallel(parts),
            TermKind::Write { is_store, address, value, .. } => self.infer_write(term, *is_store, address, value),
            TermKind::Get(address) => self.infer_read(term, address),
            TermKind::Next(address) => {
                let item = self.infer_read(term, address);
                self.as_data(&item, term.range)
            }
            TermKind::Block(block) => self.infer_block(term, block),
            TermKind::Rust { holes, .. } => {
                holes.iter().for_each(|hole| self.hole(hole));
                Typed::Data
            }
            TermKind::Function(function) => self.infer_function(*function, term.range),
            TermKind::Invoke { function, arguments, .. } => self.infer_invoke(*function, arguments, term.range),
            TermKind::Assign { variable, value } => self.check(value, &self.variables[*variable].clone()),
            TermKind::If { .. } | TermKind::Match { .. } | TermKind::While { .. } | TermKind::Labelled { .. } => {
                self.infer_control(term)
            }
            TermKind::For { joins, pattern, source, body, .. } => self.infer_for(term, *joins, pattern, source, body),
            TermKind::Break { target, value: Some(value), .. } => self.check(value, &self.broken[target].clone()),
            TermKind::Return(Some(value)) => self.check(value, &self.returned.clone()),
            TermKind::Break { .. } | TermKind::Return(_) | TermKind::Continue { .. } | TermKind::Invalid => {
                Typed::Plain
            }
            TermKind::Join(branches) => {
                Typed::Tuple(branches.iter().map(|branch| self.thread(branch, term.range.start)).collect())
            }
            TermKind::TakeEnd { writes, address } => self.infer_take_end(term, *writes, address),
            TermKind::Method { receiver, name, arguments } => self.infer_method(term, receiver, *name, arguments),
            TermKind::Try { .. } | TermKind::Pause(_) | TermKind::Elapsed | TermKind::Within { .. } => {
                term.children().into_iter().for_each(|operand| _ = self.check(operand, &Typed::Data));
                Typed::Data
            }
        }
    }

    /// `term : expected`, by subsumption. What has `term` in it gives no value of its own.
    pub fn check(&mut self, term: &Term, expected: &Typed) -> Typed {
        let found = self.infer(term);
        self.subtype(&found, expected, term.range);
        Typed::Plain
    }

    pub fn as_data(&mut self, found: &Typed, range: Range) -> Typed {
        self.subtype(found, &Typed::Data, range);
        Typed::Data
    }

    /// `found` as a value of the shape of `term`, which may know more of Rust data than it does.
    pub fn reshaped(&mut self, found: &Typed, term: &Term, position: TokenId) -> Typed {
        let result = self.fresh(self.shapes.of(term), position, term.range);
        self.subtype(found, &result, term.range);
        result
    }

    /// The type of a term that `return` leaves, as seen from `position`.
    pub fn thread(&mut self, term: &Term, position: TokenId) -> Typed {
        let result = self.fresh(self.shapes.of(term), position, term.last().range);
        self.body(term, &result);
        result
    }

    pub fn body(&mut self, term: &Term, result: &Typed) {
        let outer = std::mem::replace(&mut self.returned, result.clone());
        let found = self.infer(term);
        self.subtype(&found, result, term.last().range);
        self.returned = outer;
    }

    /// ```text
    ///     x : A ⊢ M : (α, e)
    /// ──────────────────────────
    /// |x| M : (A -o{e} α, ∅)
    /// ```
    fn infer_closure(&mut self, term: &Term, parameters: &[Parameter], result: Option<&Type>, body: &Term) -> Typed {
        let position = term.range.start;
        let parameter = Typed::of_arguments(parameters.iter().map(|parameter| self.parameter(parameter)).collect());
        let result = match result {
            Some(result) => self.written(result),
            None => self.fresh(self.shapes.of(body), position, body.last().range),
        };
        let effect = self.node(position);
        self.with_effect(effect, |inference| inference.body(body, &result));
        let closure = self.arrow(parameter, effect, result);
        let captured = free_variables(term, self.program).into_keys().map(|variable| &self.variables[variable]);
        self.clones.literal(term.id, &closure, captured);
        closure
    }

    fn parameter(&mut self, Parameter { pattern, ty }: &Parameter) -> Typed {
        let parameter = match ty {
            Some(ty) => self.written(ty),
            None => self.unwritten(pattern),
        };
        self.bind(pattern, &parameter, pattern.range);
        parameter
    }

    fn unwritten(&mut self, pattern: &Pattern) -> Typed {
        match &pattern.kind {
            PatternKind::Bind(variable) => {
                self.fresh(self.shapes.of_variable(*variable), pattern.range.start, pattern.range)
            }
            PatternKind::Tuple(parts) => Typed::Tuple(parts.iter().map(|part| self.unwritten(part)).collect()),
            PatternKind::Wild => Typed::Plain,
            PatternKind::Rust(_) => Typed::Data,
        }
    }

    /// ```text
    /// M : (A -o{e} α, e')    N : (A, e'')
    /// ───────────────────────────────────
    ///      M(N) : (α, e ∪ e' ∪ e'')
    /// ```
    fn infer_apply(&mut self, term: &Term, callee: &Term, arguments: &[Term]) -> Typed {
        let function = self.infer(callee);
        let argument = Typed::of_arguments(arguments.iter().map(|argument| self.infer(argument)).collect());
        let Typed::Function(arrow) = function else { return self.as_data(&argument, term.range) };
        self.subtype(&argument, &arrow.parameter, if let [only] = arguments { only.range } else { term.range });
        self.link(
            arrow.effect,
            Edge::new(self.effect, term.range).because(Step { kind: StepKind::Calls, range: term.range }),
        );
        arrow.result.clone()
    }

    /// `!M` has the effect of `M`.
    fn infer_promote(&mut self, inner: &Term) -> Typed {
        let inner = self.infer(inner);
        self.clones.promoted(&inner);
        Typed::Bang(Rc::new(inner))
    }

    /// `P₁ | P₂` has the effects of both.
    fn infer_parallel(&mut self, parts: &[Term]) -> Typed {
        let types: Vec<Typed> = parts.iter().map(|part| self.thread(part, part.range.start)).collect();
        let mut threads = types.into_iter().zip(parts).filter(|(_, part)| !part.is_store());
        match (threads.next(), threads.next()) {
            (Some((only, _)), None) => only,
            _ => Typed::Plain,
        }
    }

    /// `set(x, V) : (1, {r})`, and `store(x, V) : (B, ∅)`.
    fn infer_write(&mut self, term: &Term, is_store: bool, address: &Term, value: &Term) -> Typed {
        let content = match self.infer(address) {
            Typed::Address(region) if is_store => self.regions[region].1.clone(),
            Typed::Address(region) => self.touch(region, term.range),
            Typed::Plain => Typed::Plain,
            end => self.write_end(&end, address, term.range),
        };
        self.check(value, &content)
    }

    /// `get(x) : (A, {r})`
    fn infer_read(&mut self, term: &Term, address: &Term) -> Typed {
        match self.infer(address) {
            Typed::Address(region) => self.touch(region, term.range),
            Typed::Plain => Typed::Plain,
            _ => self.work(address, term.range),
        }
    }

    fn hole(&mut self, hole: &Hole) {
        if let HoleKind::Operand(operand) = &hole.kind {
            self.check(operand, &Typed::Data);
        }
        for (variable, position, range) in hole.variables() {
            self.lend(variable, position == Position::Place, range);
        }
    }

    /// Rust code uses `variable`, and if it `may_change` it, can put any other end there.
    pub fn lend(&mut self, variable: VariableId, may_change: bool, range: Range) {
        let own = self.variables[variable].clone();
        self.put_into_data(&own, range);
        if may_change {
            self.take_from_data(&own, range);
        }
    }

    /// A branch, a loop or a labelled block: each way out of it gives a value of one type.
    fn infer_control(&mut self, term: &Term) -> Typed {
        let result = self.fresh(self.shapes.of(term), term.range.start, term.range);
        self.broken.insert(term.id, result.clone());
        match &term.kind {
            TermKind::If { condition, then, otherwise } => {
                self.condition(condition);
                otherwise.iter().chain([then]).for_each(|branch| _ = self.check(branch, &result));
            }
            TermKind::Match { scrutinee, arms } => {
                let matched = self.infer(scrutinee);
                for arm in arms {
                    self.bind(&arm.pattern, &matched, scrutinee.range);
                    self.condition(&arm.guard);
                    self.check(&arm.body, &result);
                }
            }
            TermKind::While { measure, condition, body, .. } => {
                self.condition(condition);
                measure.iter().chain([body]).for_each(|part| _ = self.infer(part));
            }
            _ => term.children().into_iter().for_each(|body| _ = self.check(body, &result)),
        }
        result
    }

    fn condition(&mut self, clauses: &[Clause]) {
        for Clause { pattern, value } in clauses {
            let matched = self.infer(value);
            pattern.iter().for_each(|pattern| self.bind(pattern, &matched, value.range));
        }
    }
}

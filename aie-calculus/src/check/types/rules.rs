//! One rule for each form of term.

use super::table::{Entry, Slot};
use super::{Inference, Obligation};
use crate::diagnostic::Problem;
use crate::term::{Arm, Clause, Hole, HoleKind, RustForm, Term, TermId, TermKind};
use crate::tokens::Range;

impl<'a> Inference<'a> {
    /// `⊢ term : α`
    pub fn infer(&mut self, term: &'a Term) -> Slot {
        let slot = match &term.kind {
            TermKind::Variable(variable) => self.variables[*variable],
            TermKind::Tuple(parts) => self.infer_tuple(parts),
            TermKind::Closure { parameters, result, body } => self.infer_closure(parameters, result.as_ref(), body),
            TermKind::Apply { callee, arguments } => self.infer_apply(callee, arguments, term.range),
            TermKind::Promote(inner) => self.infer_promote(inner),
            TermKind::Parallel(parts) => self.infer_parallel(parts),
            TermKind::Block(block) => self.infer_block(block),
            TermKind::Write { .. }
            | TermKind::Get(_)
            | TermKind::Next(_)
            | TermKind::TakeEnd { .. }
            | TermKind::For { .. }
            | TermKind::Method { .. } => self.infer_access(term),
            TermKind::Rust { form, holes } => self.infer_rust(*form, holes, term.range),
            TermKind::Function(function) => self.infer_function(*function),
            TermKind::Invoke { function, arguments, .. } => self.infer_invoke(*function, arguments, term.range),
            TermKind::Assign { variable, value } => self.infer_assign(self.variables[*variable], value),
            TermKind::If { condition, then, otherwise } => self.infer_if(condition, then, otherwise.as_deref()),
            TermKind::Match { scrutinee, arms } => self.infer_match(scrutinee, arms),
            TermKind::While { measure, condition, body, .. } => {
                self.infer_while(term.id, measure.as_deref(), condition, body)
            }
            TermKind::Labelled { body, .. } => self.infer_labelled(term.id, body),
            TermKind::Break { target, value, .. } => self.infer_jump(self.broken[target], value.as_deref(), term.range),
            TermKind::Return(value) => self.infer_jump(self.returned, value.as_deref(), term.range),
            TermKind::Continue { .. } => self.unknown(),
            TermKind::Try { value, .. } => self.infer_try(value),
            TermKind::Join(branches) => self.infer_join(branches),
            TermKind::Pause(duration) => self.infer_pause(duration),
            TermKind::Elapsed => self.table.add(Entry::Data(None)),
            TermKind::Within { duration, read } => self.infer_within(duration, read),
            TermKind::Invalid => self.table.add(Entry::Invalid),
        };
        self.terms[term.id] = (slot, term.range);
        slot
    }

    /// `⊢ term : A`
    pub fn value(&mut self, term: &'a Term) -> Slot {
        let slot = self.infer(term);
        self.as_value(slot, term.range)
    }

    pub fn as_value(&mut self, slot: Slot, range: Range) -> Slot {
        if let Entry::Unknown { is_rust: false } = self.table.get(slot) {
            self.obligations.push(Obligation::Value(slot, range));
        }
        self.refuse_behaviour(slot, range)
    }

    pub fn refuse_behaviour(&mut self, slot: Slot, range: Range) -> Slot {
        if matches!(self.table.get(slot), Entry::Behaviour) {
            self.refuse(Problem::BehaviourAsValue, range)
        } else {
            slot
        }
    }

    /// `⊢ term : expected`
    pub fn check(&mut self, term: &'a Term, expected: Slot) {
        let found = self.infer(term);
        self.expect(found, expected, term.last().range);
    }

    /// `term` yields Rust data or `()`.
    pub fn check_rust(&mut self, term: &'a Term) {
        let rust = self.rust();
        self.check(term, rust);
    }

    pub fn check_unit(&mut self, term: &'a Term) -> Slot {
        let unit = self.unit();
        self.check(term, unit);
        unit
    }

    /// The type of a term that `return` leaves.
    pub fn thread(&mut self, term: &'a Term) -> Slot {
        let result = self.unknown();
        self.body(term, result);
        result
    }

    pub fn body(&mut self, term: &'a Term, result: Slot) {
        let outer = std::mem::replace(&mut self.returned, result);
        self.check(term, result);
        self.returned = outer;
    }

    fn infer_tuple(&mut self, parts: &'a [Term]) -> Slot {
        let parts = parts.iter().map(|part| self.value(part)).collect();
        self.tuple(parts)
    }

    /// ```text
    ///  M : A
    /// ─────────
    /// !M : !A
    /// ```
    fn infer_promote(&mut self, inner: &'a Term) -> Slot {
        let inner = self.value(inner);
        self.table.add(Entry::Bang(inner))
    }

    /// ```text
    /// P : α    S : B        P₁ : α₁    P₂ : α₂    neither a store
    /// ──────────────        ─────────────────────────────────────
    ///   P | S : α                       P₁ | P₂ : B
    /// ```
    fn infer_parallel(&mut self, parts: &'a [Term]) -> Slot {
        let types: Vec<(Slot, &Term)> = parts.iter().map(|part| (self.thread(part), part)).collect();
        let mut threads = types.into_iter().filter(|(_, part)| !part.is_store());
        match (threads.next(), threads.next()) {
            _ if parts.iter().any(|part| matches!(part.kind, TermKind::Invalid)) => self.table.add(Entry::Invalid),
            (Some((only, _)), None) => only,
            _ => self.table.add(Entry::Behaviour),
        }
    }

    fn infer_rust(&mut self, form: RustForm, holes: &'a [Hole], range: Range) -> Slot {
        holes.iter().for_each(|hole| self.hole(hole, false));
        match form {
            RustForm::Literal => self.table.add(Entry::Data(Some(range))),
            RustForm::Panic => self.unknown(),
            RustForm::Macro | RustForm::Other => self.rust(),
        }
    }

    fn hole(&mut self, hole: &'a Hole, is_enclosed: bool) {
        match &hole.kind {
            HoleKind::Operand(term) => self.check_rust(term),
            HoleKind::Enclosed { holes, .. } => holes.iter().for_each(|hole| self.hole(hole, true)),
            HoleKind::Variable(variable, _) => match self.table.get(self.variables[*variable]) {
                Entry::Address(_) | Entry::Function(..) if is_enclosed => {
                    self.report(Problem::NamedInsideRust, hole.range)
                }
                _ => self.expect_rust(self.variables[*variable], hole.range),
            },
        }
    }

    fn infer_assign(&mut self, variable: Slot, value: &'a Term) -> Slot {
        self.check(value, variable);
        self.unit()
    }

    fn condition(&mut self, clauses: &'a [Clause]) {
        for Clause { pattern, value } in clauses {
            match pattern {
                Some(pattern) => {
                    let matched = self.value(value);
                    self.bind(pattern, matched, value.range);
                }
                None => self.check_rust(value),
            }
        }
    }

    fn infer_if(&mut self, condition: &'a [Clause], then: &'a Term, otherwise: Option<&'a Term>) -> Slot {
        self.condition(condition);
        let Some(otherwise) = otherwise else { return self.check_unit(then) };
        let result = self.infer(then);
        self.check(otherwise, result);
        result
    }

    fn infer_match(&mut self, scrutinee: &'a Term, arms: &'a [Arm]) -> Slot {
        let (matched, result) = (self.value(scrutinee), self.unknown());
        for arm in arms {
            self.bind(&arm.pattern, matched, scrutinee.range);
            self.condition(&arm.guard);
            self.check(&arm.body, result);
        }
        result
    }

    fn infer_while(&mut self, id: TermId, measure: Option<&'a Term>, condition: &'a [Clause], body: &'a Term) -> Slot {
        let result = if condition.is_empty() { self.unknown() } else { self.unit() };
        self.broken.insert(id, result);
        self.condition(condition);
        measure.into_iter().for_each(|measure| self.check_rust(measure));
        self.check_unit(body);
        result
    }

    fn infer_labelled(&mut self, id: TermId, body: &'a Term) -> Slot {
        let result = self.unknown();
        self.broken.insert(id, result);
        self.check(body, result);
        result
    }

    fn infer_jump(&mut self, target: Slot, value: Option<&'a Term>, range: Range) -> Slot {
        match value {
            Some(value) => self.check(value, target),
            None => {
                let unit = self.unit();
                self.expect(unit, target, range);
            }
        }
        self.unknown()
    }

    fn infer_try(&mut self, value: &'a Term) -> Slot {
        self.check_rust(value);
        self.rust()
    }

    fn infer_join(&mut self, branches: &'a [Term]) -> Slot {
        let mut parts = Vec::new();
        for branch in branches {
            let result = self.thread(branch);
            parts.push(self.as_value(result, branch.range));
        }
        self.tuple(parts)
    }

    fn infer_pause(&mut self, duration: &'a Term) -> Slot {
        self.check_rust(duration);
        self.unit()
    }

    fn infer_within(&mut self, duration: &'a Term, read: &'a Term) -> Slot {
        self.check_rust(duration);
        // A persistent address gives `!T`, which Rust gets as `aie::Bang<T>`.
        let found = self.infer(read);
        self.expect_rust(if let Entry::Bang(inner) = self.table.get(found) { inner } else { found }, read.range);
        self.obligations.push(Obligation::Read(read));
        self.table.add(Entry::Data(None))
    }
}

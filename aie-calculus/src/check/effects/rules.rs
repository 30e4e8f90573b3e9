//! Table 7: one rule for each operation. A rule gives the type of its step, and adds to the current effect.

use super::Inference;
use super::order::Edge;
use super::typed::Typed;
use crate::core::{BodyId, BodyKind, Operation, StepId};
use crate::diagnostic::ReasonKind;
use std::rc::Rc;

impl Inference<'_> {
    pub fn infer(&mut self, step: StepId) -> Typed {
        use Operation as O;
        let (operation, range) = (&self.program.steps[step].operation, self.range(step));
        match operation {
            O::Use(used) => self.infer_use(*used, range),
            O::Bind(bind) => self.infer_bind(bind),
            O::Assign { pattern, value } => self.infer_assign(&pattern.kind, &self.value(*value), self.range(*value)),
            O::Tuple(parts) | O::Join(parts) => Typed::Tuple(self.values_of(parts).into()),
            O::Promote(inner) => self.infer_promote(*inner),
            O::Closure(body) => self.infer_closure(*body),
            O::Apply { callee, arguments } => self.infer_apply(*callee, arguments),
            O::Function(function) => self.infer_function(*function),
            O::Call { function, arguments, .. } => self.infer_call(*function, arguments),
            O::NewAddress(variable) => self.infer_new_address(*variable),
            O::NewChannel { channel, .. } => self.infer_new_channel(*channel),
            O::NewActor { variable, actor, options, arguments, .. } => {
                let cloned = arguments.iter().filter(|_| options.restarts.is_some());
                cloned.for_each(|&argument| self.clones.promoted(&self.values[argument]));
                self.infer_new_actor(*variable, *actor, arguments)
            }
            O::Job { .. } => Typed::Data,
            O::Write { subject, value, is_store } => self.infer_write(*subject, *value, *is_store),
            O::Read { subject, read, .. } => self.infer_read(*subject, *read),
            O::Take { subject, side } => self.infer_take(*subject, *side),
            O::Send(send) => self.infer_send(send),
            O::Spawn(thread) => self.value(self.program.bodies[*thread].exit()),
            O::Block { tails, .. } if tails.len() == 1 && !self.has_own_effect(tails[0]) => self.value(tails[0]),
            O::Merge(values) | O::Block { tails: values, .. } => self.infer_merge(values),
            O::Loop(repetition) => self.infer_merge(&repetition.values),
            O::Exit(values) => self.infer_exit(values),
            O::Clone(_) | O::Parallel { .. } | O::Leave { .. } | O::Statement(_) => {
                operation.operands().first().map_or(Typed::Plain, |&value| self.value(value))
            }
            O::Rust(_)
            | O::Try { .. }
            | O::Await { .. }
            | O::Item { .. }
            | O::JoinAll { .. }
            | O::Pause(_)
            | O::Elapsed
            | O::Within { .. }
            | O::Scoped { .. }
            | O::Measure(_) => {
                operation.operands().into_iter().for_each(|operand| self.check(operand, &Typed::Data));
                Typed::Data
            }
            O::Pass | O::Start | O::Enter { .. } | O::Clause { .. } | O::Jump { .. } | O::Return(_) | O::Invalid => {
                Typed::Plain
            }
        }
    }

    pub fn value(&self, step: StepId) -> Typed {
        self.values[step].clone()
    }

    fn values_of(&self, steps: &[StepId]) -> Vec<Typed> {
        steps.iter().map(|&step| self.value(step)).collect()
    }

    /// `step : expected`, by subsumption.
    pub fn check(&mut self, step: StepId, expected: &Typed) {
        self.subtype(&self.value(step), expected, self.range(self.program.source(step)));
    }

    /// Whether the block whose statement ends at `tail` makes something fresh, and so needs a type outside itself.
    fn has_own_effect(&self, tail: StepId) -> bool {
        self.effects[self.program.steps[tail].scope] != self.effect()
    }

    /// A branch, a loop or a block: each way out of it gives a value of one type.
    fn infer_merge(&mut self, values: &[StepId]) -> Typed {
        let blamed = if let [only] = values { self.program.source(*only) } else { self.step };
        let result = self.fresh(&self.program.steps[self.step].ty, self.range(blamed));
        values.iter().for_each(|&value| self.check(value, &result));
        result
    }

    fn infer_exit(&mut self, values: &[StepId]) -> Typed {
        let (id, step) = (self.program.body_of(self.step), &self.program.steps[self.step]);
        let body = &self.program.bodies[id];
        let is_declared = matches!(body.kind, BodyKind::Function(_) | BodyKind::Handler(..));
        let result = if is_declared {
            self.value(self.step)
        } else {
            self.fresh(body.result.as_ref().unwrap_or(&step.ty), step.range)
        };
        values.iter().for_each(|&value| self.check(value, &result));
        if !step.ty.is_plain() && self.program.may_return_from_macro(id) {
            self.take_from_data(&result, step.range);
        }
        result
    }

    /// ```text
    ///     x : A ⊢ M : (α, e)
    /// ──────────────────────────
    /// |x| M : (A -o{e} α, ∅)
    /// ```
    fn infer_closure(&mut self, id: BodyId) -> Typed {
        let body = &self.program.bodies[id];
        let parameter = Typed::of_arguments(self.values_of(&body.parameters));
        let closure = self.arrow(parameter, self.effects[body.scope], self.value(body.exit()));
        let captured: Vec<&Typed> = body.captures.iter().map(|capture| &self.variables[capture.variable]).collect();
        self.clones.literal(id, &closure, &captured);
        closure
    }

    /// ```text
    /// M : (A -o{e} α, e')    N : (A, e'')
    /// ───────────────────────────────────
    ///      M(N) : (α, e ∪ e' ∪ e'')
    /// ```
    fn infer_apply(&mut self, callee: StepId, arguments: &[StepId]) -> Typed {
        let (argument, range) = (Typed::of_arguments(self.values_of(arguments)), self.range(self.step));
        let Typed::Function(arrow) = self.value(callee) else { return Typed::Plain };
        self.subtype(&argument, &arrow.parameter, if let [only] = arguments { self.range(*only) } else { range });
        self.link(arrow.effect, Edge::new(self.effect(), range).because(ReasonKind::Calls));
        arrow.result.clone()
    }

    /// `!M` has the effect of `M`.
    fn infer_promote(&mut self, inner: StepId) -> Typed {
        self.clones.promoted(&self.values[inner]);
        Typed::Bang(Rc::new(self.value(inner)))
    }

    /// `set(x, V) : (1, {r})`, and `store(x, V) : (B, ∅)`.
    fn infer_write(&mut self, subject: StepId, value: StepId, is_store: bool) -> Typed {
        let content = match self.value(subject) {
            Typed::Address(region) if is_store => self.regions[region].1.clone(),
            Typed::Address(region) => self.touch(region),
            Typed::End(..) | Typed::Data => self.write_end(subject),
            Typed::Plain | Typed::Tuple(_) | Typed::Bang(_) | Typed::Function(_) | Typed::Instance(..) => Typed::Plain,
        };
        self.check(value, &content);
        Typed::Plain
    }

    /// `get(x) : (A, {r})`
    fn infer_read(&mut self, subject: StepId, read: crate::core::Read) -> Typed {
        if let Typed::Address(region) = self.values[subject] {
            self.touch(region)
        } else {
            self.read_end(subject, read)
        }
    }
}

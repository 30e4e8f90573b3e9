//! A loop that only starts threads has no wait at which other tasks could run, so it gets one.
//!
//! Whatever a thread has at a wait must be `Send`, and a guard that it has keeps other threads out. So a loop goes
//! without, if the wait would keep something that no other wait does.

use super::Lowering;
use aie_calculus::core::{Loop, LoopKind, Operation, Origin, ScopeId, ScopeKind, SourceKind, StepId, Type, Variable};

impl Lowering<'_> {
    pub fn needs_checkpoint(&self, repetition: &Loop) -> bool {
        let (program, turns) = (self.program, &self.program.scopes[repetition.turns]);
        let own = || self.own_steps(repetition.turns).map(|step| &program.steps[step].operation);
        let starts = |it: &Operation| matches!(it, Operation::Spawn(_) | Operation::NewActor { .. });
        if self.is_sketch || !own().any(starts) || own().any(|it| it.waits() == Some(true) || it.awaits()) {
            return false;
        }
        // All that is outside a `join for` is there when it waits for its threads.
        let is_joined = own().filter_map(Operation::inner_body).any(|thread| program.is_item(thread));
        let mut around = program.enclosing(repetition.turns).take_while(|&it| program.scopes[it].body == turns.body);
        if is_joined { self.keeps_only_send(repetition) } else { around.all(|it| self.adds_nothing(it, turns.end)) }
    }

    /// The steps of `scope` that its own body takes.
    fn own_steps(&self, scope: ScopeId) -> impl Iterator<Item = StepId> {
        let scope = &self.program.scopes[scope];
        scope.steps().filter(|&step| self.program.body_of(step) == scope.body)
    }

    /// Whether all that `scope` has at the loop `id` is plainly `Send`, or is still there at a later wait.
    fn adds_nothing(&self, scope: ScopeId, id: StepId) -> bool {
        let (program, declared) = (self.program, &self.program.scopes[scope]);
        let is_loop = |scope: ScopeId| matches!(program.scopes[scope].kind, ScopeKind::Loop(_));
        let is_sendable = |Variable { ty, .. }: &Variable| {
            ty.end_kind().is_some()
                || matches!(ty, Type::Data(Some(text)) if self.tokens.is_literal(text.start))
                || !ty.has(&|part| matches!(part, Type::Data(_)))
        };
        let steps = &program.bodies[declared.body].steps;
        let later = &steps[steps.partition_point(|&step| step <= id)
            ..steps.partition_point(|&step| step <= id || step < declared.end)];
        if later.iter().any(|&step| program.steps[step].operation.waits() == Some(true)) {
            return true;
        }
        match declared.kind {
            ScopeKind::Body => true,
            ScopeKind::Loop(_) => {
                matches!(&program.steps[declared.end].operation, Operation::Loop(it) if self.keeps_only_send(it))
            }
            ScopeKind::Plain => program.variables.iter().filter(|it| it.scope == scope).all(is_sendable),
            // The scrutinee of another branch may have left a temporary.
            ScopeKind::Branch => declared.parent.is_some_and(is_loop),
            ScopeKind::Retries(_) | ScopeKind::Promotion(_) | ScopeKind::Unordered => false,
        }
    }

    /// Whether the head of the loop keeps nothing that its thread does not need to be `Send` already.
    fn keeps_only_send(&self, repetition: &Loop) -> bool {
        let program = self.program;
        let item = match repetition.kind {
            LoopKind::For { item, .. } => &program.steps[item].operation,
            LoopKind::While { condition, .. } => {
                let mut tests = condition.into_iter().flat_map(|condition| program.steps_of(condition));
                return !tests.any(|step| program.steps[step].operation.as_bind().is_some());
            }
        };
        let Operation::Item { source, kind: SourceKind::Iterator, .. } = *item else { return true };
        let Some(variable) = program.variable_of(source) else {
            // A variable from around the macro is part of the program's future.
            return self.range(source).tokens().count() == 1;
        };
        let (declared, body) = (&program.variables[variable], program.body_of(source));
        program.bodies[body].scope >= declared.scope
            || declared.origin == Origin::State
            || matches!(declared.ty, Type::Data(Some(text)) if self.tokens.name(text.start) == "Vec")
    }
}

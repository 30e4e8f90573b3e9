//! What `!` demands of variables.

use super::Discipline;
use crate::check::Effects;
use crate::core::{Access, Operation, Origin, Program, RustForm, ScopeKind, StepId};
use crate::diagnostic::{Diagnostic, Promotion};
use crate::set::Set;

/// ```text
/// R; Γ ⊢ M : A    ¬aff(R; Γ)
/// ──────────────────────────
///       R; Γ ⊢ !M : !A
/// ```
/// This is the half about `Γ`; `usage` has the half about `R`.
pub(super) fn refuse_affine_variables(program: &Program, diagnostics: &mut Vec<Diagnostic>) {
    for scope in program.scopes.ids() {
        let ScopeKind::Promotion(bang) = program.scopes[scope].kind else { continue };
        let mut reported = Set::default();
        for (id, range) in program.scopes[scope].steps().flat_map(|step| program.mentions(step)) {
            let variable = &program.variables[id];
            if variable.scope < scope && Discipline::of(variable) == Discipline::Once && !reported.contains(id) {
                reported.insert(id);
                let is_right = matches!(variable.origin, Origin::Right(_));
                diagnostics.push(Promotion::AffineVariable { binding: variable.name, bang, is_right }.at(range));
            }
        }
    }
}

/// Each call of a duplicable closure has a clone of what it captures, so it cannot assign to that.
///
/// Generated code has rustc refuse the changes that are not plain to see, such as those by a method.
pub(in crate::check) fn refuse_forgotten_changes(
    program: &Program,
    effects: &Effects,
    diagnostics: &mut Vec<Diagnostic>,
) {
    for closure in program.steps.ids().filter(|&step| is_duplicable_closure(program, effects, step)) {
        let (scope, closure_range) = (program.steps[closure].scope, program.steps[closure].range);
        let assigns =
            |&step: &StepId| program.steps[step].operation.as_use().is_none_or(|it| it.access == Access::Change);
        let mut changed = program.steps_of(closure).filter(assigns).flat_map(|step| program.mentions(step));
        if let Some((_, range)) = changed.find(|&(variable, _)| program.variables[variable].scope <= scope) {
            diagnostics.push(Promotion::ChangedCapture { closure: closure_range }.at(range));
        }
    }
}

fn is_duplicable_closure(program: &Program, effects: &Effects, step: StepId) -> bool {
    let operation = &program.steps[step].operation;
    matches!(operation, Operation::Closure(body) if effects.is_clonable(*body))
        || operation.as_rust().is_some_and(|rust| matches!(rust.form, RustForm::Closure { adds_move: true, .. }))
}

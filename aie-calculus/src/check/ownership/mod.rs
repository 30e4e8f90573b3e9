//! The usages of variables: the `Γ` of Table 5, and the rights of streams.
//!
//! [`liveness`] finds, at each step, the variables that are still to be used. That decides whether an affine variable
//! is used twice and whether a use may move or must clone ([`modes`]), and where a right is released ([`releases`]).
//! From those follows who holds it while threads wait ([`holds`]).

mod holds;
mod liveness;
mod modes;
mod promotion;
mod releases;

pub(super) use promotion::refuse_forgotten_changes;

use super::Calls;
use crate::core::{Operation, Origin, Program, StepId, Type, Variable, VariableId};
use crate::diagnostic::Diagnostic;
use crate::set::Set;
use aie_syntax::ids::Table;
use aie_syntax::tree::EndKind;

/// How often a variable may be used, and what a use does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Discipline {
    /// Rust data: rustc decides.
    Rust,
    /// Usage 1.
    Once,
    /// Usage ∞. Each use but the last takes a clone.
    Duplicable,
    /// Rust data under `let !`. Every use by value takes a clone, since Rust code may hold a borrow.
    Shared,
}

impl Discipline {
    /// That of `variable`, by its binding and its type.
    pub fn of(variable: &Variable) -> Self {
        match (variable.origin, &variable.ty) {
            (_, Type::End(EndKind::Sender, _) | Type::Handle(..)) | (Origin::New, _) => Self::Duplicable,
            (Origin::Opened, ty) if ty.is_data() => Self::Shared,
            (Origin::Opened, _) => Self::Duplicable,
            (_, ty) if ty.is_data() && ty.end_kind().is_none() => Self::Rust,
            (_, _) => Self::Once,
        }
    }
}

/// What becomes of each variable.
pub struct Ownership {
    /// Where each right gets a holder, and loses it.
    pub holds: holds::Holds,
    /// The variables that hold, or may hold, a right.
    releasable: Set<VariableId>,
    /// The steps that release a variable which may be empty already.
    releases_empty: Set<StepId>,
    /// The named closures that are only ever called, and hold no right.
    only_called: Set<VariableId>,
    /// What is still to be used once each step is over. Of Rust data, only mutable variables are followed.
    live_after: Table<StepId, Set<VariableId>>,
    live_before: Table<StepId, Set<VariableId>>,
}

impl Ownership {
    /// Whether `variable` is dropped as soon as no use of it can be reached.
    pub fn is_releasable(&self, variable: VariableId) -> bool {
        self.releasable.contains(variable)
    }

    /// Whether a variable that `step` releases may have been moved or released before.
    pub fn may_release_empty(&self, step: StepId) -> bool {
        self.releases_empty.contains(step)
    }

    /// Whether `variable` names a closure that holds no right, and is only ever called by that name.
    pub fn is_only_called(&self, variable: VariableId) -> bool {
        self.only_called.contains(variable)
    }

    /// Whether what `variable` holds after `step` may still be used. Immutable Rust data is not followed.
    pub fn is_live_after(&self, variable: VariableId, step: StepId) -> bool {
        self.live_after[step].contains(variable)
    }

    fn find_rights(&mut self, program: &Program, calls: &Calls) {
        let has_rights = program.variables.iter().any(|it| matches!(it.ty, Type::End(..) | Type::Handle(..)));
        let mut other_uses = Table::filled(0_isize, program.variables.len());
        for step in program.steps.ids() {
            program.mentions(step).into_iter().for_each(|(variable, _)| other_uses[variable] += 1);
            if let Operation::Apply { callee, .. } = program.steps[step].operation {
                program.variable_of(callee).into_iter().for_each(|variable| other_uses[variable] -= 1);
            }
        }
        for variable in program.variables.ids() {
            let holds_nothing = |&body| program.bodies[body].captures.iter().all(|it| !self.is_releasable(it.variable));
            if other_uses[variable] == 0 && calls.named_closures.get(&variable).is_some_and(holds_nothing) {
                self.only_called.insert(variable);
            } else if has_rights && may_hold_right(&program.variables[variable].ty) {
                self.releasable.insert(variable);
            }
        }
    }
}

fn may_hold_right(ty: &Type) -> bool {
    match ty {
        Type::End(..) | Type::Handle(..) | Type::Function(_) => true,
        Type::Bang(inner) => may_hold_right(inner),
        Type::Data(_) | Type::Behaviour | Type::Tuple(_) | Type::Address(..) => false,
    }
}

/// Also gives each use and capture its mode, and each step its releases.
pub(super) fn analyse(program: &mut Program, calls: &Calls, diagnostics: &mut Vec<Diagnostic>) -> Ownership {
    let nothing = || Table::filled(Set::default(), program.steps.len());
    let (holds, releasable, releases_empty, only_called) = Default::default();
    let mut ownership =
        Ownership { holds, releasable, releases_empty, only_called, live_after: nothing(), live_before: nothing() };
    ownership.find_rights(program, calls);
    promotion::refuse_affine_variables(program, diagnostics);
    let mut reported = Set::default();
    // What a thread must give back depends on the body around it, which comes first.
    for body in program.bodies.ids() {
        ownership.find_live_variables(program, body);
        for clash in ownership.choose_modes(program, body) {
            if !reported.contains(clash.variable) {
                reported.insert(clash.variable);
                diagnostics.push(ownership.used_twice(program, clash));
            }
        }
    }
    diagnostics.extend(releases::place(program, &mut ownership, calls));
    ownership.holds = holds::find(program, calls);
    ownership
}

//! What each use and each capture does to its variable. `x : (1, A)` cannot be in both parts of a sum.

use super::{Discipline, Ownership};
use crate::core::{
    Access, BodyId, BodyKind, Capture, Mode, Operation, Origin, Program, Side, StepId, Type, Use, VariableId,
};
use crate::diagnostic::{Affine, Diagnostic, Held};
use aie_syntax::tokens::Range;

/// A step that empties a variable which is still to be used.
pub(super) struct Clash {
    pub variable: VariableId,
    step: StepId,
    range: Range,
}

/// Whether `step` is a use that leaves its variable in place for a later step to work on.
pub(super) fn is_borrow(program: &Program, step: StepId) -> bool {
    program.steps[step].operation.as_use().is_some_and(|used| {
        !matches!(used.access, Access::Move | Access::Match) && use_mode(program, used, true) != Mode::Move
    })
}

fn use_mode(program: &Program, used: Use, is_live: bool) -> Mode {
    use {Access as A, Discipline as D};
    let variable = &program.variables[used.variable];
    match (Discipline::of(variable), used.access) {
        (D::Shared, A::Move | A::Match | A::Lend) | (D::Duplicable, A::Lend) => Mode::Clone,
        (D::Duplicable, A::Move) if is_live => Mode::Clone,
        (D::Duplicable, A::Match) if is_live && !variable.is_mutable => Mode::Clone,
        (D::Duplicable | D::Once, A::Match) if is_live && variable.is_mutable => Mode::InPlace,
        (D::Duplicable | D::Once, A::Move | A::Match) => Mode::Move,
        (D::Once, A::Subject) if variable.ty.end_kind().is_none_or(|kind| kind.is_single_use()) => Mode::Move,
        // Rust can move only what is not `Clone`, and then rustc refuses a second use.
        (_, _) => Mode::InPlace,
    }
}

impl Ownership {
    pub(super) fn choose_modes(&self, program: &mut Program, body: BodyId) -> Vec<Clash> {
        let mut moves = Vec::new();
        for step in program.bodies[body].steps.clone() {
            if let Some(used @ Use { variable, .. }) = program.steps[step].operation.as_use() {
                let mode = use_mode(program, used, self.is_live_after(variable, step));
                program.steps[step].operation = Operation::Use(Use { mode, ..used });
                moves.extend((mode == Mode::Move).then_some(Clash {
                    variable,
                    step,
                    range: program.steps[step].range,
                }));
            }
            let Some(inner) = program.steps[step].operation.inner_body() else { continue };
            for index in 0..program.bodies[inner].captures.len() {
                let Capture { variable, range, .. } = program.bodies[inner].captures[index];
                let mode = self.capture_mode(program, inner, variable);
                program.bodies[inner].captures[index].mode = mode;
                moves.extend((mode == Mode::Move).then_some(Clash { variable, step, range }));
            }
        }
        moves.retain(|clash| self.is_live_after(clash.variable, clash.step));
        moves
    }

    /// A change to a mutable variable would be made to a copy, so whoever names one takes it away.
    fn capture_mode(&self, program: &Program, body: BodyId, id: VariableId) -> Mode {
        let (variable, is_live) = (&program.variables[id], self.is_live_after(id, program.maker(body)));
        match Discipline::of(variable) {
            _ if variable.is_mutable => Mode::Move,
            Discipline::Rust => Mode::InPlace,
            Discipline::Shared => Mode::Clone,
            Discipline::Duplicable if is_live => Mode::Clone,
            Discipline::Once if is_live && can_give_back(program, body, id) => Mode::Loan,
            Discipline::Once | Discipline::Duplicable => Mode::Move,
        }
    }

    pub(super) fn used_twice(&self, program: &Program, Clash { variable, step, range }: Clash) -> Diagnostic {
        let (again, is_repeated) = self.next_use(program, variable, step).unwrap_or((range, true));
        let variable = &program.variables[variable];
        let held = match &variable.ty {
            _ if Discipline::of(variable) != Discipline::Once => Held::Mutable,
            Type::End(kind, _) if matches!(variable.origin, Origin::Right(_)) => {
                Held::Right(if kind.writes() { Side::Write } else { Side::Read })
            }
            Type::End(kind, _) => Held::End(*kind),
            Type::Function(_) => Held::Function,
            Type::Bang(_) => Held::Bang,
            Type::Address(..) => Held::Address,
            Type::Data(_) | Type::Behaviour | Type::Tuple(_) | Type::Handle(..) => Held::Other,
        };
        Affine::UsedTwice { name: variable.name, held, first: range, is_repeated }.at(again)
    }
}

/// A branch of a `join`, a `try` or a `within` can give back a right that no later branch takes.
fn can_give_back(program: &Program, branch: BodyId, variable: VariableId) -> bool {
    let next_fork = |&step: &StepId| {
        let next = program.steps[step].next.first()?.to;
        program.steps[next].operation.inner_body().map(|_| next)
    };
    // A scope gets a stand-in for the right, which Rust must not be able to take away.
    let is_with_rust = |step: StepId| {
        program.steps[step].operation.as_use().is_some_and(|it| it.variable == variable && it.access != Access::Subject)
    };
    let later = std::iter::successors(Some(program.maker(branch)), next_fork).skip(1);
    let mut siblings = later.filter_map(|step| program.steps[step].operation.inner_body());
    program.variables[variable].ty.end_kind().is_some_and(|kind| !kind.is_single_use())
        && program.bodies[branch].kind == BodyKind::Joined
        && !program.is_item(branch)
        && !(program.bodies[branch].is_cancellable && program.extent(branch).steps().any(is_with_rust))
        && siblings.all(|sibling| program.bodies[sibling].captures.iter().all(|capture| capture.variable != variable))
}

//! An actor can pass an end on without knowing it: as a generic parameter, or inside a Rust type.

use crate::check::foreign::reached_steps;
use crate::core::{ActorId, ActorType, Operation, Program, StepId, Type};

/// Whether `actor` both takes and gives out data that could hide an end or a handle.
pub(super) fn may_carry_ends(program: &Program, actor: ActorId) -> bool {
    let is_transparent = |ty: &Type| matches!(ty, Type::Data(Some(text)) if program.transparent_types.contains(text));
    let hides = |ty: &Type| ty.has(&|part| matches!(part, Type::Data(Some(_))) && !is_transparent(part));
    let gives = |step: StepId| {
        let operation = &program.steps[step].operation;
        let is_known =
            |subject: StepId| matches!(&program.steps[subject].ty, Type::End(_, content) if is_transparent(content));
        matches!(operation, Operation::Write { subject, .. } if !is_known(*subject))
            || matches!(operation, Operation::Send(send) if matches!(send.actor, ActorType::Foreign(_)))
    };
    let handlers = || program.actors[actor].handlers.iter().map(|&handler| &program.functions[handler]);
    program.actors[actor].state.iter().chain(handlers().flat_map(|handler| &handler.parameters)).any(hides)
        && (handlers().flat_map(|handler| &handler.result).any(hides)
            || reached_steps(program, actor).into_iter().any(gives))
}

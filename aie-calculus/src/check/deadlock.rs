//! The one wait that is an error: a handler's, for a call to its own actor.

use super::{ActorCall, Shapes};
use crate::diagnostic::{Diagnostic, Problem};
use crate::program::{Program, VariableId};
use crate::term::{StatementKind, Term, TermKind};

pub(super) fn refuse_calls_to_this(program: &Program, shapes: &Shapes, diagnostics: &mut Vec<Diagnostic>) {
    for handler in program.actors.iter().flat_map(|actor| &actor.handlers) {
        let mut rest = vec![&handler.function.body];
        while let Some(term) = rest.pop() {
            if is_call_to(handler.this, term, program, shapes) {
                diagnostics.push(Problem::WaitsForThis.at(term.range));
            }
            rest.extend(awaited_parts(term));
        }
    }
}

fn is_call_to(this: VariableId, term: &Term, program: &Program, shapes: &Shapes) -> bool {
    let (TermKind::Method { receiver, .. }, Some(ActorCall::Local(actor, handler))) =
        (&term.kind, shapes.actor_call(term))
    else {
        return false;
    };
    receiver.as_variable() == Some(this) && program.actors[actor].handlers[handler].function.result.is_some()
}

/// The parts of `term` that it waits for: not its closures, nor the threads that it leaves running.
fn awaited_parts(term: &Term) -> Vec<&Term> {
    match &term.kind {
        TermKind::Closure { .. } | TermKind::Parallel(_) => Vec::new(),
        TermKind::Block(block) => {
            let awaited =
                block.statements.iter().filter(|statement| !matches!(statement.kind, StatementKind::Spawn(_)));
            awaited.flat_map(|statement| statement.terms()).chain(block.tail.as_deref()).collect()
        }
        _ => term.children(),
    }
}

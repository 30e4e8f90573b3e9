//! Recognises the branch by which a thread gives up.

use crate::check::Shapes;
use crate::program::Program;
use crate::term::{RustForm, StatementKind, Term, TermKind};
use crate::tokens::Tokens;

/// Whether `term` runs nothing but Rust, up to a `panic!` or an `Err(…)?` that fails the thread.
pub(super) fn only_fails(term: &Term, program: &Program, shapes: &Shapes) -> bool {
    match &term.kind {
        TermKind::Rust { form: RustForm::Panic, .. } => is_rust(term, shapes),
        TermKind::Try { returns: false, value } => is_error(value, &program.tokens) && is_rust(value, shapes),
        TermKind::Return(Some(value)) => only_fails(value, program, shapes),
        TermKind::Block(block) => {
            let is_plain = |kind: &StatementKind| matches!(kind, StatementKind::Let { .. } | StatementKind::Term(_));
            let mut parts = term.children().into_iter().map(|part| (only_fails(part, program, shapes), part));
            block.statements.iter().all(|statement| is_plain(&statement.kind))
                && parts.find(|(fails, part)| *fails || !is_rust(part, shapes)).is_some_and(|(fails, _)| fails)
        }
        _ => false,
    }
}

fn is_rust(term: &Term, shapes: &Shapes) -> bool {
    use TermKind::{Method, Rust, Tuple, Variable};
    matches!(term.kind, Rust { .. } | Variable(_) | Tuple(_) | Method { .. })
        && shapes.actor_call(term).is_none()
        && term.children().into_iter().all(|part| is_rust(part, shapes))
}

/// Whether `value` is `Err(…)` or `None`, with no method after it.
fn is_error(value: &Term, tokens: &Tokens) -> bool {
    let outermost = std::iter::successors(Some(value.range.start), |&token| Some(tokens.after(token)));
    ["Err", "None"].contains(&tokens.spelling(value.range.start))
        && outermost.take_while(|&token| token < value.range.end).all(|token| tokens.spelling(token) != ".")
}

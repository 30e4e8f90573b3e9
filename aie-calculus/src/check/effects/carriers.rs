//! An actor can pass an end on without knowing it: as a generic parameter, or inside a Rust type.

use crate::check::foreign::reached_bodies;
use crate::check::{ActorCall, Shape, Shapes};
use crate::program::{ActorId, Program};
use crate::syntax::{Type, TypeKind};
use crate::term::TermKind;
use crate::tokens::{Range, TokenKind, Tokens};

/// Types that hold nothing but their arguments, and the words on the way to them.
const TRANSPARENT: &[&str] = &[
    "BTreeMap",
    "BTreeSet",
    "Box",
    "Duration",
    "HashMap",
    "HashSet",
    "Option",
    "Result",
    "Vec",
    "VecDeque",
    "collections",
    "static",
    "std",
    "str",
    "time",
];

/// Whether `actor` both takes and gives out data that could hide an end or a handle.
pub(super) fn may_carry_ends(actor: ActorId, program: &Program, shapes: &Shapes) -> bool {
    let hides = |ty: &Option<Type>| {
        let mut found = false;
        ty.iter().for_each(|ty| {
            ty.walk(&mut |part| found |= matches!(part.kind, TypeKind::Rust) && is_opaque(part.range, &program.tokens))
        });
        found
    };
    let handlers = || program.actors[actor].handlers.iter().map(|handler| &handler.function);
    let state = program.actors[actor].state.iter();
    let takes = state.chain(handlers().flat_map(|handler| &handler.parameters)).any(|parameter| hides(&parameter.ty));
    let mut gives = handlers().any(|handler| hides(&handler.result));
    for body in reached_bodies(actor, program, shapes) {
        body.walk(&mut |term| {
            if let TermKind::Write { address, .. } = &term.kind {
                gives |= match shapes.of(address) {
                    Shape::End(_, content) => {
                        !matches!(**content, Shape::Data(Some(range)) if !is_opaque(range, &program.tokens))
                    }
                    _ => true,
                };
            }
            gives |= matches!(shapes.actor_call(term), Some(ActorCall::Foreign(_)));
        });
    }
    takes && gives
}

fn is_opaque(ty: Range, tokens: &Tokens) -> bool {
    let is_known = |token| tokens.is_scalar(Range::at(token)) || TRANSPARENT.contains(&tokens.spelling(token));
    (ty.start..ty.end).any(|token| tokens[token].kind == TokenKind::Word && !is_known(token))
}

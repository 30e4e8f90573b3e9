//! The uses of actors that other macros declare. rustc checks each against that actor's constant.

use super::calls::calls_in;
use super::{ActorCall, Shapes};
use crate::diagnostic::Refusals;
use crate::program::{ActorId, Program};
use crate::syntax::ActorName;
use crate::term::{StatementKind, Term, TermKind};
use std::collections::{BTreeMap, BTreeSet};

/// An actor from another macro, which this one starts or calls.
#[derive(Clone, Debug)]
pub struct ForeignUse {
    /// Where it is first named.
    pub actor: ActorName,
    /// Whether a `new` of it has `#[allow(nondeterminism)]`.
    pub allows_races: bool,
    /// The actors of this macro that reach it, and so stand on a higher level.
    pub users: BTreeSet<ActorId>,
}

impl ForeignUse {
    /// The errors for rustc to raise, if the actor's constant shows that the use breaks a promise.
    pub fn refusals(&self, program: &Program) -> Refusals {
        Refusals::new(self.actor.path, &program.tokens)
    }
}

pub(super) fn uses(program: &Program, shapes: &Shapes) -> Vec<ForeignUse> {
    let mut uses = BTreeMap::new();
    let mut note = |body: &Term, user: Option<ActorId>| {
        for (actor, allows_races) in actors_in(body, program, shapes).1 {
            let path: Vec<&str> =
                (actor.path.start..actor.path.end).map(|token| program.tokens.spelling(token)).collect();
            let found = uses.entry(path).or_insert(ForeignUse { actor, allows_races, users: BTreeSet::new() });
            found.allows_races |= allows_races;
            found.users.extend(user);
        }
    };
    program.bodies().for_each(|body| note(body, None));
    for actor in (0..program.actors.len()).filter(|_| program.only_declares) {
        reached_bodies(actor, program, shapes).into_iter().for_each(|body| note(body, Some(actor)));
    }
    uses.into_values().collect()
}

/// The handlers of `actor`, and the handlers and functions that they can run.
pub(super) fn reached_bodies<'a>(actor: ActorId, program: &'a Program, shapes: &Shapes) -> Vec<&'a Term> {
    let handlers = |actor: ActorId| program.actors[actor].handlers.iter().map(|handler| &handler.function.body);
    let mut rest: Vec<&Term> = handlers(actor).collect();
    let mut reached = BTreeMap::new();
    while let Some(body) = rest.pop() {
        if reached.insert(body.id, body).is_none() {
            rest.extend(calls_in(body).into_iter().map(|(function, _)| &program.functions[function].body));
            rest.extend(actors_in(body, program, shapes).0.into_iter().flat_map(handlers));
        }
    }
    reached.into_values().collect()
}

/// The actors that `body` starts or calls: this macro's, and the others.
fn actors_in(body: &Term, program: &Program, shapes: &Shapes) -> (Vec<ActorId>, Vec<(ActorName, bool)>) {
    let (mut own, mut foreign) = (Vec::new(), Vec::new());
    body.walk(&mut |term| {
        match shapes.actor_call(term) {
            Some(ActorCall::Local(actor, _)) => own.push(actor),
            Some(ActorCall::Foreign(actor)) => foreign.push((actor, false)),
            None => {}
        }
        let TermKind::Block(block) = &term.kind else { return };
        for statement in &block.statements {
            if let StatementKind::NewActor { actor, allows_races, .. } = statement.kind {
                match program.actor_named(actor) {
                    Some(actor) => own.push(actor),
                    None => foreign.push((actor, allows_races)),
                }
            }
        }
    });
    (own, foreign)
}

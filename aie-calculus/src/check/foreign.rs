//! The uses of actors that other macros declare. rustc checks each against that actor's constant.

use crate::core::{ActorId, ActorType, BodyId, ForeignId, Operation, Program, StepId};
use std::collections::{BTreeMap, BTreeSet};

/// An actor from another macro, which this one starts or calls.
pub struct ForeignUse {
    /// Which.
    pub actor: ForeignId,
    /// Whether it is started here, and each `new` of it has `#[allow(nondeterminism)]`.
    pub allows_races: bool,
    /// The actors of this macro that reach it, and so stand on a higher level.
    pub users: BTreeSet<ActorId>,
}

pub(super) fn uses(program: &Program) -> Vec<ForeignUse> {
    let mut allowances: BTreeMap<ForeignId, Option<bool>> = BTreeMap::new();
    for step in program.steps.ids() {
        let Some(ActorType::Foreign(actor)) = actor_at(program, step) else { continue };
        let allowance = allowances.entry(actor).or_default();
        if let Operation::NewActor { options, .. } = program.steps[step].operation {
            *allowance = Some(options.allows_races && *allowance != Some(false));
        }
    }
    let used = |(actor, allowance)| ForeignUse { actor, allows_races: allowance == Some(true), users: BTreeSet::new() };
    let mut uses: Vec<ForeignUse> = allowances.into_iter().map(used).collect();
    for user in program.actors.ids().filter(|_| program.only_declares) {
        for actor in reached_steps(program, user).into_iter().filter_map(|step| actor_at(program, step)) {
            uses.iter_mut().filter(|it| actor == ActorType::Foreign(it.actor)).for_each(|it| _ = it.users.insert(user));
        }
    }
    uses
}

/// The steps of `actor`, and of the actors and functions that it can run.
pub(super) fn reached_steps(program: &Program, actor: ActorId) -> Vec<StepId> {
    let (mut rest, mut reached, mut steps) = (vec![program.actors[actor].body], BTreeSet::<BodyId>::new(), Vec::new());
    while let Some(body) = rest.pop() {
        for step in program.extent(body).steps().filter(|_| !reached.contains(&body)) {
            rest.extend(program.steps[step].operation.function().map(|function| program.functions[function].body));
            if let Some(ActorType::Own(other)) = actor_at(program, step) {
                rest.push(program.actors[other].body);
            }
            steps.push(step);
        }
        reached.insert(body);
    }
    steps
}

/// The actor that `step` starts, or sends to.
fn actor_at(program: &Program, step: StepId) -> Option<ActorType> {
    let operation = &program.steps[step].operation;
    if let Operation::Send(send) = operation {
        return Some(send.actor);
    }
    if let Operation::NewActor { actor, .. } = operation { Some(*actor) } else { None }
}

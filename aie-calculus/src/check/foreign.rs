//! An item of another macro that may race or run for ever needs an `allow` wherever this macro takes it in.

use crate::core::{ActorType, BodyId, Operation, Program, StepId};
use crate::diagnostic::{Class, Diagnostic, Entry, Linking};
use aie_syntax::ids::Table;
use aie_syntax::tokens::{Range, TokenId};
use std::collections::{HashMap, HashSet};

/// One place where the macro's own text uses an item of another.
struct Use {
    entry: Entry,
    range: Range,
    /// The item's name in its declaration.
    name: TokenId,
    body: BodyId,
    allows_races: bool,
    allows_divergence: bool,
}

pub(super) fn check(program: &Program, diagnostics: &mut Vec<Diagnostic>) {
    if program.linkage.libraries.is_empty() {
        return;
    }
    let (callees, mut uses) = (callees(program), uses(program));
    // A handle of an actor that is started by what the macro takes in has been allowed for there.
    let entered = uses.iter().filter(|used| !matches!(used.entry, Entry::Message)).map(|used| (used.body, ()));
    let entered = spread(entered.collect(), &callees);
    let mut seen = HashSet::new();
    uses.retain(|it| !matches!(it.entry, Entry::Message) || (!entered.contains_key(&it.body) && seen.insert(it.body)));
    let callers = reversed(&callees);
    let (racing, diverging) = (spread(races(program), &callers), spread(divergences(program), &callers));
    for Use { entry, range, name, body, allows_races, allows_divergence } in uses {
        for (class, causes, is_allowed) in [
            (Class::Race, &racing, allows_races || program.options.nondeterminism),
            (Class::Termination, &diverging, allows_divergence || program.options.divergence),
        ] {
            let cause = causes.get(&body).filter(|_| !is_allowed).map(|&cause| Some(cause).filter(|&it| it != name));
            diagnostics.extend(cause.map(|cause| Linking::Allows { class, item: name, cause, entry }.at(range)));
        }
    }
}

fn uses(program: &Program) -> Vec<Use> {
    let (linkage, mut uses) = (&program.linkage, Vec::new());
    for import in &linkage.imports {
        uses.extend(import.function.map(|function| Use {
            entry: Entry::UseFn,
            range: Range::at(import.name),
            name: program.functions[function].header.name,
            body: program.functions[function].body,
            allows_races: import.allows_races,
            allows_divergence: import.allows_divergence,
        }));
    }
    for step in program.steps.iter().filter(|step| !linkage.is_imported(step.range.start)) {
        let Some(ActorType::Own(actor)) = step.operation.actor().filter(|&it| program.is_foreign(it)) else { continue };
        let (entry, range, allows_races) = if let Operation::NewActor { name, options, .. } = step.operation {
            (Entry::New, name.path, options.allows_races)
        } else {
            (Entry::Message, step.range, false)
        };
        let (actor, allows_divergence) = (&program.actors[actor], step.may_diverge);
        uses.push(Use { entry, range, name: actor.header.name, body: actor.body, allows_races, allows_divergence });
    }
    uses
}

fn item_of(program: &Program, step: StepId) -> BodyId {
    program.bodies[program.body_of(step)].item
}

/// Each function and actor, with its name.
fn items(program: &Program) -> impl Iterator<Item = (BodyId, TokenId)> {
    let functions = program.functions.iter().map(|function| (function.body, function.header.name));
    let actors = program.actors.iter().map(|actor| (actor.body, actor.header.name));
    functions.chain(actors).filter(|&(body, _)| program.bodies[body].item == body)
}

/// The items that allow a race themselves, each with the name of what it is allowed for.
fn races(program: &Program) -> Vec<(BodyId, TokenId)> {
    let is_racy = |&(_, name): &_| program.linkage.library_of(name).is_some_and(|it| it.options.nondeterminism);
    let in_block = |block| program.bodies[program.scopes[block].body].item;
    let mut races: Vec<_> = items(program).filter(is_racy).collect();
    for region in program.regions.iter().filter(|region| region.allows_races) {
        races.extend(region.block.map(|block| (in_block(block), region.name)));
    }
    races.extend(program.channels.iter().filter(|it| it.allows_races).map(|it| (in_block(it.block), it.name)));
    for (id, step) in program.steps.entries() {
        if let Operation::NewActor { options, variable, .. } = step.operation
            && options.allows_races
        {
            races.push((item_of(program, id), program.variables[variable].name));
        }
    }
    races
}

/// The same for divergence.
fn divergences(program: &Program) -> Vec<(BodyId, TokenId)> {
    let allowing: HashSet<BodyId> =
        program.steps.entries().filter(|(_, step)| step.may_diverge).map(|(id, _)| item_of(program, id)).collect();
    items(program)
        .filter(|&(body, name)| allowing.contains(&body) || program.linkage.may_diverge(Range::at(name)))
        .collect()
}

/// For each item, the functions that it names and the actors that it starts or sends to.
fn callees(program: &Program) -> Table<BodyId, Vec<BodyId>> {
    let mut callees = Table::filled(Vec::new(), program.bodies.len());
    for (id, step) in program.steps.entries() {
        let found = &mut callees[item_of(program, id)];
        found.extend(step.operation.function().map(|function| program.bodies[program.functions[function].body].item));
        if let Some(ActorType::Own(actor)) = step.operation.actor() {
            found.push(program.actors[actor].body);
        }
    }
    callees
}

fn reversed(edges: &Table<BodyId, Vec<BodyId>>) -> Table<BodyId, Vec<BodyId>> {
    let mut reversed = Table::filled(Vec::new(), edges.len());
    edges.entries().for_each(|(from, targets)| targets.iter().for_each(|&to| reversed[to].push(from)));
    reversed
}

/// Each item that `edges` lead to from one of `marked`, with the mark of that.
fn spread<Mark: Copy>(mut marked: Vec<(BodyId, Mark)>, edges: &Table<BodyId, Vec<BodyId>>) -> HashMap<BodyId, Mark> {
    let mut reached: HashMap<_, _> = marked.iter().copied().collect();
    while let Some((body, mark)) = marked.pop() {
        for &next in &edges[body] {
            reached.entry(next).or_insert_with(|| {
                marked.push((next, mark));
                mark
            });
        }
    }
    reached
}

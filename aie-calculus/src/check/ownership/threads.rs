//! Liveness across the edge of a thread, a closure, a function or an actor.

use super::liveness::{Live, Liveness};
use super::{Captures, Discipline, Point, free_variables};
use crate::check::Shape;
use crate::program::{ActorId, Function, VariableId};
use crate::term::{Parameter, Term};
use crate::tokens::Range;
use std::mem::{replace, take};

impl Liveness<'_> {
    /// Goes through a body that starts out with `held`, and must end with `kept`. Gives what it needs.
    pub fn body(&mut self, body: &Term, held: &[VariableId], kept: Live) -> Live {
        let outer = (replace(&mut self.live, kept.clone()), replace(&mut self.at_return, kept));
        self.step(body);
        let needed = take(&mut self.live);
        self.release_unneeded(Point::Before(body.id), held, &needed);
        (self.live, self.at_return) = outer;
        needed
    }

    pub fn function(&mut self, function: &Function, also_held: &[VariableId], kept: Live) -> Live {
        self.body(&function.body, &[&binders(&function.parameters), also_held].concat(), kept)
    }

    /// An actor is a loop whose every turn runs one handler.
    pub fn actor(&mut self, id: ActorId) {
        let actor = &self.program.actors[id];
        let state = binders(&actor.state);
        self.repeat(|liveness, head| {
            liveness.live = Live::new();
            for handler in &actor.handlers {
                let held: Vec<_> = head.keys().copied().collect();
                let mut needed = liveness.function(&handler.function, &held, head.clone());
                needed.retain(|variable, _| state.contains(variable));
                liveness.merge(needed);
            }
        });
        let needed = take(&mut self.live);
        self.release_unneeded(Point::Start(id), &state, &needed);
    }

    pub fn closure(&mut self, closure: &Term, parameters: &[Parameter], body: &Term) {
        self.capture(closure, body, binders(parameters), None);
    }

    /// `P | S` is `P` itself, once the stores are in place. Otherwise each term is a thread.
    pub fn parallel(&mut self, parts: &[Term]) {
        let (stores, threads): (Vec<&Term>, Vec<&Term>) = parts.iter().partition(|part| part.is_store());
        match threads[..] {
            [only] => self.visit(only),
            _ => threads.into_iter().rev().for_each(|thread| self.thread(thread, None)),
        }
        stores.into_iter().rev().for_each(|store| self.visit(store));
    }

    /// `thread` starts here, perhaps as a branch of the `join` at that range.
    pub fn thread(&mut self, thread: &Term, join: Option<Range>) {
        self.capture(thread, thread, Vec::new(), join);
    }

    fn capture(&mut self, owner: &Term, body: &Term, mut held: Vec<VariableId>, join: Option<Range>) {
        let mut captures = Captures::default();
        let mut kept = Live::new();
        for (variable, range) in free_variables(owner, self.program) {
            let later = self.live.get(&variable).copied();
            match self.ownership.disciplines[variable] {
                _ if self.program.variables[variable].is_mutable => self.consume(variable, range),
                Discipline::Rust => {}
                Discipline::Once if later.is_some_and(|later| self.gives_back(variable, owner.range, join, later)) => {
                    captures.returned.push(variable);
                    kept.extend(later.map(|later| (variable, later)));
                    self.borrow(variable, range);
                }
                Discipline::Duplicable if later.is_none() => self.consume(variable, range),
                Discipline::Once => self.consume(variable, range),
                Discipline::Duplicable | Discipline::Shared => {
                    captures.cloned.push(variable);
                    self.borrow(variable, range);
                }
            }
            held.push(variable);
        }
        if !self.is_rehearsal {
            self.ownership.captures.insert(body.id, captures);
            self.body(body, &held, kept);
        }
    }

    /// A branch gives a right back if its `later` use is not in another branch of the same `join`.
    fn gives_back(&self, variable: VariableId, branch: Range, join: Option<Range>, later: Range) -> bool {
        matches!(self.shapes.of_variable(variable), Shape::End(kind, _) if !kind.is_single_use())
            && join.is_some_and(|join| !(branch.end..join.end).contains(&later.start))
    }
}

fn binders(parameters: &[Parameter]) -> Vec<VariableId> {
    parameters.iter().flat_map(|parameter| parameter.pattern.binders()).collect()
}

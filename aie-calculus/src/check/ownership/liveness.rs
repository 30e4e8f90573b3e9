//! Which variables are still to be used, at each step.

use super::{Discipline, Ownership};
use crate::core::{BodyId, BodyKind, Mode, Program, StepId, VariableId};
use crate::set::Set;
use aie_syntax::tokens::Range;
use std::collections::VecDeque;

impl Ownership {
    /// An actor is a loop whose every turn runs one handler, so this also does the handlers of one.
    pub(super) fn find_live_variables(&mut self, program: &Program, body: BodyId) {
        let mut kept = Set::default();
        if let BodyKind::Actor(_) = program.bodies[body].kind {
            let state = program.parameter_variables(body);
            for handler in handlers(program, body) {
                self.solve(program, handler, &Set::default());
                let needed = &self.live_before[program.bodies[handler].steps[0]];
                state.iter().filter(|&&variable| needed.contains(variable)).for_each(|&variable| kept.insert(variable));
            }
        } else if let BodyKind::Handler(actor, function) = program.bodies[body].kind {
            match &program.functions[function].private {
                // Its caller goes on with the state that it names, and has charge of the rest.
                Some(state) => state.iter().for_each(|&(variable, _)| kept.insert(variable)),
                None => kept = self.live_after[program.bodies[program.actors[actor].body].exit()].clone(),
            }
        }
        let loans = program.bodies[body].captures.iter().filter(|capture| capture.mode == Mode::Loan);
        loans.for_each(|loan| kept.insert(loan.variable));
        self.solve(program, body, &kept);
    }

    /// Goes back through `body`, which must end with `kept`, until its loops bring nothing new.
    ///
    /// If a macro does hide a jump, rustc refuses the use of whatever has been moved or released by then.
    fn solve(&mut self, program: &Program, body: BodyId, kept: &Set<VariableId>) {
        let body = &program.bodies[body];
        self.live_after[body.exit()] = kept.clone();
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for &step in body.steps.iter().rev() {
                for edge in program.steps[step].next.iter().filter(|edge| !edge.is_guess) {
                    self.live_after[step].add(&self.live_before[edge.to]);
                }
                let mut live = self.live_after[step].clone();
                program.steps[step].operation.filled(program).into_iter().for_each(|variable| live.remove(variable));
                needs(program, step).into_iter().for_each(|(variable, _)| live.insert(variable));
                has_grown |= self.live_before[step].add(&live);
            }
        }
    }

    /// The nearest place after `step` that needs what `variable` holds, and whether it is in a later turn or message.
    pub(super) fn next_use(&self, program: &Program, variable: VariableId, step: StepId) -> Option<(Range, bool)> {
        let (mut seen, mut queue) = (Set::default(), VecDeque::from([(step, false)]));
        while let Some((from, was_repeated)) = queue.pop_front() {
            let (own, body) = (&program.steps[from].next, program.body_of(from));
            let mut next: Vec<StepId> = own.iter().filter(|edge| !edge.is_guess).map(|edge| edge.to).collect();
            let is_handler = matches!(program.bodies[body].kind, BodyKind::Handler(..));
            if from == program.bodies[body].exit() && is_handler {
                next = handlers(program, program.bodies[body].item).map(|it| program.bodies[it].steps[0]).collect();
            } else if from == program.bodies[body].exit() && program.bodies[body].is_thread() {
                queue.push_back((program.maker(body), was_repeated));
            }
            for to in next.into_iter().filter(|&to| self.live_before[to].contains(variable)) {
                let is_repeated = was_repeated || to <= from || (is_handler && own.is_empty());
                if let Some(&(_, range)) = needs(program, to).iter().find(|(needed, _)| *needed == variable) {
                    return Some((range, is_repeated));
                }
                queue.extend((!seen.contains(to)).then_some((to, is_repeated)));
                seen.insert(to);
            }
        }
        None
    }
}

fn handlers(program: &Program, body: BodyId) -> impl Iterator<Item = BodyId> {
    let actor = if let BodyKind::Actor(actor) = program.bodies[body].kind { Some(actor) } else { None };
    actor.into_iter().flat_map(|actor| &program.actors[actor].handlers).map(|&handler| program.functions[handler].body)
}

/// The variables that `step` uses, captures or still has a borrow of, and where they are named.
fn needs(program: &Program, step: StepId) -> Vec<(VariableId, Range)> {
    let operation = &program.steps[step].operation;
    let borrows = operation.operands().into_iter().filter(|&operand| super::modes::is_borrow(program, operand));
    let uses = borrows.chain([step]).filter_map(|used| Some((program.variable_of(used)?, program.steps[used].range)));
    let mut needed: Vec<_> = uses.collect();
    if let Some(inner) = operation.inner_body() {
        needed.extend(program.bodies[inner].captures.iter().map(|capture| (capture.variable, capture.range)));
    }
    needed.retain(|&(variable, _)| {
        let variable = &program.variables[variable];
        variable.is_mutable || Discipline::of(variable) != Discipline::Rust
    });
    needed
}

//! Where rights are released, which is what closes a stream.
//!
//! A right with no use left is released at the end of the statement in which that became so. If it became so by the
//! choice of a branch, it is released before that branch's first operation or `.await`, or else at its end: so a
//! failure on the way keeps the stream open. What is left when a body ends, Rust drops.

use super::Ownership;
use crate::check::Calls;
use crate::core::{
    BodyId, BodyKind, Forward, Mode, Operation, Origin, Program, ScopeId, StatementKind, StepId, VariableId,
};
use crate::diagnostic::{Diagnostic, Limit};
use crate::limits;
use crate::set::Set;
use aie_syntax::ids::Id;
use aie_syntax::tokens::Range;

/// A right that has no use left, and has not been released.
#[derive(Clone, Copy)]
struct Unneeded {
    variable: VariableId,
    /// The last step at which it had one.
    since: StepId,
    /// The end of its statement or branch.
    due: StepId,
    /// Whether a branch has left it over, so that it goes before any operation.
    is_urgent: bool,
    /// Whether it is in its variable on every way here.
    is_there: bool,
}

struct Releases<'a> {
    program: &'a Program,
    ownership: &'a Ownership,
    calls: &'a Calls,
    placed: Vec<(StepId, Unneeded)>,
}

/// Fills in the releases of each step, unless there are too many.
pub(super) fn place(program: &mut Program, ownership: &mut Ownership, calls: &Calls) -> Option<Diagnostic> {
    let mut releases = Releases { program, ownership, calls, placed: Vec::new() };
    for body in program.bodies.ids() {
        let entry = releases.unneeded_at_entry(body);
        program.forward(body, &mut releases, entry);
    }
    let placed = releases.placed;
    if placed.len() > limits::RELEASES {
        return Some(Limit::Releases.at(Range::at(program.first_thread().range.start)));
    }
    for (step, right) in placed {
        program.steps[step].releases.push(right.variable);
        if !right.is_there {
            ownership.releases_empty.insert(step);
        }
    }
    None
}

impl Releases<'_> {
    fn unneeded_at_entry(&self, id: BodyId) -> Vec<Unneeded> {
        let body = &self.program.bodies[id];
        let mut held: Vec<VariableId> = body.captures.iter().map(|capture| capture.variable).collect();
        if let BodyKind::Handler(..) = body.kind {
            held = self.ownership.live_after[body.exit()].members();
        }
        held.retain(|&it| self.ownership.is_releasable(it) && !self.ownership.live_before[body.steps[0]].contains(it));
        held.into_iter()
            .map(|variable| Unneeded {
                variable,
                since: body.start,
                due: body.start,
                is_urgent: false,
                is_there: false,
            })
            .collect()
    }

    /// The end of the innermost statement or branch that `step` is in. Before those, the start of the body.
    fn deadline(&self, step: StepId) -> StepId {
        let (program, start) = (self.program, self.program.bodies[self.program.body_of(step)].start);
        let end = |scope: ScopeId| {
            let last = StepId::new(program.scopes[scope].end.index() - 1);
            let is_end = matches!(program.steps[last].operation, Operation::Statement(_) | Operation::Leave { .. });
            (is_end && program.steps[last].scope == scope).then_some(last)
        };
        program.enclosing(program.steps[step].scope).find_map(end).filter(|_| step > start).unwrap_or(start)
    }

    fn is_moved_at(&self, variable: VariableId, step: StepId) -> bool {
        let operation = &self.program.steps[step].operation;
        let mut captures = operation.inner_body().into_iter().flat_map(|body| &self.program.bodies[body].captures);
        operation.as_use().is_some_and(|used| used.variable == variable && used.mode == Mode::Move)
            || captures.any(|capture| capture.variable == variable && capture.mode == Mode::Move)
    }

    /// Whether a release that is due can be made at `step`, and could not as well be left to the next one.
    fn is_last_end(&self, step: StepId) -> bool {
        use Operation::{Bind, Block, Exit, Leave, Loop, Merge, Statement};
        let (operation, steps) = (&self.program.steps[step].operation, &self.program.steps);
        let only_next = |step: StepId| if let [only] = steps[step].next[..] { Some(only.to) } else { None };
        let next = only_next(step)
            .and_then(|next| if let Bind(_) = steps[next].operation { only_next(next) } else { Some(next) });
        let goes_on = next.is_some_and(|next| {
            matches!(&steps[next].operation, Statement(_) | Leave { .. } | Block { .. } | Loop(_) | Exit(_))
                || matches!(&steps[next].operation, Merge(values) if !values.is_empty())
        });
        match operation.as_statement() {
            Some(statement) => !matches!(statement.kind, StatementKind::Tail(_)),
            None => !goes_on && matches!(operation, Leave { .. } | Block { .. } | Merge(_) | Loop(_)),
        }
    }

    /// Whether `right` goes at `step`.
    fn goes_at(&self, right: Unneeded, step: StepId) -> bool {
        let (program, operation) = (self.program, &self.program.steps[step].operation);
        if let Operation::JoinAll { repetition, .. } = operation
            && let Operation::Loop(repetition) = &program.steps[*repetition].operation
        {
            // Its threads may wait for the rights that the loop held to start them.
            return right.is_urgent || program.scopes[repetition.turns].contains(right.since);
        }
        if self.calls.operates(program, step) {
            right.is_urgent
        } else if let Operation::Exit(_) = operation {
            program.variables[right.variable].origin == Origin::State
        } else if let Operation::Jump { is_continue: true } = operation {
            program.steps[step].next.iter().any(|edge| right.due < edge.to)
        } else {
            right.due <= step && (matches!(operation, Operation::Start) || self.is_last_end(step))
        }
    }
}

impl Forward<Vec<Unneeded>> for Releases<'_> {
    fn visit(&mut self, step: StepId, rights: &mut Vec<Unneeded>) {
        if rights.is_empty() || self.placed.len() > limits::RELEASES {
            return rights.clear();
        }
        let (program, current) = (self.program, &self.program.steps[step]);
        let filled = current.operation.filled(program);
        rights.retain(|right| {
            program.scopes[program.variables[right.variable].scope].contains(step) && !filled.contains(&right.variable)
        });
        if let Operation::Enter { since } = current.operation {
            for right in rights.iter_mut().filter(|right| right.since >= since) {
                *right = Unneeded { since: step, due: self.deadline(step), is_urgent: true, ..*right };
            }
        }
        let (going, staying): (Vec<Unneeded>, _) = rights.iter().partition(|&&right| self.goes_at(right, step));
        self.placed.extend(going.into_iter().filter(|_| current.is_reachable).map(|right| (step, right)));
        let is_certain =
            matches!(current.operation, Operation::Await { is_certain: true, .. } | Operation::Item { .. });
        if is_certain || !current.operation.awaits() {
            *rights = staying;
        } else {
            rights.iter_mut().for_each(|right| right.is_there = false);
        }
    }

    fn cross(&mut self, from: StepId, to: StepId, rights: &mut Vec<Unneeded>) {
        let mut held = self.ownership.live_before[from].clone();
        self.program.steps[from].operation.filled(self.program).into_iter().for_each(|variable| held.insert(variable));
        for variable in held.without(&self.ownership.live_before[to]).intersection(&self.ownership.releasable).members()
        {
            if !self.is_moved_at(variable, from) {
                // Another way from here uses it.
                let is_there = self.ownership.is_live_after(variable, from);
                rights.push(Unneeded { variable, since: from, due: self.deadline(from), is_urgent: false, is_there });
            }
        }
    }

    fn merge(&mut self, rights: &mut Vec<Unneeded>, others: Vec<Unneeded>) {
        let there = |rights: &[Unneeded]| {
            let mut there = Set::default();
            rights.iter().filter(|right| right.is_there).for_each(|right| there.insert(right.variable));
            there
        };
        let there = there(rights).intersection(&there(&others));
        rights.extend(others);
        rights.iter_mut().for_each(|right| right.is_there = there.contains(right.variable));
        rights.sort_by_key(|right| (right.variable, !right.is_urgent, right.due));
        rights.dedup_by_key(|right| right.variable);
    }
}

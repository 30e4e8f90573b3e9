//! Loops that grow a pipeline: each turn reads the stream that the last one made, and leaves a new one in its place.
//!
//! The graph has one node for all the streams that such a loop makes, so it has a cycle where a run has none.

use super::Inference;
use super::order::{Edge, Node, Order};
use super::typed::Typed;
use crate::core::{Operation, Program, ScopeId, ScopeKind, StepId, VariableId};
use crate::set::Set;
use aie_syntax::tree::EndKind;
use std::collections::HashMap;

pub(super) struct Refills {
    /// The steps that may put another value in each variable.
    steps: HashMap<VariableId, Vec<StepId>>,
    /// The scopes that run again and again: the body of a `for`, a whole `while`, and a guard that is retried.
    turns: Set<ScopeId>,
}

impl Refills {
    pub fn new(program: &Program) -> Self {
        let mut refills = Self { steps: HashMap::new(), turns: Set::default() };
        for step in program.steps.ids() {
            let operation = &program.steps[step].operation;
            if operation.as_use().is_none_or(|used| used.access.may_change()) {
                program
                    .mentions(step)
                    .into_iter()
                    .for_each(|(variable, _)| refills.steps.entry(variable).or_default().push(step));
            }
            if let Operation::Loop(repetition) = operation {
                refills.turns.insert(program.for_body(step).unwrap_or(repetition.turns));
            }
        }
        let is_retried = |&scope: &ScopeId| matches!(program.scopes[scope].kind, ScopeKind::Retries(_));
        program.scopes.ids().filter(is_retried).for_each(|guard| refills.turns.insert(guard));
        refills
    }

    /// The loop that refills `variable` only after its use at `step`, which so sees what an earlier turn left.
    fn carrying_loop(&self, program: &Program, variable: VariableId, step: StepId) -> Option<ScopeId> {
        let (refills, mut last) = (self.steps.get(&variable)?, step);
        for id in program.enclosing(program.steps[step].scope) {
            let (scope, home) = (&program.scopes[id], program.variables[variable].scope);
            // A drain reads its variable again at each turn, so it also sees what its own body put there.
            let is_own_drain =
                matches!(scope.kind, ScopeKind::Loop(_)) && id == program.steps[step].scope && !self.turns.contains(id);
            if scope.kind == ScopeKind::Unordered || is_own_drain {
                last = scope.end;
            }
            if self.turns.contains(id) && refills.iter().any(|&refill| scope.contains(refill)) {
                return (home < id && !refills.iter().any(|&refill| scope.start <= refill && refill < last))
                    .then_some(id);
            }
        }
        None
    }
}

impl Inference<'_> {
    /// A reader from an earlier turn of a loop is older than every stream of this turn.
    pub fn as_carried(&mut self, variable: VariableId, own: Typed) -> Typed {
        let Typed::End(EndKind::Reader, level) = own else { return own };
        let Some(turn) = self.refills.carrying_loop(self.program, variable, self.step) else { return own };
        let earlier = self.end_level(EndKind::Reader);
        self.link(earlier, Edge { carried_by: Some(turn), ..Edge::new(level, self.range(self.step)) });
        Typed::End(EndKind::Reader, earlier)
    }
}

impl Order {
    /// Whether `edges`, which are all those of one component, make a cycle only for that reason.
    ///
    /// That is so if every way out of the loop is a reader that an earlier turn left, and outside it
    /// readers are only passed on. Going round then always leads to an older stream, never back.
    pub fn grows_a_pipeline(&self, program: &Program, edges: &[(Node, &Edge)]) -> bool {
        let Some(turn) = edges.iter().find_map(|(_, edge)| edge.carried_by) else { return false };
        let is_inside = |node: Node| program.scopes[turn].contains(self.nodes[node].position);
        edges.iter().all(|&(from, edge)| match (is_inside(from), is_inside(edge.to)) {
            (true, true) => edge.carried_by.is_none(),
            (true, false) => edge.carried_by == Some(turn),
            (false, _) => self.nodes[from].is_reader && !edge.is_strict && edge.carried_by.is_none(),
        })
    }
}

//! Ways through the core.

use super::{
    Body, BodyId, BodyKind, FunctionId, LoopKind, Operation, Program, Region, Scope, ScopeId, StepId, Type, VariableId,
};
use aie_syntax::ids::{Id, Ids};
use aie_syntax::tokens::Range;
use std::collections::HashMap;

impl Program {
    /// The first thread.
    pub fn first_thread(&self) -> &Body {
        &self.bodies[BodyId::default()]
    }

    /// Whether `#[allow(divergence)]` stands anywhere, so that the program may run for ever.
    pub fn may_diverge(&self) -> bool {
        self.options.divergence || self.steps.iter().any(|step| step.may_diverge)
    }

    /// The body that `step` is one of.
    pub fn body_of(&self, step: StepId) -> BodyId {
        self.scopes[self.steps[step].scope].body
    }

    /// The scope of `body`, which has the steps of the bodies in it too.
    pub fn extent(&self, body: BodyId) -> &Scope {
        &self.scopes[self.bodies[body].scope]
    }

    /// `scope`, and then those around it.
    pub fn enclosing(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |&inner| self.scopes[inner].parent)
    }

    /// The variable that `step` uses, if it is a use.
    pub fn variable_of(&self, step: StepId) -> Option<VariableId> {
        self.steps[step].operation.as_use().map(|used| used.variable)
    }

    /// The variables that `step` itself uses or assigns, and where it names them.
    pub fn mentions(&self, step: StepId) -> Vec<(VariableId, Range)> {
        if let Operation::Assign { pattern, .. } = &self.steps[step].operation {
            return pattern.binders.iter().map(|(variable, binder)| (*variable, binder.range)).collect();
        }
        self.variable_of(step).map(|variable| (variable, self.steps[step].range)).into_iter().collect()
    }

    /// The steps of the code of `step`, which is the last of them.
    pub fn steps_of(&self, step: StepId) -> Ids<StepId> {
        let (range, mut first) = (self.steps[step].range, step);
        for earlier in Ids::between(StepId::default(), step).rev() {
            match self.steps[earlier].range {
                place if place == Range::default() => {}
                place if range.covers(place) => first = earlier,
                _ => break,
            }
        }
        Ids::between(first, StepId::new(step.index() + 1))
    }

    /// The block that the whole program is.
    pub fn outermost_block(&self) -> ScopeId {
        // It is the only statement of the first body.
        ScopeId::new(2)
    }

    /// The step that starts the thread, or makes the closure, `body`.
    pub fn maker(&self, body: BodyId) -> StepId {
        self.extent(body).end
    }

    /// The scope of the body, if `step` ends a `for`.
    pub(crate) fn for_body(&self, step: StepId) -> Option<ScopeId> {
        let Operation::Loop(repetition) = &self.steps[step].operation else { return None };
        matches!(repetition.kind, LoopKind::For { .. }).then(|| self.steps[repetition.body].scope)
    }

    /// Whether an actor may call a function that it was given with one of its own.
    ///
    /// That is a way for a function to leave a handler which is no reply.
    pub(crate) fn has_callbacks(&self) -> bool {
        let takes_function = |ty: &Type| matches!(ty, Type::Function(arrow) if arrow.parameter.has_function());
        self.actors.iter().any(|actor| {
            let parameters = actor.handlers.iter().flat_map(|&handler| &self.functions[handler].parameters);
            actor.state.iter().chain(parameters).any(|ty| ty.has(&takes_function))
        })
    }

    /// Whether a macro in `body` might return an end or a handle that it names.
    ///
    /// Generated code sees to it that no other macro can give such a result.
    pub fn may_return_from_macro(&self, body: BodyId) -> bool {
        self.bodies[body].steps.iter().any(|&step| {
            self.steps[step].operation.as_rust().is_some_and(|rust| rust.may_jump_or_wait)
                && self.steps_of(step).any(|inner| !self.steps[inner].ty.is_plain())
        })
    }

    /// The variables that the parameters of `body` bind, those with defaults too.
    pub fn parameter_variables(&self, body: BodyId) -> Vec<VariableId> {
        let body = &self.bodies[body];
        let defaults = if let BodyKind::Actor(actor) = body.kind { &self.actors[actor].defaults[..] } else { &[] };
        body.parameters.iter().chain(defaults).flat_map(|&bind| self.steps[bind].operation.filled(self)).collect()
    }

    /// The `fn` or handler that `body` is, or is part of.
    pub fn function_of(&self, body: BodyId) -> Option<FunctionId> {
        self.enclosing(self.bodies[body].scope).find_map(|scope| {
            let (BodyKind::Function(function) | BodyKind::Handler(_, function)) =
                self.bodies[self.scopes[scope].body].kind
            else {
                return None;
            };
            Some(function)
        })
    }

    /// The `#[private] fn` that `step` calls, if it calls one.
    pub fn private_callee(&self, step: StepId) -> Option<FunctionId> {
        self.steps[step].operation.function().filter(|&function| self.functions[function].private.is_some())
    }

    /// For each function, by its number, the numbers of those that it calls or names.
    pub(crate) fn callees(&self) -> Vec<Vec<usize>> {
        let named = |step| self.steps[step].operation.function().map(Id::index);
        self.functions.iter().map(|function| self.extent(function.body).steps().filter_map(named).collect()).collect()
    }

    /// Whether `thread` is an item of a `join for`.
    pub fn is_item(&self, thread: BodyId) -> bool {
        let start = &self.steps[self.maker(thread)];
        self.bodies[thread].kind == BodyKind::Joined
            && start.next.iter().any(|edge| matches!(self.steps[edge.to].operation, Operation::Leave { .. }))
    }

    /// For each region, by its number, the numbers of those whose addresses it holds.
    pub(crate) fn addressed_regions(&self) -> Vec<Vec<usize>> {
        let addressed = |region: &Region| {
            let (mut found, mut rest) = (Vec::new(), vec![&region.content]);
            while let Some(ty) = rest.pop() {
                found.extend(if let Type::Address(other, _) = ty { Some(other.index()) } else { None });
                rest.extend(ty.parts());
            }
            found
        };
        self.regions.iter().map(addressed).collect()
    }

    /// The step that gives `step` its value, past the ends of blocks and statements.
    pub fn source(&self, mut step: StepId) -> StepId {
        while let operation @ (Operation::Statement(_) | Operation::Block { .. } | Operation::Leave { .. }) =
            &self.steps[step].operation
            && let [only] = operation.operands()[..]
        {
            step = only;
        }
        step
    }

    /// Carries a state through `body`, along every edge but those that close a loop.
    ///
    /// `visit` changes the state at a step, `cross` at an edge, and `merge` joins two ways.
    pub fn forward<State: Clone + Default>(&self, body: BodyId, analysis: &mut dyn Forward<State>, entry: State) {
        let steps = &self.bodies[body].steps;
        let mut waiting = HashMap::from([(steps[0], entry)]);
        for &step in steps {
            let mut state = waiting.remove(&step).unwrap_or_default();
            analysis.visit(step, &mut state);
            let next = &self.steps[step].next;
            for (index, edge) in next.iter().enumerate().filter(|(_, edge)| edge.to > step) {
                let mut state = if index + 1 == next.len() { std::mem::take(&mut state) } else { state.clone() };
                analysis.cross(step, edge.to, &mut state);
                match waiting.get_mut(&edge.to) {
                    Some(other) => analysis.merge(other, state),
                    None => _ = waiting.insert(edge.to, state),
                }
            }
        }
    }
}

/// An analysis for [`Program::forward`].
pub trait Forward<State> {
    /// What `step` does.
    fn visit(&mut self, step: StepId, state: &mut State);
    /// What going from one step to another does.
    fn cross(&mut self, _from: StepId, _to: StepId, _state: &mut State) {}
    /// Adds another way to the same step.
    fn merge(&mut self, state: &mut State, other: State);
}

//! Who calls whom. A recursive `fn` needs a measure, and a handler cannot wait for its own actor.

use crate::core::{
    BodyId, BodyKind, Function, FunctionId, Operation, Origin, PatternKind, Program, StepId, VariableId,
};
use crate::diagnostic::{Diagnostic, Limit, Termination, WaitsForThis};
use crate::{graph, limits};
use aie_syntax::ids::{Id, Table};
use aie_syntax::tokens::Range;
use std::collections::HashMap;

/// The calls of a program.
pub struct Calls {
    /// What is known of each `fn`.
    pub callables: Table<FunctionId, Callable>,
    /// The functions, in groups that call each other. A group calls only itself and earlier ones.
    pub(super) groups: Vec<Vec<FunctionId>>,
    /// The closure that each `let f = |x| M;` or `let !f = !|x| M;` names for good.
    pub named_closures: HashMap<VariableId, BodyId>,
    /// Where the bounds of measured handlers go.
    pub measures: super::Measures,
    operates: Table<BodyId, bool>,
}

/// What is known of one `fn`.
#[derive(Clone, Copy, Default)]
pub struct Callable {
    /// Functions that call each other share a group. No function calls into a greater one.
    pub group: usize,
    /// Whether it can call itself.
    pub is_recursive: bool,
    /// Whether any function of its group has `#[decreases]`.
    pub is_measured: bool,
    /// Whether it, or what it calls, starts a thread or an actor.
    pub starts_threads: bool,
    /// Whether a function of its group makes a closure.
    pub makes_closures: bool,
    /// The length of the longest chain of calls below it, counting a group as one.
    pub height: usize,
}

impl Calls {
    /// The body that `step` runs, if it is a call of a `fn` or of a named closure.
    pub fn callee(&self, program: &Program, step: StepId) -> Option<BodyId> {
        let operation = &program.steps[step].operation;
        if let Operation::Apply { callee, .. } = operation {
            return self.named_closures.get(&program.variable_of(*callee)?).copied();
        }
        if let Operation::Call { function, .. } = operation { Some(program.functions[*function].body) } else { None }
    }

    /// Whether `step` is an operation or an `.await`, or a call that may come to one.
    pub fn operates(&self, program: &Program, step: StepId) -> bool {
        let operation = &program.steps[step].operation;
        match self.callee(program, step) {
            Some(callee) => self.operates[callee],
            None => operation.waits().is_some() || operation.awaits(),
        }
    }

    fn find_operations(&mut self, program: &Program) {
        let callees = |body: &crate::core::Body| {
            body.steps.iter().filter_map(|&step| self.callee(program, step)).map(Id::index).collect()
        };
        let callees: Vec<Vec<usize>> = program.bodies.iter().map(callees).collect();
        for members in graph::grouped(&graph::components(&callees)) {
            let mut steps = members.iter().flat_map(|&member| &program.bodies[BodyId::new(member)].steps);
            let operates = steps.any(|&step| self.operates(program, step));
            members.into_iter().for_each(|member| self.operates[BodyId::new(member)] = operates);
        }
    }

    fn add_group(&mut self, program: &Program, members: Vec<FunctionId>, is_recursive: bool) {
        let mut callable = Callable { group: self.groups.len(), is_recursive, ..Callable::default() };
        for body in members.iter().map(|&member| program.functions[member].body) {
            callable.is_measured |= is_recursive && program.bodies[body].measure.is_some();
            for operation in program.extent(body).steps().map(|step| &program.steps[step].operation) {
                callable.starts_threads |= matches!(operation, Operation::Spawn(_) | Operation::NewActor { .. });
                callable.makes_closures |= matches!(operation, Operation::Closure(_) | Operation::Function(_));
                if let Some(callee) = operation.function().filter(|callee| !members.contains(callee)) {
                    callable.starts_threads |= self.callables[callee].starts_threads;
                    callable.height = callable.height.max(self.callables[callee].height + 1);
                }
            }
        }
        members.iter().for_each(|&member| self.callables[member] = callable);
        self.groups.push(members);
    }
}

/// Refuses each `fn` with no measure that is on a cycle of calls, unless a `fn` on that cycle may diverge.
fn refuse_recursion(program: &Program, mut callees: Vec<Vec<usize>>, diagnostics: &mut Vec<Diagnostic>) {
    let may_diverge = |function: &Function| function.may_diverge || program.options.divergence;
    program.functions.entries().filter(|(_, it)| may_diverge(it)).for_each(|(id, _)| callees[id.index()].clear());
    let groups = graph::components(&callees);
    for (id, function) in program.functions.entries() {
        let is_recursive = |callee: FunctionId| groups[callee.index()] == groups[id.index()];
        let mut steps = program.extent(function.body).steps().map(|step| &program.steps[step]);
        if program.bodies[function.body].measure.is_none()
            && !may_diverge(function)
            && let Some(call) = steps.find(|step| step.operation.function().is_some_and(is_recursive))
        {
            diagnostics
                .push(Termination::RecursionWithoutMeasure { call: call.range }.at(Range::at(function.header.name)));
        }
    }
}

pub(super) fn analyse(program: &Program, diagnostics: &mut Vec<Diagnostic>) -> Calls {
    let mut calls = Calls {
        callables: Table::filled(Callable::default(), program.functions.len()),
        groups: Vec::new(),
        named_closures: program.steps.ids().filter_map(|step| named_closure(program, step)).collect(),
        measures: super::Measures::of(program),
        operates: Table::filled(false, program.bodies.len()),
    };
    let callees = program.callees();
    for members in graph::grouped(&graph::components(&callees)) {
        let is_recursive = graph::is_cyclic(&members, &callees);
        calls.add_group(program, members.into_iter().map(FunctionId::new).collect(), is_recursive);
    }
    calls.find_operations(program);
    refuse_recursion(program, callees, diagnostics);
    let too_high = program.functions.entries().find(|&(id, _)| calls.callables[id].height == limits::CALLS);
    diagnostics.extend(too_high.map(|(_, function)| Limit::Calls.at(Range::at(function.header.name))));
    let stuck = program.steps.ids().filter(|&step| waits_for_this(program, step));
    diagnostics.extend(stuck.map(|step| WaitsForThis.at(program.steps[step].range)));
    calls
}

fn named_closure(program: &Program, step: StepId) -> Option<(VariableId, BodyId)> {
    let bind = program.steps[step].operation.as_bind().filter(|bind| bind.annotation.is_none())?;
    let mut value = &program.steps[bind.value?].operation;
    if let (Operation::Promote(inner), true) = (value, bind.opens) {
        value = &program.steps[*inner].operation;
    }
    let (PatternKind::Variable(variable), Operation::Closure(body)) = (&bind.pattern.kind, value) else { return None };
    (!program.variables[*variable].is_mutable).then_some((*variable, *body))
}

/// Whether `step` calls `this`, in the handler itself or in a thread that the handler joins.
fn waits_for_this(program: &Program, step: StepId) -> bool {
    let Operation::Send(send) = &program.steps[step].operation else { return false };
    let mut bodies = program.enclosing(program.steps[step].scope).map(|scope| program.scopes[scope].body);
    let waiter = bodies.find(|&body| program.bodies[body].kind != BodyKind::Joined);
    program.variable_of(send.subject).is_some_and(|subject| program.variables[subject].origin == Origin::This)
        && send.handler.is_some_and(|handler| program.functions[handler].result.is_some())
        && waiter.is_some_and(|body| matches!(program.bodies[body].kind, BodyKind::Handler(..)))
}

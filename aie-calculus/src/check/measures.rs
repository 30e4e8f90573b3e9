//! Cycles of handlers that pass through a `#[decreases]`, and the way that its bound takes round them.
//!
//! The graph here is of the text: a function or a handler leads to each one that it calls, names or sends to, in its
//! threads and closures too. The bound is a variable, so it goes just where the text does. That no other way closes a
//! cycle is for the check of effects to find: see `effects/cycles.rs`.

use crate::core::{BodyKind, FunctionId, Operation, Program};
use crate::graph;
use aie_syntax::ids::{Id, Table};

/// Which functions and handlers carry a bound.
pub struct Measures {
    /// For each that is on a cycle with a measured handler, the number of their group.
    groups: Table<FunctionId, Option<usize>>,
    /// Whether each is on a cycle of handlers that meets no measure.
    is_unbounded: Table<FunctionId, bool>,
}

impl Measures {
    pub(super) fn of(program: &Program) -> Self {
        let is_handler = |function: FunctionId| {
            let function = &program.functions[function];
            function.private.is_none() && matches!(program.bodies[function.body].kind, BodyKind::Handler(..))
        };
        let is_measured =
            |it: FunctionId| is_handler(it) && program.bodies[program.functions[it].body].measure.is_some();
        let count = program.functions.len();
        let mut measures = Self { groups: Table::filled(None, count), is_unbounded: Table::filled(false, count) };
        let mut successors: Vec<Vec<usize>> = program.functions.ids().map(|it| successors(program, it)).collect();
        for (number, members) in cycles(&successors).into_iter().enumerate() {
            if members.iter().copied().any(is_measured) {
                members.into_iter().for_each(|member| measures.groups[member] = Some(number));
            }
        }
        let is_excused = |it: FunctionId| is_measured(it) || (is_handler(it) && program.functions[it].may_diverge);
        program.functions.ids().filter(|&it| is_excused(it)).for_each(|it| successors[it.index()].clear());
        cycles(&successors).concat().into_iter().for_each(|member| measures.is_unbounded[member] = true);
        measures
    }

    /// Whether a message to `function`, or a call of it, has a bound with it.
    pub fn takes_bound(&self, function: FunctionId) -> bool {
        self.groups[function].is_some()
    }

    /// Whether code in `from` passes its own bound on to `to`. If not, nothing leads back from there.
    pub fn passes_bound(&self, from: FunctionId, to: FunctionId) -> bool {
        self.takes_bound(to) && self.groups[from] == self.groups[to]
    }

    /// Whether every way in the text from `handler` back to itself lowers the bound.
    pub(super) fn bounds(&self, handler: FunctionId) -> bool {
        self.takes_bound(handler) && !self.is_unbounded[handler]
    }
}

fn successors(program: &Program, function: FunctionId) -> Vec<usize> {
    let target = |step| {
        let operation = &program.steps[step].operation;
        if let Operation::Send(send) = operation { send.handler } else { operation.function() }
    };
    program.extent(program.functions[function].body).steps().filter_map(target).map(Id::index).collect()
}

/// The members of each component that holds a cycle.
fn cycles(successors: &[Vec<usize>]) -> Vec<Vec<FunctionId>> {
    let cyclic =
        graph::grouped(&graph::components(successors)).into_iter().filter(|it| graph::is_cyclic(it, successors));
    cyclic.map(|members| members.into_iter().map(FunctionId::new).collect()).collect()
}

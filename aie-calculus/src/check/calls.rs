//! Which `fn` calls which. A recursive one needs a measure.

use crate::diagnostic::{Diagnostic, Problem};
use crate::graph;
use crate::program::{FunctionId, Program};
use crate::term::{StatementKind, Term, TermKind};
use crate::tokens::Range;

/// What is known of one `fn`.
#[derive(Clone, Copy, Debug, Default)]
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

pub(super) fn analyse(program: &Program, diagnostics: &mut Vec<Diagnostic>) -> Vec<Callable> {
    let calls: Vec<_> = program.functions.iter().map(|function| calls_in(&function.body)).collect();
    let callees: Vec<Vec<FunctionId>> =
        calls.iter().map(|calls| calls.iter().map(|(callee, _)| *callee).collect()).collect();
    let groups = graph::components(&callees);
    let mut callables = vec![Callable::default(); callees.len()];
    for (group, members) in graph::grouped(&groups).into_iter().enumerate() {
        let mut callable =
            Callable { group, is_recursive: graph::is_cyclic(&members, &callees), ..Callable::default() };
        for &member in &members {
            let function = &program.functions[member];
            callable.is_measured |= callable.is_recursive && function.measure.is_some();
            function.body.walk(&mut |term| {
                callable.starts_threads |= starts_thread(term);
                callable.makes_closures |= matches!(term.kind, TermKind::Closure { .. } | TermKind::Function(_));
            });
            for callee in
                callees[member].iter().filter(|&&callee| groups[callee] != group).map(|&callee| callables[callee])
            {
                callable.starts_threads |= callee.starts_threads;
                callable.height = callable.height.max(callee.height + 1);
            }
            let recursive_call = calls[member].iter().find(|(callee, _)| groups[*callee] == group);
            if let Some(&(_, call)) =
                recursive_call.filter(|_| function.measure.is_none() && !program.options.divergence)
            {
                diagnostics.push(Problem::RecursionWithoutMeasure { call }.at(Range::at(function.header.name)));
            }
        }
        members.into_iter().for_each(|member| callables[member] = callable);
    }
    callables
}

/// The functions, in groups, such that each group calls only itself and earlier ones.
pub(super) fn callees_first(callables: &[Callable]) -> Vec<Vec<FunctionId>> {
    graph::grouped(&callables.iter().map(|callable| callable.group).collect::<Vec<_>>())
}

pub(super) fn calls_in(body: &Term) -> Vec<(FunctionId, Range)> {
    let mut calls = Vec::new();
    body.walk(&mut |term| {
        if let TermKind::Invoke { function, .. } | TermKind::Function(function) = term.kind {
            calls.push((function, term.range));
        }
    });
    calls
}

fn starts_thread(term: &Term) -> bool {
    match &term.kind {
        TermKind::Parallel(_) | TermKind::Join(_) | TermKind::For { joins: true, .. } => true,
        TermKind::Block(block) => block
            .statements
            .iter()
            .any(|statement| matches!(statement.kind, StatementKind::Spawn(_) | StatementKind::NewActor { .. })),
        _ => false,
    }
}

//! Each call of a `fn` gets a fresh copy of its bare effects, and of the constraints between them.

use super::Inference;
use super::order::{Edge, Node};
use super::typed::{Signature, Typed};
use crate::check::Callable;
use crate::check::calls::callees_first;
use crate::diagnostic::{Step, StepKind};
use crate::program::{Function, FunctionId};
use crate::term::{Parameter, Term};
use crate::tokens::Range;
use std::collections::{HashMap, HashSet};

/// How many steps inside a function are kept for a message.
const LONGEST_EXPLANATION: usize = 8;

/// One call of a `fn`.
pub(super) struct Instance {
    range: Range,
    /// The call's copy of each node in the signature.
    copies: HashMap<Node, Node>,
}

impl Inference<'_> {
    pub fn written_parameters(&mut self, parameters: &[Parameter]) -> Vec<Typed> {
        parameters.iter().filter_map(|parameter| parameter.ty.as_ref()).map(|ty| self.written(ty)).collect()
    }

    pub fn signature(&mut self, function: &Function) -> Signature {
        Signature {
            parameters: self.written_parameters(&function.parameters),
            effect: self.node(function.header.name),
            result: function.result.as_ref().map_or(Typed::Plain, |result| self.written(result)),
        }
    }

    pub fn declare_functions(&mut self) {
        for (id, function) in self.program.functions.iter().enumerate() {
            self.owner = Some(id);
            let signature = self.signature(function);
            self.functions.push(signature);
        }
        self.owner = None;
    }

    pub fn define_functions(&mut self) {
        for (id, function) in self.program.functions.iter().enumerate() {
            self.owner = Some(id);
            self.define(function, &self.functions[id].clone());
        }
        self.owner = None;
    }

    pub fn bind_parameters(&mut self, parameters: &[Parameter], types: &[Typed]) {
        parameters.iter().zip(types).for_each(|(Parameter { pattern, .. }, ty)| self.bind(pattern, ty, pattern.range));
    }

    pub fn define(&mut self, function: &Function, signature: &Signature) {
        self.bind_parameters(&function.parameters, &signature.parameters);
        self.with_effect(signature.effect, |inference| inference.body(&function.body, &signature.result));
    }

    fn instantiate(&mut self, function: FunctionId, range: Range) -> Signature {
        let mut copies = HashMap::new();
        let signature = self.functions[function].clone().map(&mut |node| {
            if self.order.nodes[node].owner.is_none() {
                return node;
            }
            let copy = self.node(range.start);
            self.order.nodes[copy].is_reader = self.order.nodes[node].is_reader;
            copies.insert(node, copy);
            copy
        });
        self.instances[function].push(Instance { range, copies });
        signature
    }

    pub fn pass(&mut self, arguments: &[Term], parameters: &[Typed]) {
        let parameters = parameters.iter().chain(std::iter::repeat(&Typed::Plain));
        arguments.iter().zip(parameters).for_each(|(argument, parameter)| _ = self.check(argument, parameter));
    }

    pub fn infer_invoke(&mut self, function: FunctionId, arguments: &[Term], range: Range) -> Typed {
        let signature = self.instantiate(function, range);
        self.pass(arguments, &signature.parameters);
        self.at_most(signature.effect, self.effect, range);
        signature.result
    }

    pub fn infer_function(&mut self, function: FunctionId, range: Range) -> Typed {
        let Signature { parameters, effect, result } = self.instantiate(function, range);
        self.arrow(Typed::of_arguments(parameters), effect, result)
    }

    /// Copies each function's constraints to its calls. Recursive functions go round until there
    /// is nothing new, so a recursive call has copies of its own too.
    pub fn summarise(&mut self, callables: &[Callable]) {
        for group in callees_first(callables) {
            let mut known = HashSet::new();
            loop {
                let count = known.len();
                for &function in &group {
                    for (from, edge) in self.summary(function) {
                        if known.insert((function, from, edge.to, edge.is_strict)) {
                            self.copy_to_calls(function, from, &edge);
                        }
                    }
                }
                if known.len() == count || !callables[group[0]].is_recursive {
                    break;
                }
            }
        }
    }

    /// One edge for each way through `function` that starts or ends in its signature.
    fn summary(&self, function: FunctionId) -> Vec<(Node, Edge)> {
        let Some(instance) = self.instances[function].first() else { return Vec::new() };
        let nodes = &self.order.nodes;
        let is_inside = |node: Node| nodes[node].owner == Some(function);
        let mut sources: Vec<Node> = instance.copies.keys().chain(&self.entrances[function]).copied().collect();
        sources.sort_unstable();
        sources.dedup();
        let mut summary = Vec::new();
        for source in sources {
            let first = nodes[source].edges.iter().filter(|edge| is_inside(source) || is_inside(edge.to));
            let search = self.order.search(first, |from, _| is_inside(from));
            for &(to, is_strict) in &search.arrivals {
                if instance.copies.contains_key(&to) || (is_inside(source) && !is_inside(to)) {
                    let steps =
                        search.steps_back((to, is_strict)).into_iter().take(LONGEST_EXPLANATION).rev().collect();
                    summary.push((source, Edge { is_strict, steps: Some(steps), ..Edge::new(to, Range::default()) }));
                }
            }
        }
        summary
    }

    fn copy_to_calls(&mut self, function: FunctionId, from: Node, edge: &Edge) {
        for index in 0..self.instances[function].len() {
            let Instance { range, copies } = &self.instances[function][index];
            let copy = |node| copies.get(&node).copied().unwrap_or(node);
            let steps = edge
                .steps
                .iter()
                .flat_map(|steps| steps.iter().copied())
                .chain([Step { kind: StepKind::Calls, range: *range }]);
            let copied = Edge { to: copy(edge.to), range: *range, steps: Some(steps.collect()), ..edge.clone() };
            self.link(copy(from), copied);
        }
    }
}

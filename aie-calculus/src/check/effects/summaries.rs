//! Each call of a `fn` gets a fresh copy of its bare effects, and of the constraints between them.

use super::order::{Edge, Node};
use super::typed::{Signature, Typed};
use super::{Inference, View};
use crate::check::Calls;
use crate::core::{FunctionId, StepId};
use crate::diagnostic::{Reason, ReasonKind};
use aie_syntax::tokens::Range;
use std::collections::{HashMap, HashSet};

/// How many reasons inside a function are kept for a message.
const LONGEST_EXPLANATION: usize = 8;

#[derive(Clone, Default)]
pub(super) struct FunctionNodes {
    instances: Vec<Instance>,
    /// The nodes outside it that have an edge into it.
    pub entrances: Vec<Node>,
    /// For a node of its signature, one that gathers the readers, or the other nodes, from outside that lead there.
    ///
    /// A call then needs one edge for them all, and a long chain of calls does not copy each at each link.
    proxies: HashMap<(Node, bool), Node>,
}

/// One call of a `fn`.
#[derive(Clone)]
struct Instance {
    range: Range,
    /// The call's copy of each node in the signature.
    copies: HashMap<Node, Node>,
}

impl Inference<'_> {
    /// Gives each `fn` and handler its type.
    pub fn declare_functions(&mut self) {
        for function in self.program.functions.iter() {
            let body = &self.program.bodies[function.body];
            self.declare_parameters(function.body, &function.parameters);
            self.values[body.exit()] =
                function.result.as_ref().map_or(Typed::Plain, |result| self.fresh(result, function.range));
        }
    }

    pub fn declare_parameters(&mut self, body: crate::core::BodyId, types: &[crate::core::Type]) {
        let body = &self.program.bodies[body];
        self.step = body.start;
        body.parameters.iter().zip(types).for_each(|(&bind, ty)| self.values[bind] = self.fresh(ty, self.range(bind)));
    }

    /// A private function is a part of its actor, and is copied only with that.
    fn instantiate(&mut self, function: FunctionId) -> Signature {
        let signature = self.signature(function);
        if self.program.functions[function].private.is_some() {
            signature
        } else {
            self.copy_signature(function, signature)
        }
    }

    /// A copy of `signature`, which `function` owns, for the current step.
    pub fn copy_signature(&mut self, function: FunctionId, signature: Signature) -> Signature {
        let (Signature { parameters, effect, result }, mut copies) = (signature, HashMap::new());
        let mut copy = |node: Node| {
            if self.order.nodes[node].owner.is_none() {
                return node;
            }
            let copy = self.node();
            self.order.nodes[copy].is_reader = self.order.nodes[node].is_reader;
            copies.insert(node, copy);
            copy
        };
        let parameters = parameters.iter().map(|parameter| parameter.map(&mut copy)).collect();
        let signature = Signature { parameters, effect: copy(effect), result: result.map(&mut copy) };
        let range = self.range(self.step);
        self.functions[function].instances.push(Instance { range, copies });
        signature
    }

    pub fn pass(&mut self, arguments: &[StepId], parameters: &[Typed]) {
        arguments.iter().zip(parameters).for_each(|(&argument, parameter)| self.check(argument, parameter));
    }

    pub fn infer_call(&mut self, function: FunctionId, arguments: &[StepId]) -> Typed {
        let signature = self.instantiate(function);
        self.pass(arguments, &signature.parameters);
        self.at_most(signature.effect, self.effect(), self.range(self.step));
        signature.result
    }

    pub fn infer_function(&mut self, function: FunctionId) -> Typed {
        let Signature { parameters, effect, result } = self.instantiate(function);
        self.arrow(Typed::of_arguments(parameters), effect, result)
    }

    /// Copies each function's constraints to its calls. Recursive functions go round until there
    /// is nothing new, so a recursive call has copies of its own too.
    pub fn summarise(&mut self, calls: &Calls) {
        // Actors are in no group, and may start each other in any order.
        let everything = (self.view == View::Instances).then(|| vec![calls.groups.concat()]);
        for group in everything.as_ref().unwrap_or(&calls.groups) {
            let mut known = HashSet::new();
            loop {
                let count = known.len();
                for &function in group {
                    for (from, edge) in self.summary(function) {
                        if known.insert((function, from, edge.to, edge.is_strict)) {
                            self.export(function, from, edge);
                        }
                    }
                }
                if known.len() == count || !(everything.is_some() || calls.callables[group[0]].is_recursive) {
                    break;
                }
            }
        }
    }

    /// One edge for each way through `function` that starts or ends in its signature.
    fn summary(&self, function: FunctionId) -> Vec<(Node, Edge)> {
        let FunctionNodes { instances, entrances, .. } = &self.functions[function];
        let Some(instance) = instances.first() else { return Vec::new() };
        let is_inside = |node: Node| self.order.nodes[node].owner == Some(function);
        let mut sources: Vec<Node> = instance.copies.keys().chain(entrances).copied().collect();
        sources.sort_unstable();
        sources.dedup();
        let mut summary = Vec::new();
        for source in sources {
            let first = self.order.nodes[source].edges.iter().filter(|edge| is_inside(source) || is_inside(edge.to));
            let search = self.order.search(first.collect(), &|from, _| is_inside(from));
            for &(to, is_strict) in &search.arrivals {
                if instance.copies.contains_key(&to) || (is_inside(source) && !is_inside(to)) {
                    let reasons =
                        search.reasons_back((to, is_strict)).into_iter().take(LONGEST_EXPLANATION).rev().collect();
                    summary.push((source, Edge { is_strict, reasons, ..Edge::new(to, Range::default()) }));
                }
            }
        }
        summary
    }

    fn export(&mut self, function: FunctionId, from: Node, edge: Edge) {
        if self.order.nodes[from].owner.is_some() {
            return self.copy_to_calls(function, from, &edge);
        }
        let key = (edge.to, self.order.nodes[from].is_reader);
        let proxy = self.functions[function].proxies.get(&key).copied().unwrap_or_else(|| {
            let proxy = self.order.add(self.order.nodes[edge.to].position, None);
            self.order.nodes[proxy].is_reader = key.1;
            self.functions[function].proxies.insert(key, proxy);
            self.copy_to_calls(function, proxy, &Edge::new(edge.to, edge.range));
            proxy
        });
        self.link(from, Edge { to: proxy, ..edge });
    }

    fn copy_to_calls(&mut self, function: FunctionId, from: Node, edge: &Edge) {
        for index in 0..self.functions[function].instances.len() {
            let Instance { range, copies } = &self.functions[function].instances[index];
            let copy = |node| copies.get(&node).copied().unwrap_or(node);
            let reasons = [&edge.reasons[..], &[Reason { kind: ReasonKind::Calls, range: *range }]].concat();
            self.link(copy(from), Edge { to: copy(edge.to), range: *range, reasons, ..*edge });
        }
    }
}

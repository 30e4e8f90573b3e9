//! What is known of a value, and how it comes to be lost.

use super::unfolding::Unfolding;
use super::{Act, NodeId};
use crate::core::{BodyId, FunctionId, PatternKind, VariableId};
use aie_syntax::tokens::Range;
use std::collections::BTreeMap;
use std::mem::replace;

aie_syntax::ids! {
    pub(super) struct TupleId;
    pub(super) struct ClosureId;
}

/// Tuples and closures are ids, so that a long chain of them is not dropped by recursion.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Value {
    /// Rust data, or something lost.
    #[default]
    Unknown,
    Address(NodeId),
    /// A right or an end.
    End {
        node: NodeId,
        writes: bool,
    },
    Actor(NodeId),
    Tuple(TupleId),
    Closure(ClosureId),
    Function(FunctionId),
}

/// The variables whose values are known.
pub(super) type Variables = BTreeMap<VariableId, Value>;

pub(super) struct Closure {
    pub body: BodyId,
    pub captured: Variables,
    pub is_lost: bool,
}

impl Unfolding<'_> {
    pub fn variable(&self, variable: VariableId) -> Value {
        self.variables.get(&variable).copied().unwrap_or_default()
    }

    /// One value for `parts`, as a tuple or as the arguments of a call.
    pub fn pack(&mut self, parts: Vec<Value>) -> Value {
        if parts.iter().all(|&part| part == Value::Unknown) {
            return Value::Unknown;
        }
        Value::Tuple(self.tuples.push(parts))
    }

    pub fn bind(&mut self, pattern: &PatternKind, value: Value) {
        match pattern {
            PatternKind::Wild => {}
            PatternKind::Variable(variable) => self.bind_variable(*variable, value),
            PatternKind::Tuple(parts) => {
                parts.iter().zip(self.unpack(value, parts.len())).for_each(|(pattern, part)| self.bind(pattern, part));
            }
            PatternKind::Rust(_) => self.lose(value),
        }
    }

    /// The parts of `value`, if it is known to be a tuple of `count`.
    pub fn unpack(&mut self, value: Value, count: usize) -> Vec<Value> {
        if let Value::Tuple(tuple) = value
            && self.tuples[tuple].len() == count
        {
            return self.tuples[tuple].clone();
        }
        self.lose(value);
        Vec::new()
    }

    fn bind_variable(&mut self, variable: VariableId, value: Value) {
        let may_change = self.program.variables[variable].is_mutable || self.changed.contains(variable);
        if may_change {
            self.lose(value);
        }
        // Nothing is claimed about a lost end, so the diagram may as well show its first value.
        if !may_change || matches!(value, Value::End { .. }) {
            self.variables.insert(variable, value);
        }
    }

    /// Gives up following `value`, and all that can be reached through it.
    pub fn lose(&mut self, value: Value) {
        let mut rest = vec![value];
        while let Some(value) = rest.pop() {
            match value {
                Value::Unknown => {}
                Value::Address(node) | Value::End { node, .. } => self.outline.nodes[node].is_lost = true,
                Value::Tuple(tuple) => rest.extend(&self.tuples[tuple]),
                Value::Function(_) => self.strays.push(value),
                Value::Actor(node) => {
                    self.strays.extend((!replace(&mut self.outline.nodes[node].is_lost, true)).then_some(value));
                }
                Value::Closure(closure) => {
                    if !replace(&mut self.closures[closure].is_lost, true) {
                        rest.extend(self.closures[closure].captured.values());
                        self.strays.push(value);
                    }
                }
            }
        }
    }

    /// Loses `value`, and notes the current thread as the last that was seen with the ends in it.
    pub fn give_away(&mut self, value: Value, range: Range) {
        for part in self.leaves(value) {
            if let Value::End { node, writes } = part {
                self.event(Act::Hold { node, writes }, range);
            }
        }
        self.lose(value);
    }

    /// `value`, with its tuples flattened.
    pub fn leaves(&self, value: Value) -> Vec<Value> {
        let (mut leaves, mut rest) = (Vec::new(), vec![value]);
        while let Some(value) = rest.pop() {
            if let Value::Tuple(tuple) = value {
                rest.extend(self.tuples[tuple].iter().rev())
            } else {
                leaves.push(value)
            }
        }
        leaves
    }
}

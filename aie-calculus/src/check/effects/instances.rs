//! Tells the instances of one actor apart, so that it can stand twice in a pipeline.
//!
//! In [`View::Instances`] a handle is typed as a record of functions, one for each handler. An actor is summarised like a
//! `fn` that takes its state and gives that record, and each `new` gets a copy. The handles inside Rust data share one
//! record for each actor. In the other views a handle is Rust data, and each message goes to the declared handler.

use super::typed::{Signature, Typed};
use super::{Inference, View};
use crate::core::{ActorId, FunctionId, Type};
use aie_syntax::tokens::Range;
use std::collections::HashMap;

/// A handle in a message has a record of its own if the two records multiply to no more types than this.
const LARGEST_NEST: usize = 256;

#[derive(Default)]
pub(super) struct Instances {
    /// The record of `this`.
    declared: HashMap<ActorId, Typed>,
    /// That of the handles in Rust data.
    pooled: HashMap<ActorId, Typed>,
    /// The sizes of the records that are being made, the outermost first.
    nest: Vec<usize>,
}

impl Inference<'_> {
    /// The function that owns the nodes of `actor`, if each `new` is to copy them.
    pub fn owner_for(&self, actor: ActorId) -> Option<FunctionId> {
        self.program.actors[actor].handlers.first().copied().filter(|_| self.view == View::Instances)
    }

    fn record(&mut self, actor: ActorId, signatures: Vec<Signature>) -> Typed {
        let arrow = |it: Signature| self.arrow(Typed::Tuple(it.parameters.into()), it.effect, it.result);
        Typed::Instance(actor, signatures.into_iter().map(arrow).collect())
    }

    /// The declared type of `handler`, with its level as its effect.
    fn declared_handler(&self, handler: FunctionId) -> Signature {
        Signature { effect: self.handlers[&handler], ..self.signature(handler) }
    }

    pub fn declare_this(&mut self, actor: ActorId) {
        let (handlers, mut this) = (&self.program.actors[actor].handlers, Typed::Data);
        if self.owner_for(actor).is_some() {
            this = self.record(actor, handlers.iter().map(|&handler| self.declared_handler(handler)).collect());
        }
        let members = handlers.iter().chain(&self.program.actors[actor].private);
        for variable in members.filter_map(|&handler| self.program.functions[handler].this) {
            self.variables[variable] = this.clone();
        }
        self.instances.declared.insert(actor, this);
    }

    /// The types of the state and of the handle, for one `new`.
    pub fn new_instance(&mut self, actor: ActorId) -> (Vec<Typed>, Typed) {
        let Some(owner) = self.owner_for(actor) else { return (self.state(actor), Typed::Data) };
        let (parameters, result) = (self.state(actor), self.instances.declared[&actor].clone());
        let copy = self.copy_signature(owner, Signature { parameters, effect: self.outside, result });
        (copy.parameters, copy.result)
    }

    /// A handle of `actor` that belongs at the current step.
    pub fn fresh_handle(&mut self, actor: ActorId, blamed: Range) -> Typed {
        let program = self.program;
        let functions = || program.actors[actor].handlers.iter().map(|&handler| &program.functions[handler]);
        let size = functions().map(|function| 1 + function.parameters.len()).sum();
        let has_room = match self.instances.nest[..] {
            [] => true,
            [outer] => outer.saturating_mul(size) <= LARGEST_NEST,
            _ => false,
        };
        if !has_room || self.owner_for(actor).is_none() {
            return Typed::Data;
        }
        self.instances.nest.push(size);
        let signatures = functions().map(|function| Signature {
            parameters: function.parameters.iter().map(|ty| self.fresh(ty, blamed)).collect(),
            effect: self.node(),
            result: self.fresh(function.result.as_ref().unwrap_or(&Type::unit()), blamed),
        });
        let signatures = signatures.collect();
        self.instances.nest.pop();
        self.record(actor, signatures)
    }

    /// The record of the handles in Rust data. The handles in its messages are Rust data too, so it is finite.
    fn pooled(&mut self, actor: ActorId) -> Typed {
        if !self.instances.pooled.contains_key(&actor) {
            let step = std::mem::take(&mut self.step);
            let nest = std::mem::replace(&mut self.instances.nest, vec![0]);
            let record = self.fresh_handle(actor, Range::default());
            self.instances.pooled.insert(actor, record);
            (self.step, self.instances.nest) = (step, nest);
        }
        self.instances.pooled[&actor].clone()
    }

    /// Puts `value` into Rust data, or takes it out, if it is a handle.
    pub fn pool_instance(&mut self, value: &Typed, goes_in: bool, range: Range) {
        if let Typed::Instance(actor, _) = *value {
            let pooled = self.pooled(actor);
            if goes_in { self.subtype(value, &pooled, range) } else { self.subtype(&pooled, value, range) }
        }
    }

    /// The type of `handler` on the instances of `actor` that `handle` may be of, with its level as its effect.
    pub fn handler_of(&mut self, handle: &Typed, actor: ActorId, handler: FunctionId) -> Signature {
        let is_known = matches!(*handle, Typed::Instance(found, _) if found == actor);
        if !is_known {
            self.pool_instance(handle, true, self.range(self.step));
        }
        let index = self.program.actors[actor].handlers.iter().position(|&it| it == handler);
        if let Typed::Instance(_, record) = if is_known { handle.clone() } else { self.pooled(actor) }
            && let Some(Typed::Function(arrow)) = index.map(|index| &record[index])
            && let Typed::Tuple(parameters) = &arrow.parameter
        {
            return Signature { parameters: parameters.to_vec(), effect: arrow.effect, result: arrow.result.clone() };
        }
        self.declared_handler(handler)
    }
}

//! Stratification of actors: a handler may call and write only below itself.
//!
//! An actor of another macro is one level, at or above all that it is given.

use super::Inference;
use super::carriers::may_carry_ends;
use super::order::{Edge, Node};
use super::streams::Pool;
use super::typed::{Signature, Typed};
use crate::check::{ActorCall, Shape};
use crate::diagnostic::{Step, StepKind};
use crate::syntax::{ActorName, EndKind};
use crate::term::Term;
use crate::tokens::{Range, TokenId};

/// What the actors of one macro do with ends and handles. Rust data can hide those from the
/// checker, so a macro that uses the actors must allow for this; rustc tells it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    /// They put one into Rust data, return one, or pass on data that may hide one.
    pub emits: bool,
    /// They take one as a parameter, or out of Rust data.
    pub receives: bool,
    /// They drain a reader that may have been given to them.
    pub relays: bool,
}

impl Traffic {
    const EMITS: u8 = 1;
    const RECEIVES: u8 = 2;
    const RELAYS: u8 = 4;

    /// As a number below 8.
    pub fn bits(self) -> u8 {
        u8::from(self.emits) * Self::EMITS
            + u8::from(self.receives) * Self::RECEIVES
            + u8::from(self.relays) * Self::RELAYS
    }
}

pub(super) struct ActorNodes {
    state: Vec<Typed>,
    /// Each handler's level, and its type.
    handlers: Vec<(Node, Signature)>,
}

impl Inference<'_> {
    pub fn declare_actors(&mut self, uses_foreign_actors: bool) {
        let program = self.program;
        for actor in &program.actors {
            let state = self.written_parameters(&actor.state);
            let mut handlers = Vec::new();
            for handler in actor.handlers.iter().map(|handler| &handler.function) {
                let (level, signature) = (self.node(handler.header.name), self.signature(handler));
                let range = Range::at(handler.header.name);
                self.link(
                    signature.effect,
                    Edge::new(level, range).strict().because(Step { kind: StepKind::Handles, range }),
                );
                handlers.push((level, signature));
            }
            let nodes = ActorNodes { state, handlers };
            if program.only_declares {
                self.export(&nodes, uses_foreign_actors, Range::at(actor.header.name));
            }
            self.actors.push(nodes);
        }
        if program.only_declares && uses_foreign_actors {
            // The handles that come in from outside are of actors that this macro did not start.
            let range = program.body.range;
            let outside = self.foreign_level(range);
            self.at_most(outside, self.pool.called, range);
            self.at_most(self.pool.given, outside, range);
        }
    }

    /// What other macros pass to an actor comes out of Rust data, and what it answers goes in.
    fn export(&mut self, actor: &ActorNodes, uses_foreign_actors: bool, range: Range) {
        let signatures = actor.handlers.iter().map(|(_, signature)| signature);
        for parameter in actor.state.iter().chain(signatures.clone().flat_map(|signature| &signature.parameters)) {
            self.take_from_data(parameter, range);
            if uses_foreign_actors {
                // Such an actor can be handed this one, and so reach whatever this one holds.
                self.cross(parameter, true, range);
            }
        }
        signatures.for_each(|signature| self.put_into_data(&signature.result, range));
    }

    pub fn define_actors(&mut self) {
        for (id, actor) in self.program.actors.iter().enumerate() {
            self.bind_parameters(&actor.state, &self.actors[id].state.clone());
            for (index, handler) in actor.handlers.iter().enumerate() {
                self.variables[handler.this] = Typed::OwnHandle;
                self.define(&handler.function, &self.actors[id].handlers[index].1.clone());
            }
        }
    }

    pub fn infer_new_actor(&mut self, name: ActorName, arguments: &[Term], range: Range) -> Typed {
        if let Some(actor) = self.program.actor_named(name) {
            self.pass(arguments, &self.actors[actor].state.clone());
            return Typed::OwnHandle;
        }
        let level = self.foreign_level(range);
        arguments.iter().for_each(|argument| self.give(argument, level, level));
        Typed::Handle { called: level, given: level }
    }

    /// The level of one actor of another macro, with what it may do through Rust data.
    fn foreign_level(&mut self, range: Range) -> Node {
        let level = self.order.add(range.start, None);
        let Pool { writers, senders, readers, called, given } = self.pool;
        let mut assume = |assumes, low, edge| self.link(low, Edge { assumes, ..edge });
        for pool in [writers, senders, called] {
            assume(Traffic::EMITS, level, Edge::new(pool, range));
            assume(Traffic::RECEIVES, pool, Edge::new(level, range));
        }
        assume(Traffic::EMITS, readers, Edge::new(level, range));
        assume(Traffic::EMITS, given, Edge::new(level, range));
        assume(Traffic::RECEIVES, level, Edge::new(given, range));
        assume(Traffic::RELAYS, level, Edge::new(readers, range).strict());
        level
    }

    pub fn infer_method(&mut self, term: &Term, receiver: &Term, name: TokenId, arguments: &[Term]) -> Typed {
        let typed = self.infer(receiver);
        let Some(call) = self.shapes.actor_call(term) else {
            if matches!(self.shapes.of(receiver), Shape::Handle(_) | Shape::End(..))
                && self.program.tokens.spelling(name) == "clone"
            {
                return typed;
            }
            receiver.as_variable().into_iter().for_each(|variable| self.lend(variable, true, receiver.range));
            arguments.iter().for_each(|argument| _ = self.check(argument, &Typed::Data));
            return Typed::Data;
        };
        let (level, result) = match call {
            ActorCall::Local(actor, handler) => {
                let (level, signature) = self.actors[actor].handlers[handler].clone();
                self.pass(arguments, &signature.parameters);
                (level, signature.result)
            }
            ActorCall::Foreign(_) => self.call_foreign(term, &typed, arguments),
        };
        self.link(level, Edge::new(self.effect, term.range).because(Step { kind: StepKind::Posts, range: term.range }));
        self.at_most(self.outside, self.effect, term.range);
        result
    }

    fn call_foreign(&mut self, term: &Term, handle: &Typed, arguments: &[Term]) -> (Node, Typed) {
        let (called, given) = (self.node(term.range.start), self.node(term.range.start));
        self.subtype(handle, &Typed::Handle { called, given }, term.range);
        arguments.iter().for_each(|argument| self.give(argument, called, given));
        let result = self.reshaped(&Typed::Data, term, term.range.start);
        result.walk(&mut |part| match *part {
            Typed::End(kind, level) => self.subtype(
                &Typed::End(kind, if kind.writes() { called } else { given }),
                &Typed::End(kind, level),
                term.range,
            ),
            Typed::Handle { .. } => self.subtype(&Typed::Handle { called, given }, part, term.range),
            _ => {}
        });
        (called, result)
    }

    /// An actor of another macro uses every end and handle that it is given.
    fn give(&mut self, argument: &Term, called: Node, given: Node) {
        let range = argument.range;
        let edge = |to| Edge::new(to, range).because(Step { kind: StepKind::Given, range });
        let found = self.infer(argument);
        self.reshaped(&found, argument, range.start).walk(&mut |part| match *part {
            Typed::End(EndKind::Writer | EndKind::Sender, level) => self.link(level, edge(given)),
            Typed::End(EndKind::Reader, level) => self.link(called, edge(level).strict()),
            Typed::Handle { called: other_called, given: other_given } => {
                self.link(other_called, edge(given));
                self.link(called, edge(other_given));
            }
            _ => {}
        });
    }

    /// The traffic of each actor at module level, once the graph is whole.
    pub fn traffic(&self) -> Vec<Traffic> {
        if !self.program.only_declares {
            return Vec::new();
        }
        let drains =
            self.order.nodes.iter().flat_map(|node| &node.edges).filter(|edge| edge.is_strict && edge.assumes == 0);
        let search = self.order.search(drains, |from, edge| self.order.nodes[from].is_reader && edge.assumes == 0);

        let relays = search.arrivals.contains(&(self.pool.readers, true));
        let emits = |actor| self.traffic.emits || may_carry_ends(actor, self.program, self.shapes);
        (0..self.actors.len()).map(|actor| Traffic { emits: emits(actor), relays, ..self.traffic }).collect()
    }
}

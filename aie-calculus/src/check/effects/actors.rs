//! Stratification of actors: a handler may call and write only below itself.
//!
//! An actor of another macro is one level, at or above all that it is given.

use super::Inference;
use super::carriers::may_carry_ends;
use super::order::{Edge, Node};
use super::streams::Pool;
use super::typed::Typed;
use crate::core::{ActorId, ActorType, FunctionId, Send, StepId, VariableId};
use crate::diagnostic::ReasonKind;
use aie_syntax::ids::Table;
use aie_syntax::tokens::Range;
use aie_syntax::tree::EndKind;

/// What the actors of one macro do with ends and handles. Rust data can hide those from the
/// checker, so a macro that uses the actors must allow for this; rustc tells it.
#[derive(Clone, Copy, Default)]
pub struct EndFlow {
    /// They put one into Rust data, return one, or pass on data that may hide one.
    pub emits: bool,
    /// They take one as a parameter, or out of Rust data.
    pub receives: bool,
    /// They drain a reader that may have been given to them.
    pub relays: bool,
}

impl EndFlow {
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

impl Inference<'_> {
    pub fn declare_actors(&mut self, uses_foreign_actors: bool) {
        let program = self.program;
        for (id, actor) in program.actors.entries() {
            self.declare_parameters(actor.body, &actor.state);
            actor.handlers.iter().for_each(|&handler| self.declare_handler(handler));
            if program.only_declares {
                self.expose(id, uses_foreign_actors);
            }
        }
        if program.only_declares && uses_foreign_actors {
            // The handles that come in from outside are of actors that this macro did not start.
            let range = program.first_thread().range;
            let outside = self.foreign_level(range);
            self.at_most(outside, self.pool.called, range);
            self.at_most(self.pool.given, outside, range);
        }
    }

    /// What a handler does lies below it. So does what its reply can do, for that is a value which the actor stores.
    fn declare_handler(&mut self, handler: FunctionId) {
        let (level, signature) = (self.node(), self.signature(handler));
        let range = Range::at(self.program.functions[handler].header.name);
        if !self.program.functions[handler].may_diverge {
            self.link(signature.effect, Edge::new(level, range).strict().because(ReasonKind::Handles));
        }
        self.stratify_content(&signature.result, level, range, Some(ReasonKind::Replies));
        self.handlers.insert(handler, level);
    }

    fn state(&self, actor: ActorId) -> Vec<Typed> {
        self.program.bodies[self.program.actors[actor].body].parameters.iter().map(|&bind| self.value(bind)).collect()
    }

    /// What other macros pass to an actor comes out of Rust data, and what it answers goes in.
    fn expose(&mut self, id: ActorId, uses_foreign_actors: bool) {
        let (actor, mut parameters) = (&self.program.actors[id], self.state(id));
        let range = Range::at(actor.header.name);
        for signature in actor.handlers.iter().map(|&handler| self.signature(handler)).collect::<Vec<_>>() {
            self.put_into_data(&signature.result, range);
            parameters.extend(signature.parameters);
        }
        for parameter in &parameters {
            self.take_from_data(parameter, range);
            if uses_foreign_actors {
                // Such an actor can be handed this one, and so reach whatever this one holds.
                self.cross(parameter, true, range);
            }
        }
    }

    pub fn infer_new_actor(&mut self, variable: VariableId, actor: ActorType, arguments: &[StepId]) -> Typed {
        self.variables[variable] = match actor {
            ActorType::Own(actor) => {
                self.pass(arguments, &self.state(actor));
                Typed::OwnHandle
            }
            ActorType::Foreign(_) => {
                let level = self.foreign_level(self.range(self.step));
                arguments.iter().for_each(|&argument| self.give(argument, level, level));
                Typed::Handle { called: level, given: level }
            }
        };
        Typed::Plain
    }

    /// The level of one actor of another macro, with what it may do through Rust data.
    fn foreign_level(&mut self, range: Range) -> Node {
        let level = self.order.add(self.step, None);
        let Pool { writers, senders, readers, called, given } = self.pool;
        let mut assume = |assumes, low, edge| self.link(low, Edge { assumes, ..edge });
        for pool in [writers, senders, called] {
            assume(EndFlow::EMITS, level, Edge::new(pool, range));
            assume(EndFlow::RECEIVES, pool, Edge::new(level, range));
        }
        assume(EndFlow::EMITS, readers, Edge::new(level, range));
        assume(EndFlow::EMITS, given, Edge::new(level, range));
        assume(EndFlow::RECEIVES, level, Edge::new(given, range));
        assume(EndFlow::RELAYS, level, Edge::new(readers, range).strict());
        level
    }

    pub fn infer_send(&mut self, send: &Send) -> Typed {
        let (level, result) = match send.handler {
            Some(handler) => {
                let signature = self.signature(handler);
                self.pass(&send.arguments, &signature.parameters);
                (self.handlers[&handler], signature.result)
            }
            None => self.send_to_foreign(send),
        };
        let range = self.range(self.step);
        self.link(level, Edge::new(self.effect(), range).because(ReasonKind::Posts));
        self.at_most(self.outside, self.effect(), range);
        result
    }

    fn send_to_foreign(&mut self, send: &Send) -> (Node, Typed) {
        let (called, given, range) = (self.node(), self.node(), self.range(self.step));
        self.subtype(&self.value(send.subject), &Typed::Handle { called, given }, range);
        send.arguments.iter().for_each(|&argument| self.give(argument, called, given));
        let result = self.reshaped(&Typed::Data, self.step);
        for leaf in result.leaves() {
            if let Typed::End(kind, _) = *leaf {
                self.subtype(&Typed::End(kind, if kind.writes() { called } else { given }), leaf, range);
            } else if let Typed::Handle { .. } = leaf {
                self.subtype(&Typed::Handle { called, given }, leaf, range);
            }
        }
        (called, result)
    }

    /// `found` as a value of the type of `step`, which may know more of Rust data than it does.
    fn reshaped(&mut self, found: &Typed, step: StepId) -> Typed {
        let result = self.fresh(&self.program.steps[step].ty, self.range(step));
        self.subtype(found, &result, self.range(step));
        result
    }

    /// An actor of another macro uses every end and handle that it is given.
    fn give(&mut self, argument: StepId, called: Node, given: Node) {
        let range = self.range(argument);
        let edge = |to| Edge::new(to, range).because(ReasonKind::Given);
        for leaf in self.reshaped(&self.value(argument), argument).leaves() {
            if let Typed::End(EndKind::Writer | EndKind::Sender, level) = *leaf {
                self.link(level, edge(given));
            } else if let Typed::End(EndKind::Reader, level) = *leaf {
                self.link(called, edge(level).strict());
            } else if let Typed::Handle { called: other_called, given: other_given } = *leaf {
                self.link(other_called, edge(given));
                self.link(called, edge(other_given));
            }
        }
    }

    /// That of each actor at module level, once the graph is whole.
    pub fn end_flows(&self) -> Table<ActorId, EndFlow> {
        let (nodes, mut flows) = (&self.order.nodes, Table::default());
        if self.program.only_declares {
            let drains = nodes.iter().flat_map(|node| &node.edges).filter(|edge| edge.is_strict && edge.assumes == 0);
            let search = self.order.search(drains.collect(), &|from, edge| nodes[from].is_reader && edge.assumes == 0);
            let relays = search.arrivals.contains(&(self.pool.readers, true));
            for actor in self.program.actors.ids() {
                flows.push(EndFlow {
                    emits: self.end_flow.emits || may_carry_ends(self.program, actor),
                    relays,
                    ..self.end_flow
                });
            }
        }
        flows
    }
}

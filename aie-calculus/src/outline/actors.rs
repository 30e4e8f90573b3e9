//! Actors. Each message is followed into its handler, which unfolds as a thread of its own.

use super::control::Position;
use super::unfolding::{StandIn, Unfolding};
use super::values::{Value, Variables};
use super::{Act, FIRST_THREAD, Message, MessageKind, NodeId, NodeKind, START};
use crate::core::{ActorId, ActorType, BodyId, BodyKind, FunctionId, Send, VariableId};
use aie_syntax::ids::Id;
use aie_syntax::tokens::{Range, TokenId};

/// A handler at work: its actor takes no other message.
pub(super) struct Caller {
    actor: NodeId,
    body: BodyId,
    /// The call that it serves.
    call: Range,
}

/// A handler of this macro, on one actor.
#[derive(Clone, Copy)]
struct Recipient {
    actor: NodeId,
    ty: ActorId,
    handler: FunctionId,
}

impl Unfolding<'_> {
    /// At module level nothing shows who calls, so every handler and `pub fn` counts as called.
    pub fn declared_items(&mut self) {
        let program = self.program;
        for function in program.linkage.exports.iter().filter_map(|export| export.function) {
            self.at = Position::certain(FIRST_THREAD, START);
            self.called_from_outside(Value::Function(function), Range::at(program.functions[function].header.name));
        }
        for ty in program.actors.ids().filter(|&ty| !program.is_foreign(ActorType::Own(ty))) {
            self.at = Position::certain(FIRST_THREAD, START);
            let name = self.program.actors[ty].header.name;
            let actor = self.node(NodeKind::Actor { ty: name, allows_races: false }, Range::at(name));
            self.outline.nodes[actor].is_lost = true;
            self.states.insert(actor, (ty, Value::Unknown));
            self.every_handler(actor);
        }
    }

    pub fn every_handler(&mut self, actor: NodeId) {
        let Some(&(ty, _)) = self.states.get(&actor) else { return };
        for &handler in &self.program.actors[ty].handlers {
            if self.fuel > 0 {
                self.handle(Recipient { actor, ty, handler }, Value::Unknown, Range::default());
            }
        }
    }

    fn type_name(&self, ty: ActorType) -> TokenId {
        match ty {
            ActorType::Own(actor) => self.program.actors[actor].header.name,
            ActorType::Foreign(actor) => self.program.foreign_actors[actor].end - 1,
        }
    }

    pub fn new_actor(&mut self, variable: VariableId, ty: ActorType, allows_races: bool, arguments: Vec<Value>) {
        let (state, site) = (self.argument(arguments), Range::at(self.program.variables[variable].name));
        let actor = self.node(NodeKind::Actor { ty: self.type_name(ty), allows_races }, site);
        self.variables.insert(variable, Value::Actor(actor));
        // Messages that are not followed reach the state too.
        self.lose(state);
        match ty {
            ActorType::Own(ty) => _ = self.states.insert(actor, (ty, state)),
            ActorType::Foreign(_) => self.give_to_foreign(actor, state, site),
        }
    }

    /// An actor of another macro is assumed to use every end and handle that it is given.
    fn give_to_foreign(&mut self, actor: NodeId, value: Value, range: Range) {
        let handler = self.handler_node(actor, range);
        self.in_thread(handler, &mut |unfolding| {
            for part in unfolding.leaves(value) {
                if let Value::Actor(node) = part {
                    unfolding.event(Act::Hold { node, writes: true }, range);
                }
            }
            unfolding.give_away(value, range);
            Value::Unknown
        });
    }

    fn handler_node(&mut self, actor: NodeId, site: Range) -> NodeId {
        let handler = self.node(NodeKind::Handler, site);
        self.outline.nodes[handler].parent = actor;
        handler
    }

    pub fn send(&mut self, send: &Send, handle: Value, arguments: Vec<Value>, call: Range) -> Value {
        let (argument, ty) = (self.argument(arguments), self.type_name(send.actor));
        let actor = if let Value::Actor(actor) = handle {
            actor
        } else {
            self.stand_in(StandIn::Actor(send.actor), NodeKind::AnyActor { ty }, Range::at(ty))
        };
        if let (ActorType::Own(ty), Some(handler)) = (send.actor, send.handler) {
            return self.deliver(Recipient { actor, ty, handler }, argument, send.is_timed, call);
        }
        self.event(Act::Send(Message { actor, handler: send.name, kind: MessageKind::Foreign, is_brief: false }), call);
        self.give_to_foreign(actor, argument, call);
        self.unseen_work(call);
        Value::Unknown
    }

    fn deliver(&mut self, to: Recipient, argument: Value, is_timed: bool, call: Range) -> Value {
        let function = &self.program.functions[to.handler];
        let kind = match (&function.result, is_timed) {
            (None, _) => MessageKind::Post,
            (Some(_), false) => MessageKind::Call,
            (Some(_), true) => MessageKind::TimedCall,
        };
        let message = Message { actor: to.actor, handler: function.header.name, kind, is_brief: false };
        let (sent, is_call) = (self.event(Act::Send(message), call), kind == MessageKind::Call);
        if (is_call && self.reenters(to.actor, function.body, call)) || !self.can_enter(function.body) {
            self.lose(argument);
            self.lose(Value::Actor(to.actor));
            self.unseen_work(call);
            return Value::Unknown;
        }
        let outer = self.at;
        self.at.may_be_skipped |= is_timed;
        let (end, answer) = self.awaited_if(is_call, &mut |unfolding| unfolding.handle(to, argument, call));
        self.at = outer;
        // The only event of a brief handler is its start.
        let is_brief = self.outline.events.len() == sent.index() + 2;
        self.outline.events[sent].act = Act::Send(Message { is_brief, ..message });
        if is_call {
            self.wait_for(&[end], call);
            return answer;
        }
        self.lose(answer);
        Value::Unknown
    }

    fn handle(&mut self, to: Recipient, argument: Value, call: Range) -> (Position, Value) {
        let (function, state) =
            (&self.program.functions[to.handler], self.states.get(&to.actor).map(|&(_, state)| state));
        let this: Variables = function.this.zip(state.map(|_| Value::Actor(to.actor))).into_iter().collect();
        let bodies = [(self.program.actors[to.ty].body, state.unwrap_or_default()), (function.body, argument)];
        let node = self.handler_node(to.actor, function.range);
        self.callers.push(Caller { actor: to.actor, body: function.body, call });
        let outcome = self.in_thread(node, &mut |unfolding| {
            unfolding.event(Act::Pass, call);
            unfolding.enter(this.clone(), &bodies)
        });
        self.callers.pop();
        outcome
    }

    /// Unfolds a thread. Unless it `is_awaited`, no handler waits for it.
    pub fn awaited_if(
        &mut self,
        is_awaited: bool,
        inside: &mut dyn FnMut(&mut Self) -> (Position, Value),
    ) -> (Position, Value) {
        let callers = (!is_awaited).then(|| std::mem::take(&mut self.callers));
        let outcome = inside(self);
        callers.into_iter().for_each(|callers| self.callers = callers);
        outcome
    }

    /// Whether `call` is certain to get no answer, in which case it is recorded: either its actor
    /// waits for it, or its handler does and so makes it again on whichever actor it reaches.
    fn reenters(&mut self, actor: NodeId, body: BodyId, call: Range) -> bool {
        let is_known = self.states.contains_key(&actor);
        // Given another closure, the handler might not make this call again.
        let mut since_handler = self.open_bodies.iter().skip_while(|&&open| open != body);
        let repeats = !is_known && since_handler.all(|&open| self.program.bodies[open].kind != BodyKind::Closure);
        let is_met_again =
            |caller: &Caller| if is_known { caller.actor == actor } else { repeats && caller.body == body };
        let Some(first) = self.callers.iter().rposition(is_met_again).filter(|_| self.at.is_certain()) else {
            return false;
        };
        let calls = self.callers[first + 1..].iter().map(|caller| caller.call).chain([call]);
        self.outline.reentries.push(calls.collect());
        true
    }
}

//! Actors. Each message is followed into its handler, which unfolds as a thread of its own.

use super::control::Position;
use super::unfolding::{StandIn, Unfolding};
use super::values::{Value, Variables};
use super::{Act, FIRST_THREAD, Message, MessageKind, NodeId, NodeKind, START};
use crate::check::{ActorCall, Shape};
use crate::program::{ActorId, Origin, Program, VariableId};
use crate::syntax::{self, ActorName};
use crate::term::{Hole, Term, TermId, TermKind};
use crate::tokens::{Range, TokenId};
use std::collections::HashSet;

/// A handler at work: its actor takes no other message.
pub(super) struct Caller {
    actor: NodeId,
    body: TermId,
    /// The call that it serves.
    call: Range,
}

/// A handler of this macro, on one actor.
#[derive(Clone, Copy)]
struct Recipient {
    actor: NodeId,
    ty: ActorId,
    handler: usize,
}

pub(super) fn lent_state(program: &Program) -> HashSet<VariableId> {
    let mut lent = HashSet::new();
    for handler in program.actors.iter().flat_map(|actor| &actor.handlers) {
        handler.function.body.walk(&mut |term| {
            let TermKind::Rust { holes, .. } = &term.kind else { return };
            for (variable, position, _) in holes.iter().flat_map(Hole::variables) {
                let is_state = program.variables[variable].origin == Origin::State;
                lent.extend((is_state && position == syntax::Position::Place).then_some(variable));
            }
        });
    }
    lent
}

impl<'a> Unfolding<'a> {
    /// At module level nothing shows who calls, so every handler counts as called.
    pub fn declared_actors(&mut self) {
        for (ty, declared) in self.program.actors.iter().enumerate() {
            self.at = Position::certain(FIRST_THREAD, START);
            let name = declared.header.name;
            let actor = self.node(NodeKind::Actor { ty: name, allows_races: false }, Range::at(name));
            self.outline.nodes[actor].is_lost = true;
            self.states.insert(actor, (ty, Value::Unknown));
            self.every_handler(actor);
        }
    }

    pub fn every_handler(&mut self, actor: NodeId) {
        let Some(&(ty, _)) = self.states.get(&actor) else { return };
        for handler in 0..self.program.actors[ty].handlers.len() {
            if self.fuel == 0 {
                return;
            }
            self.handle(Recipient { actor, ty, handler }, Value::Unknown, Range::default());
        }
    }

    pub fn new_actor(&mut self, variable: VariableId, name: ActorName, allows_races: bool, arguments: &'a [Term]) {
        let (state, site) = (self.arguments(arguments), Range::at(self.program.variables[variable].name));
        let actor = self.node(NodeKind::Actor { ty: name.path.end - 1, allows_races }, site);
        self.variables.insert(variable, Value::Actor(actor));
        // Messages that are not followed reach the state too.
        self.lose(state);
        match self.program.actor_named(name) {
            Some(ty) => _ = self.states.insert(actor, (ty, state)),
            None => self.give_to_foreign(actor, state, site),
        }
    }

    /// An actor of another macro is assumed to use every end and handle that it is given.
    fn give_to_foreign(&mut self, actor: NodeId, value: Value, range: Range) {
        let handler = self.handler_node(actor, range);
        self.in_thread(handler, |unfolding| {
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

    /// `x.name(…)`, which `is_timed` if it stands under `within`.
    pub fn method(&mut self, term: &'a Term, is_timed: bool) -> Value {
        let TermKind::Method { receiver, name, arguments } = &term.kind else { return self.term(term) };
        let (handle, argument) = (self.term(receiver), self.arguments(arguments));
        match self.shapes.actor_call(term) {
            Some(ActorCall::Local(ty, handler)) => {
                let actor = self.actor(handle, self.program.actors[ty].header.name);
                return self.send(Recipient { actor, ty, handler }, argument, is_timed, term.range);
            }
            Some(ActorCall::Foreign(ty)) => {
                let actor = self.actor(handle, ty.path.end - 1);
                let message = Message { actor, handler: *name, kind: MessageKind::Foreign, is_brief: false };
                self.event(Act::Send(message), term.range);
                self.give_to_foreign(actor, argument, term.range);
                self.unseen_work(term.range);
            }
            // The one other method of a handle or an end is `clone`.
            None if matches!(self.shapes.of(receiver), Shape::Handle(_) | Shape::End(..)) => return handle,
            None => [handle, argument].into_iter().for_each(|value| self.give_away(value, term.range)),
        }
        Value::Unknown
    }

    fn actor(&mut self, handle: Value, ty: TokenId) -> NodeId {
        if let Value::Actor(actor) = handle {
            return actor;
        }
        self.stand_in(StandIn::Actor(self.program.tokens.spelling(ty)), NodeKind::AnyActor { ty }, Range::at(ty))
    }

    fn send(&mut self, to: Recipient, argument: Value, is_timed: bool, call: Range) -> Value {
        let function = &self.program.actors[to.ty].handlers[to.handler].function;
        let kind = match (&function.result, is_timed) {
            (None, _) => MessageKind::Post,
            (Some(_), false) => MessageKind::Call,
            (Some(_), true) => MessageKind::TimedCall,
        };
        let message = Message { actor: to.actor, handler: function.header.name, kind, is_brief: false };
        let sent = self.event(Act::Send(message), call);
        let reenters = kind == MessageKind::Call && self.reenters(to.actor, function.body.id, call);
        if reenters || !self.can_enter(&function.body) {
            self.lose(argument);
            self.lose(Value::Actor(to.actor));
            self.unseen_work(call);
            return Value::Unknown;
        }
        let (end, answer) = match kind {
            MessageKind::Call => self.handle(to, argument, call),
            _ => self.unawaited(|unfolding| {
                let outer = unfolding.at;
                unfolding.at.may_be_skipped |= is_timed;
                let outcome = unfolding.handle(to, argument, call);
                unfolding.at = outer;
                outcome
            }),
        };
        // The only event of a brief handler is its start.
        let is_brief = self.outline.events.len() == sent + 2;
        self.outline.events[sent].act = Act::Send(Message { is_brief, ..message });
        if kind == MessageKind::Call {
            self.wait_for(&[end], call);
            return answer;
        }
        self.lose(answer);
        Value::Unknown
    }

    fn handle(&mut self, to: Recipient, argument: Value, call: Range) -> (Position, Value) {
        let declared = &self.program.actors[to.ty];
        let (handler, state) = (&declared.handlers[to.handler], self.states.get(&to.actor).map(|&(_, state)| state));
        let (function, this) = (&handler.function, state.map_or(Value::Unknown, |_| Value::Actor(to.actor)));
        let bindings = [(&declared.state[..], state.unwrap_or_default()), (&function.parameters[..], argument)];
        let node = self.handler_node(to.actor, function.range);
        self.callers.push(Caller { actor: to.actor, body: function.body.id, call });
        let outcome = self.in_thread(node, |unfolding| {
            unfolding.event(Act::Pass, call);
            unfolding.enter(&function.body, false, Variables::from([(handler.this, this)]), &bindings)
        });
        self.callers.pop();
        outcome
    }

    /// Unfolds code that no handler waits for.
    pub fn unawaited<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let callers = std::mem::take(&mut self.callers);
        let result = inside(self);
        self.callers = callers;
        result
    }

    /// Whether `call` is certain to get no answer, in which case it is recorded: either its actor
    /// waits for it, or its handler does and so makes it again on whichever actor it reaches.
    fn reenters(&mut self, actor: NodeId, body: TermId, call: Range) -> bool {
        let is_known = self.states.contains_key(&actor);
        // Given another closure, the handler might not make this call again.
        let mut since_handler = self.open_bodies.iter().skip_while(|&&(open, _)| open != body);
        let repeats = !is_known && since_handler.all(|&(_, is_closure)| !is_closure);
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

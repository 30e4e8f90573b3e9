//! Unfolds each form of term and statement.

use super::unfolding::{StandIn, Unfolding};
use super::values::Value;
use super::{Act, NodeId, NodeKind, Read};
use crate::check::Shape;
use crate::term::{Statement, StatementKind, Term, TermKind};
use crate::tokens::Range;

impl<'a> Unfolding<'a> {
    pub fn term(&mut self, term: &'a Term) -> Value {
        self.spend(1);
        self.depth += 1;
        let value = self.form(term);
        self.depth -= 1;
        value
    }

    pub fn terms(&mut self, terms: &'a [Term]) -> Vec<Value> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    /// Unfolds `term`, whose value goes where it is not followed.
    pub fn unfollowed(&mut self, term: &'a Term) {
        let value = self.term(term);
        self.give_away(value, term.range);
    }

    /// The forms whose value may be known.
    fn form(&mut self, term: &'a Term) -> Value {
        match &term.kind {
            TermKind::Variable(variable) => self.variable(*variable),
            TermKind::Function(function) => Value::Function(*function),
            TermKind::Promote(inner) => self.term(inner),
            TermKind::Tuple(parts) => {
                let parts = self.terms(parts);
                self.pack(parts)
            }
            TermKind::Block(block) => {
                block.statements.iter().for_each(|statement| self.statement(statement));
                block.tail.as_deref().map_or(Value::Unknown, |tail| self.term(tail))
            }
            TermKind::Closure { parameters, body, .. } => self.closure(term, parameters, body),
            TermKind::Apply { callee, arguments } => self.apply(term, callee, arguments),
            TermKind::Invoke { function, arguments, .. } => self.call(term, Value::Function(*function), arguments),
            TermKind::Method { .. } => self.method(term, false),
            TermKind::Parallel(parts) => self.parallel(parts),
            TermKind::Join(branches) => self.join(term, branches),
            TermKind::TakeEnd { writes, address } => self.take_end(*writes, address),
            _ => {
                self.effect(term);
                Value::Unknown
            }
        }
    }

    fn effect(&mut self, term: &'a Term) {
        match &term.kind {
            TermKind::Write { address, value, .. } => {
                self.unfollowed(value);
                let act = self.place(address).map_or(Act::Pass, Act::Write);
                self.event(act, term.range);
            }
            TermKind::Get(address) => self.read(term, address, Read::Get),
            TermKind::Next(address) => self.read(term, address, Read::Next),
            TermKind::Within { duration, read } => self.within(duration, read),
            TermKind::Pause(duration) => {
                self.term(duration);
                self.event(Act::Pass, term.range);
            }
            TermKind::Assign { value, .. } => self.unfollowed(value),
            TermKind::Rust { form, holes } => self.rust(term, *form, holes),
            _ => self.control(term),
        }
    }

    fn statement(&mut self, statement: &'a Statement) {
        match &statement.kind {
            StatementKind::Let { binding, value, otherwise, .. } => {
                let value = value.as_ref().map_or(Value::Unknown, |value| self.term(value));
                otherwise.iter().for_each(|otherwise| self.maybe(|unfolding| unfolding.unfollowed(otherwise)));
                self.bind(&binding.pattern, value);
            }
            StatementKind::New { variable, region: Some(region) } => {
                let node = self.node(NodeKind::Address(*region), Range::at(self.program.variables[*variable].name));
                self.variables.insert(*variable, Value::Address(node));
            }
            StatementKind::NewChannel { channel, capacity } => {
                capacity.iter().for_each(|capacity| self.unfollowed(capacity));
                let declared = &self.program.channels[*channel];
                let node = self.node(NodeKind::Channel(*channel), Range::at(declared.name));
                self.variables.insert(declared.writer, Value::End { node, writes: true });
                self.variables.insert(declared.reader, Value::End { node, writes: false });
            }
            StatementKind::NewActor { variable, actor, allows_races, arguments } => {
                self.new_actor(*variable, *actor, *allows_races, arguments);
            }
            StatementKind::Spawn(thread) => self.spawn(thread),
            StatementKind::Term(term) => _ = self.term(term),
            StatementKind::New { region: None, .. }
            | StatementKind::Function(_)
            | StatementKind::Actor(_)
            | StatementKind::RustItem => {}
        }
    }

    /// What a read or a write of `address` works on, if anything is known of that.
    pub fn place(&mut self, address: &'a Term) -> Option<NodeId> {
        match (self.term(address), self.shapes.of(address)) {
            (Value::Address(node) | Value::End { node, .. }, _) => Some(node),
            (_, &Shape::Address(region)) => {
                let name = Range::at(self.program.regions[region].name);
                Some(self.stand_in(StandIn::Address(region), NodeKind::AnyAddress(region), name))
            }
            (value, _) => {
                self.give_away(value, address.range);
                None
            }
        }
    }

    fn read(&mut self, term: &Term, address: &'a Term, read: Read) {
        let act = self.place(address).map_or(Act::Pass, |node| Act::Read(node, read));
        self.event(act, term.range);
    }

    fn within(&mut self, duration: &'a Term, read: &'a Term) {
        self.term(duration);
        match &read.kind {
            TermKind::Get(address) | TermKind::Next(address) => self.read(read, address, Read::Timed),
            _ => _ = self.method(read, true),
        }
    }

    /// Rust can drop or swap an end, so its address is lost, though the diagram goes on following it.
    fn take_end(&mut self, writes: bool, address: &'a Term) -> Value {
        let end = self.place(address).map_or(Value::Unknown, |node| Value::End { node, writes });
        self.lose(end);
        end
    }

    /// The stores are filled first. One term beside them is the value; several are threads.
    fn parallel(&mut self, parts: &'a [Term]) -> Value {
        let (stores, threads): (Vec<&Term>, Vec<&Term>) = parts.iter().partition(|part| part.is_store());
        stores.into_iter().for_each(|store| _ = self.term(store));
        if let [only] = threads[..] {
            return self.frame(|unfolding| unfolding.term(only));
        }
        threads.into_iter().for_each(|thread| self.spawn(thread));
        Value::Unknown
    }

    fn spawn(&mut self, thread: &'a Term) {
        let node = self.node(NodeKind::Thread { is_joined: false }, thread.range);
        self.unawaited(|unfolding| _ = unfolding.in_thread(node, |unfolding| unfolding.term(thread)));
    }

    pub fn join(&mut self, term: &Term, branches: &'a [Term]) -> Value {
        let (mut ends, mut values) = (Vec::new(), Vec::new());
        for branch in branches {
            let node = self.node(NodeKind::Thread { is_joined: true }, branch.range);
            let (end, value) = self.in_thread(node, |unfolding| unfolding.term(branch));
            ends.push(end);
            values.push(value);
        }
        self.wait_for(&ends, term.range);
        self.pack(values)
    }
}

//! The rules for blocks, statements and patterns.

use super::table::{Entry, Slot};
use super::{Inference, Obligation};
use crate::program::ChannelId;
use crate::syntax::{ActorName, EndKind, PatternKind};
use crate::term::{Block, Parameter, Pattern, Statement, StatementKind, Term};
use crate::tokens::Range;

impl<'a> Inference<'a> {
    pub fn infer_block(&mut self, block: &'a Block) -> Slot {
        block.statements.iter().for_each(|statement| self.statement(statement));
        match &block.tail {
            Some(tail) => self.infer(tail),
            None if block.diverges() => self.unknown(),
            None => self.unit(),
        }
    }

    fn statement(&mut self, statement: &'a Statement) {
        match &statement.kind {
            StatementKind::Let { opens, binding, value, otherwise } => {
                self.infer_let(*opens, binding, value.as_ref(), otherwise.as_deref())
            }
            StatementKind::New { variable, region } => {
                self.variables[*variable] = self.table.add(region.map_or(Entry::Invalid, Entry::Address));
            }
            StatementKind::NewChannel { channel, capacity } => self.infer_new_channel(*channel, capacity.as_ref()),
            StatementKind::NewActor { variable, actor, arguments, .. } => {
                self.variables[*variable] = self.infer_new_actor(*actor, arguments, statement.range);
            }
            StatementKind::Spawn(thread) => {
                let result = self.thread(thread);
                self.obligations.push(Obligation::Spawnable(result, thread.range));
            }
            // `M; N` is `(λz.N) M`, so `M` has a value type.
            StatementKind::Term(term) => _ = self.value(term),
            StatementKind::Function(_) | StatementKind::Actor(_) | StatementKind::RustItem => {}
        }
    }

    /// ```text
    /// M : A    x : A ⊢ N : α        M : !A    x : A ⊢ N : α
    /// ──────────────────────        ───────────────────────
    ///    let x = M; N : α              let !x = M; N : α
    /// ```
    fn infer_let(&mut self, opens: bool, binding: &Parameter, value: Option<&'a Term>, otherwise: Option<&'a Term>) {
        let declared = binding.ty.as_ref().map(|ty| self.written_value(ty));
        let range = value.map_or(binding.pattern.range, |value| value.range);
        let found = match value {
            Some(value) => self.value(value),
            None => self.unknown(),
        };
        declared.into_iter().for_each(|declared| self.expect(found, declared, range));
        let mut bound = declared.unwrap_or(found);
        if opens {
            let inner = self.unknown();
            let bang = self.table.add(Entry::Bang(inner));
            self.expect(bound, bang, binding.ty.as_ref().map_or(range, |ty| ty.range));
            bound = inner;
        }
        otherwise.into_iter().for_each(|otherwise| _ = self.infer(otherwise));
        self.bind(&binding.pattern, bound, range);
    }

    /// Gives the variables of `pattern` their parts of `matched`, the type of the term at `range`.
    pub fn bind(&mut self, pattern: &Pattern, matched: Slot, range: Range) {
        match &pattern.kind {
            PatternKind::Wild => {}
            PatternKind::Bind(variable) => self.variables[*variable] = matched,
            PatternKind::Tuple(patterns) => {
                let parts: Vec<Slot> = patterns.iter().map(|_| self.unknown()).collect();
                let tuple = self.tuple(parts.clone());
                self.expect(matched, tuple, range);
                patterns.iter().zip(parts).for_each(|(pattern, part)| self.bind(pattern, part, range));
            }
            PatternKind::Rust(variables) => {
                self.expect_rust(matched, range);
                variables.iter().for_each(|&variable| self.variables[variable] = self.rust());
            }
        }
    }

    fn infer_new_channel(&mut self, channel: ChannelId, capacity: Option<&'a Term>) {
        capacity.into_iter().for_each(|capacity| self.check_rust(capacity));
        let channel = &self.program.channels[channel];
        let content = self.written_value(&channel.content);
        let writer = if channel.is_mailbox { EndKind::Sender } else { EndKind::Writer };
        self.variables[channel.writer] = self.table.add(Entry::End(writer, content));
        self.variables[channel.reader] = self.table.add(Entry::End(EndKind::Reader, content));
    }

    fn infer_new_actor(&mut self, name: ActorName, arguments: &'a [Term], range: Range) -> Slot {
        match self.program.actor_named(name).map(|actor| &self.program.actors[actor]) {
            Some(actor) => {
                arguments.iter().for_each(|argument| _ = self.value(argument));
                self.pass(arguments, &actor.state, &actor.header, &actor.header.generics, range);
            }
            None => arguments.iter().for_each(|argument| self.check_rust(argument)),
        }
        self.table.add(Entry::Handle(name))
    }
}

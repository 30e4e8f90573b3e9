//! The rules that depend on what they work on: an address, an end, a handle, or Rust data.
//!
//! That may not be known until later in the program, as for the `x` of `|x| get(x)`. Such a rule is
//! postponed, and tried again until nothing more can be learnt.

use super::table::{Entry, Slot};
use super::{ActorCall, Inference};
use crate::diagnostic::{Problem, Special};
use crate::program::{Origin, RegionId};
use crate::syntax::{ActorName, EndKind};
use crate::term::{Pattern, Term, TermKind};
use crate::tokens::{Range, TokenId};

impl<'a> Inference<'a> {
    pub fn infer_access(&mut self, term: &'a Term) -> Slot {
        let Some(subject) = subject(term) else { return self.table.add(Entry::Invalid) };
        self.infer(subject);
        let result = match &term.kind {
            TermKind::Write { is_store, value, .. } => {
                self.value(value);
                if *is_store { self.table.add(Entry::Behaviour) } else { self.unit() }
            }
            TermKind::Method { arguments, .. } => {
                arguments.iter().for_each(|argument| _ = self.value(argument));
                self.unknown()
            }
            TermKind::For { joins: false, .. } => self.unit(),
            TermKind::For { .. } | TermKind::Next(_) => self.table.add(Entry::Data(None)),
            _ => self.unknown(),
        };
        self.terms[term.id].0 = result;
        if let TermKind::For { pattern, .. } = &term.kind {
            self.bind_item(pattern, subject);
        }
        self.try_access(term);
        if let TermKind::For { joins, body, .. } = &term.kind {
            self.loop_body(term, *joins, body);
        }
        result
    }

    fn slot(&self, term: &Term) -> Slot {
        self.terms[term.id].0
    }

    fn try_access(&mut self, term: &'a Term) {
        let Some(subject) = subject(term) else { return };
        let Entry::Unknown { is_rust } = self.table.get(self.slot(subject)) else { return self.access(term, subject) };
        // Whatever Rust data turns out to be, what comes out of it is Rust data.
        if (is_rust || matches!(term.kind, TermKind::Method { .. })) && !matches!(term.kind, TermKind::Write { .. }) {
            self.expect_rust(self.slot(term), term.range);
        }
        self.postponed.push(term);
    }

    /// Applies the postponed rules.
    pub fn settle(&mut self) {
        self.retry();
        // Nothing says otherwise, so these work on Rust data.
        for term in self.postponed.clone() {
            if let (TermKind::Method { .. } | TermKind::For { .. }, Some(subject)) = (&term.kind, subject(term)) {
                self.expect_rust(self.slot(subject), subject.range);
            }
        }
        for is_last_round in [false, true] {
            for term in std::mem::take(&mut self.postponed) {
                match subject(term).map(|subject| (subject, self.table.get(self.slot(subject)))) {
                    Some((_, Entry::Unknown { is_rust: false })) if !is_last_round => self.postponed.push(term),
                    Some((subject, _)) => self.access(term, subject),
                    None => {}
                }
            }
        }
    }

    fn retry(&mut self) {
        loop {
            let waiting = std::mem::take(&mut self.postponed);
            let count = waiting.len();
            waiting.into_iter().for_each(|term| self.try_access(term));
            if self.postponed.len() == count {
                return;
            }
        }
    }

    fn access(&mut self, term: &'a Term, subject: &Term) {
        let result = match &term.kind {
            TermKind::Write { is_persistent, is_store, value, .. } => {
                let content = self.written_content(subject, Special::write(*is_persistent, *is_store), term.range);
                if !matches!(self.table.get(self.slot(value)), Entry::Behaviour) {
                    self.expect(self.slot(value), content, value.range);
                }
                return;
            }
            TermKind::Next(_) => {
                let content = self.content(subject, Special::Next, &[EndKind::Reader]);
                return self.expect_rust(content, term.range);
            }
            TermKind::For { .. } => return self.infer_source(subject),
            TermKind::Method { name, arguments, .. } => self.infer_method(term, subject, *name, arguments),
            TermKind::TakeEnd { writes, .. } => self.infer_take_end(subject, *writes),
            _ => self.infer_get(subject),
        };
        self.expect(result, self.slot(term), term.range);
    }

    /// ```text
    /// x : Reg r A
    /// ───────────
    /// get(x) : A
    /// ```
    fn infer_get(&mut self, address: &Term) -> Slot {
        match self.table.get(self.slot(address)) {
            Entry::Address(region) => self.contents[region],
            _ => self.content(address, Special::Get, &[EndKind::Reader, EndKind::Pending]),
        }
    }

    /// ```text
    /// x : Reg r A    V(r)    V : A        x : Reg r !A    P(r)    V : !A
    /// ────────────────────────────        ──────────────────────────────
    ///        set(x, V) : 1                        pset(x, V) : 1
    /// ```
    /// and likewise for `store` and `pstore`, whose type is `B`.
    fn written_content(&mut self, address: &Term, write: Special, range: Range) -> Slot {
        match self.table.get(self.slot(address)) {
            Entry::Address(region) => self.region_content(region, write, range),
            _ if write == Special::Set => {
                self.content(address, write, &[EndKind::Writer, EndKind::Sender, EndKind::Promise])
            }
            _ => self.content(address, write, &[]),
        }
    }

    fn region_content(&mut self, region: RegionId, write: Special, range: Range) -> Slot {
        let declaration = &self.program.regions[region];
        if declaration.is_persistent == matches!(write, Special::Pset | Special::Pstore) {
            return self.contents[region];
        }
        self.refuse(Problem::WrongKindOfWrite { write, region: Range::at(declaration.name) }, Range::at(range.start))
    }

    /// What `end` carries, if it is of one of the `kinds` that `operation` works on.
    fn content(&mut self, end: &Term, operation: Special, kinds: &[EndKind]) -> Slot {
        let slot = self.slot(end);
        match self.table.get(slot) {
            Entry::End(kind, content) if kinds.contains(&kind) => content,
            Entry::Invalid => slot,
            // It came out of Rust data, so rustc checks that it is an end.
            Entry::Data(_) | Entry::Unknown { is_rust: true } if !kinds.is_empty() && !self.table.is_scalar(slot) => {
                match self.misspelt_address(end) {
                    Some(similar) => self.refuse(Problem::UnknownAddress { similar }, end.range),
                    None => self.rust(),
                }
            }
            Entry::Unknown { is_rust: false } => {
                self.table.poison(slot);
                self.refuse(Problem::RegionNotInferred, end.range)
            }
            _ => self.refuse(Problem::WrongSubject { operation, found: self.table.show(slot) }, end.range),
        }
    }

    /// The address that `end` probably means, if it is a name that the program does not bind.
    fn misspelt_address(&self, end: &Term) -> Option<Range> {
        let name = end.range.start;
        if !matches!(&end.kind, TermKind::Rust { holes, .. } if holes.is_empty() && end.range == Range::at(name)) {
            return None;
        }
        let tokens = &self.program.tokens;
        let addresses =
            self.program.variables.iter().filter(|variable| matches!(variable.origin, Origin::New | Origin::Right(_)));
        let distance =
            |candidate: &TokenId| crate::diagnostic::distance(tokens.spelling(*candidate), tokens.spelling(name));
        addresses
            .map(|variable| variable.name)
            .min_by_key(distance)
            .filter(|nearest| (1..=tokens.spelling(name).len() / 3).contains(&distance(nearest)))
            .map(Range::at)
    }

    fn infer_take_end(&mut self, address: &Term, writes: bool) -> Slot {
        let is_right = address
            .as_variable()
            .is_some_and(|variable| matches!(self.program.variables[variable].origin, Origin::Right(_)));
        let (kind, content) = match self.table.get(self.slot(address)) {
            Entry::End(kind, content) if is_right => (kind, content),
            Entry::Address(region)
                if self.program.regions[region].block.is_some() && !self.program.regions[region].is_persistent =>
            {
                (if writes { EndKind::Promise } else { EndKind::Pending }, self.contents[region])
            }
            _ => return self.content(address, if writes { Special::Writer } else { Special::Reader }, &[]),
        };
        let (found, rust) = (self.table.show(content), self.rust());
        if self.table.unify(content, rust).is_err() {
            return self.refuse(Problem::EndOfCalculusType { found }, address.range);
        }
        self.table.add(Entry::End(kind, content))
    }

    fn bind_item(&mut self, pattern: &Pattern, source: &Term) {
        let item = match self.table.get(self.slot(source)) {
            Entry::End(EndKind::Reader, content) => content,
            _ => self.rust(),
        };
        self.bind(pattern, item, pattern.range);
    }

    /// A `for` drains a reader, or runs over Rust data.
    fn infer_source(&mut self, source: &Term) {
        let slot = self.slot(source);
        match self.table.get(slot) {
            Entry::End(EndKind::Reader, _) => {}
            Entry::End(..) | Entry::Address(_) => {
                self.report(Problem::NotDrainable { found: self.table.show(slot) }, source.range)
            }
            _ => self.expect_rust(slot, source.range),
        }
    }

    fn loop_body(&mut self, term: &Term, joins: bool, body: &'a Term) {
        if joins {
            let item = self.rust();
            self.body(body, item);
        } else {
            self.broken.insert(term.id, self.slot(term));
            self.check_unit(body);
        }
    }

    fn infer_method(&mut self, call: &Term, receiver: &Term, name: TokenId, arguments: &[Term]) -> Slot {
        let slot = self.slot(receiver);
        let is_clone = self.program.tokens.spelling(name) == "clone" && arguments.is_empty();
        match self.table.get(slot) {
            Entry::Handle(_) | Entry::End(EndKind::Sender, _) if is_clone => slot,
            Entry::Handle(actor) => self.infer_actor_call(call, actor, name, arguments),
            Entry::Address(_) | Entry::End(..) => {
                self.refuse(Problem::MethodOnAddress { address: receiver.range }, Range::at(name))
            }
            Entry::Invalid => slot,
            _ => self.rust_call(std::iter::once(receiver).chain(arguments)),
        }
    }

    fn rust_call<'t>(&mut self, operands: impl IntoIterator<Item = &'t Term>) -> Slot {
        for operand in operands {
            if !matches!(self.table.get(self.slot(operand)), Entry::Behaviour) {
                self.expect_rust(self.slot(operand), operand.range);
            }
        }
        self.rust()
    }

    fn infer_actor_call(&mut self, call: &Term, actor: ActorName, name: TokenId, arguments: &[Term]) -> Slot {
        let program = self.program;
        let Some(id) = program.actor_named(actor) else {
            self.actor_calls.insert(call.id, ActorCall::Foreign(actor));
            return self.rust_call(arguments);
        };
        let actor = &program.actors[id];
        let names = actor.handlers.iter().map(|handler| handler.function.header.name);
        let Some(index) =
            names.clone().position(|handler| program.tokens.spelling(handler) == program.tokens.spelling(name))
        else {
            let problem = Problem::UnknownHandler {
                actor: Range::at(actor.header.name),
                handlers: names.map(Range::at).collect(),
            };
            return self.refuse(problem, Range::at(name));
        };
        self.actor_calls.insert(call.id, ActorCall::Local(id, index));
        let handler = &actor.handlers[index].function;
        self.pass(arguments, &handler.parameters, &handler.header, &actor.header.generics, call.range);
        self.result(handler, &actor.header.generics)
    }

    /// What `within` waits for.
    pub fn expect_read(&mut self, read: &Term) {
        let is_read = match self.actor_calls.get(&read.id) {
            Some(&ActorCall::Local(actor, handler)) => {
                self.program.actors[actor].handlers[handler].function.result.is_some()
            }
            Some(ActorCall::Foreign(_)) => true,
            None => {
                matches!(read.kind, TermKind::Get(_) | TermKind::Next(_))
                    || matches!(self.table.get(self.slot(read)), Entry::Invalid)
            }
        };
        if !is_read {
            self.report(Problem::WithinWithoutRead, read.range);
        }
    }
}

/// What `term` works on.
fn subject(term: &Term) -> Option<&Term> {
    match &term.kind {
        TermKind::Get(subject)
        | TermKind::Next(subject)
        | TermKind::Write { address: subject, .. }
        | TermKind::TakeEnd { address: subject, .. }
        | TermKind::For { source: subject, .. }
        | TermKind::Method { receiver: subject, .. } => Some(subject),
        _ => None,
    }
}

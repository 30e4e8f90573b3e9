//! Terms and statements.

use super::{Translated, Translator};
use crate::language::code::{Failure, Kind, Operation, Read, Slot};
use crate::language::value::{Primitive, Value};
use aie_calculus::term::{Statement, StatementKind, Term, TermKind};

const DEFAULT_CAPACITY: u64 = 1024;

impl Translator<'_> {
    pub(super) fn term(&mut self, term: &Term) -> Translated {
        Ok(match &term.kind {
            TermKind::Variable(variable) => self.compute(Primitive::Copy, &[*variable]),
            TermKind::Tuple(parts) => {
                let parts = self.terms(parts)?;
                self.compute(Primitive::Tuple, &parts)
            }
            TermKind::Closure { parameters, body, .. } => self.closure(|translator, argument| {
                translator.parameters(parameters, argument)?;
                translator.term(body)
            })?,
            TermKind::Apply { callee, arguments } => {
                let inputs = [self.term(callee)?, self.arguments(arguments)?];
                self.emit(Operation::Call, &inputs)
            }
            TermKind::Promote(inner) => {
                let inner = self.term(inner)?;
                self.compute(Primitive::Wrap("!".into()), &[inner])
            }
            // An end is its right.
            TermKind::TakeEnd { address, .. } => self.term(address)?,
            TermKind::Parallel(parts) => self.parallel(parts)?,
            TermKind::Write { address, value, .. } => {
                let value = self.term(value)?;
                let address = self.term(address)?;
                self.emit(Operation::Write, &[address, value])
            }
            TermKind::Get(_) | TermKind::Next(_) | TermKind::Method { .. } => self.wait(term, None)?,
            TermKind::Within { duration, read } => {
                let deadline = self.deadline(duration)?;
                self.wait(read, Some(deadline))?
            }
            TermKind::Pause(duration) => {
                let deadline = self.deadline(duration)?;
                self.emit(Operation::Pause, &[deadline])
            }
            TermKind::Elapsed => self.emit(Operation::Elapsed, &[]),
            TermKind::Block(block) => {
                block.statements.iter().try_for_each(|statement| self.statement(statement))?;
                self.optional(block.tail.as_deref())?
            }
            TermKind::Rust { holes, .. } => self.rust(term.range, holes)?,
            TermKind::Function(function) if self.program.functions[*function].measure.is_none() => {
                self.emit(Operation::Closure(*function), &[])
            }
            TermKind::Invoke { function, arguments, .. } => self.invoke(*function, arguments)?,
            TermKind::Assign { variable, value } => {
                let value = self.term(value)?;
                self.assign(*variable, value);
                self.unit()
            }
            TermKind::Join(branches) => {
                let results = branches.iter().map(|branch| self.branch(branch)).collect::<Translated<Vec<_>>>()?;
                let values: Vec<Slot> =
                    results.iter().map(|result| self.emit(Operation::Read(Read::Branch), &[*result])).collect();
                self.compute(Primitive::Tuple, &values)
            }
            TermKind::Try { returns, value } => self.question_mark(*returns, value)?,
            _ => self.control(term)?,
        })
    }

    pub(super) fn terms(&mut self, terms: &[Term]) -> Translated<Vec<Slot>> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    pub(super) fn optional(&mut self, term: Option<&Term>) -> Translated {
        match term {
            Some(term) => self.term(term),
            None => Ok(self.unit()),
        }
    }

    /// One argument as it is, and any other number as a tuple.
    pub(super) fn arguments(&mut self, arguments: &[Term]) -> Translated {
        let values = self.terms(arguments)?;
        Ok(if let [only] = values[..] { only } else { self.compute(Primitive::Tuple, &values) })
    }

    fn statement(&mut self, statement: &Statement) -> Translated<()> {
        match &statement.kind {
            StatementKind::Let { opens, binding, value: Some(value), otherwise } => {
                let value = self.term(value)?;
                let value = if *opens { self.compute(Primitive::Unwrap, &[value]) } else { value };
                self.with_exit(|translator, matched| {
                    let refused = translator.label();
                    translator.pattern(&binding.pattern, value, refused)?;
                    let unit = translator.unit();
                    translator.leave(matched, unit);
                    translator.place(refused);
                    translator.optional(otherwise.as_deref())
                })?;
            }
            StatementKind::New { variable, region: Some(region) } => {
                let kind = if self.program.regions[*region].is_persistent { Kind::Persistent } else { Kind::Volatile };
                let address = self.emit(Operation::New(kind), &[]);
                self.assign(*variable, address);
            }
            StatementKind::NewChannel { channel, capacity } => {
                let channel = &self.program.channels[*channel];
                let reader = if channel.is_mailbox {
                    self.mailbox(channel.allows_races)
                } else {
                    let default = self.number(DEFAULT_CAPACITY);
                    let capacity = capacity.as_ref().map_or(Ok(default), |capacity| self.term(capacity))?;
                    self.emit(Operation::New(Kind::Stream), &[capacity])
                };
                self.assign(channel.reader, reader);
                self.update(channel.writer, Primitive::WriterOf, &[reader]);
            }
            StatementKind::NewActor { variable, actor, allows_races, arguments } => {
                let Some(actor) = self.program.actor_named(*actor) else { return self.unsupported(statement.range) };
                let (state, mailbox) = (self.arguments(arguments)?, self.mailbox(*allows_races));
                self.update(*variable, Primitive::WriterOf, &[mailbox]);
                let inputs = [
                    self.emit(Operation::Closure(self.actor_label(actor)), &[]),
                    self.compute(Primitive::Tuple, &[mailbox, state]),
                ];
                self.emit(Operation::Spawn, &inputs);
            }
            StatementKind::Spawn(thread) => drop(self.spawn(|translator| translator.term(thread))?),
            StatementKind::Term(term) => drop(self.term(term)?),
            StatementKind::Function(_) | StatementKind::Actor(_) => {}
            _ => return self.unsupported(statement.range),
        }
        Ok(())
    }

    fn mailbox(&mut self, allows_races: bool) -> Slot {
        self.emit(Operation::New(if allows_races { Kind::RacingMailbox } else { Kind::Mailbox }), &[])
    }

    /// `M | N`. A lone term beside stores stays in this thread and gives its value.
    fn parallel(&mut self, parts: &[Term]) -> Translated {
        let mut terms = parts.iter().filter(|part| !part.is_store());
        let lone = terms.next().filter(|_| terms.next().is_none());
        for part in parts.iter().filter(|part| lone.is_none() || part.is_store()) {
            self.spawn(|translator| translator.term(part))?;
        }
        self.optional(lone)
    }

    /// Starts a branch of a `join`, and gives the address at which it leaves its value.
    pub(super) fn branch(&mut self, branch: &Term) -> Translated {
        let result = self.emit(Operation::New(Kind::Volatile), &[]);
        self.spawn(|translator| {
            let value = translator.returning(|translator| translator.term(branch))?;
            Ok(translator.emit(Operation::Write, &[result, value]))
        })?;
        Ok(result)
    }

    fn deadline(&mut self, duration: &Term) -> Translated {
        let inputs = [self.term(duration)?, self.emit(Operation::Elapsed, &[])];
        Ok(self.compute(Primitive::Binary("+"), &inputs))
    }

    /// What may stand under `within`.
    fn wait(&mut self, term: &Term, deadline: Option<Slot>) -> Translated {
        let (read, address) = match &term.kind {
            TermKind::Get(address) => (Read::Value, self.term(address)?),
            TermKind::Next(address) => (Read::Next, self.term(address)?),
            TermKind::Method { receiver, name, arguments } => {
                let name = self.program.tokens.spelling(*name);
                let Some(has_reply) = self.handler_replies(name) else {
                    return self.rust_method(term.range, receiver, name, arguments);
                };
                let (actor, arguments) = (self.term(receiver)?, self.arguments(arguments)?);
                let promise = self.emit(Operation::New(Kind::Volatile), &[]);
                let contents = self.compute(Primitive::Tuple, &[arguments, promise]);
                let message = self.compute(Primitive::Wrap(name.into()), &[contents]);
                let posted = self.emit(Operation::Write, &[actor, message]);
                if !has_reply {
                    return Ok(posted);
                }
                (Read::Value, promise)
            }
            _ => return self.unsupported(term.range),
        };
        Ok(self.emit(Operation::Read(read), &[address].into_iter().chain(deadline).collect::<Vec<_>>()))
    }

    /// `M?`
    fn question_mark(&mut self, returns: bool, value: &Term) -> Translated {
        let (value, goes_on) = (self.term(value)?, self.label());
        let tests = ["Err", "None"].map(|name| self.compute(Primitive::Is(name.into()), &[value]));
        let is_error = self.compute(Primitive::Binary("+"), &tests);
        let inner = self.compute(Primitive::Unwrap, &[value]);
        self.emit(Operation::JumpUnless(goes_on), &[is_error]);
        match self.way_out {
            Some(exit) if returns => self.leave(exit, value),
            _ => self.emit(Operation::Fail(Failure::Error), &[inner]),
        };
        self.place(goes_on);
        Ok(inner)
    }

    pub(super) fn none(&mut self) -> Slot {
        self.compute(Primitive::Constant(Value::option(None)), &[])
    }
}

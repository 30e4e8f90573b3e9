//! Terms and statements.

use super::items::measure_of;
use super::{Translated, Translator};
use crate::Unreadable;
use crate::language::code::{Failure, Kind, Operation, Read, Slot, Start};
use crate::language::value::Primitive;
use crate::source::allows;
use aie_syntax::ids::Id;
use aie_syntax::names::BindingKind;
use aie_syntax::tokens::TokenId;
use aie_syntax::tree::{
    AttributeKind, Block, BlockKind, Expr, ExprKind, Let, Namespace, New, Operator, Prefix, Statement, StatementKind,
};

const DEFAULT_CAPACITY: u64 = 1024;

impl Translator<'_> {
    pub(super) fn term(&mut self, expr: &Expr) -> Translated {
        Ok(match &expr.kind {
            ExprKind::Group(inner) => self.term(inner)?,
            ExprKind::Name { .. } if self.names.kind(expr.range.start) == Some(BindingKind::Function) => {
                match self
                    .meaning(expr.range.start)
                    .filter(|&function| self.item_at(function).and_then(measure_of).is_none())
                {
                    Some(function) => self.emit(Operation::Closure(function), &[]),
                    None => return self.unsupported(expr.range),
                }
            }
            ExprKind::Tuple(parts) | ExprKind::Array(parts) => {
                let parts = self.terms(parts)?;
                self.compute(Primitive::Tuple, &parts)
            }
            ExprKind::Closure(closure) if !closure.is_rust => self.closure(|translator, argument| {
                translator.parameters(&closure.parameters, argument)?;
                translator.term(&closure.body)
            })?,
            ExprKind::Prefix(Prefix::Not, inner) => {
                self.term(inner).map(|inner| self.compute(Primitive::Wrap("!".into()), &[inner]))?
            }
            ExprKind::Binary(_, Operator::Bar, _) => self.parallel(&expr.operands_of(Operator::Bar))?,
            ExprKind::Call { callee, arguments } => self.call(expr, callee, arguments, None)?,
            ExprKind::Method { receiver, name, arguments, .. } => {
                self.method(expr, receiver, *name, arguments, None)?
            }
            ExprKind::Attributed(attributes, inner) => self.attributed(attributes, inner)?,
            ExprKind::Catch(body) => self.scope(body, None)?,
            ExprKind::Spawn(thread) => self.spawn(Start::Job, |translator| translator.term(thread))?,
            ExprKind::Block(BlockKind::Plain | BlockKind::Rust, block) => self.block(block)?,
            ExprKind::Block(BlockKind::Labelled(label), block) => {
                self.breakable(Some(*label), None, |translator| translator.block(block))?
            }
            ExprKind::Try(value) => self.question_mark(value)?,
            _ => self.control(expr)?,
        })
    }

    pub(super) fn terms(&mut self, exprs: &[Expr]) -> Translated<Vec<Slot>> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }

    pub(super) fn optional(&mut self, expr: Option<&Expr>) -> Translated {
        match expr {
            Some(expr) => self.term(expr),
            None => Ok(self.unit()),
        }
    }

    /// One argument as it is, and any other number as a tuple.
    pub(super) fn arguments(&mut self, arguments: &[Expr]) -> Translated {
        let values = self.terms(arguments)?;
        Ok(if let [only] = values[..] { only } else { self.compute(Primitive::Tuple, &values) })
    }

    /// `expr` as something to read. There, the name of a stream or a mailbox means its other right.
    pub(super) fn reader(&mut self, expr: &Expr) -> Translated {
        let name = expr.ungrouped().as_name().filter(|&name| self.names.kind(name) == Some(BindingKind::Channel));
        match name.and_then(|name| self.meaning(name)) {
            Some(channel) => Ok(self.compute(Primitive::Copy, &[self.names.bindings.len() + channel])),
            None => self.term(expr),
        }
    }

    /// `expr` as something to write. There, the name of an address means the right to write it.
    fn writer(&mut self, expr: &Expr) -> Translated {
        let variable = expr.ungrouped().as_name().and_then(|name| self.meaning(name));
        match variable.filter(|variable| self.addresses.contains(variable)) {
            Some(address) => Ok(self.compute(Primitive::Copy, &[self.names.bindings.len() + address])),
            None => self.term(expr),
        }
    }

    /// A call, which under `within` has a `deadline`.
    pub(super) fn call(
        &mut self,
        call: &Expr,
        callee: &Expr,
        arguments: &[Expr],
        deadline: Option<Slot>,
    ) -> Translated {
        let name =
            matches!(callee.kind, ExprKind::Name { .. } | ExprKind::Path).then(|| self.outside_name(callee)).flatten();
        Ok(match (name, arguments) {
            (Some(read @ ("get" | "next")), [address]) => {
                let inputs: Vec<Slot> = [self.reader(address)?].into_iter().chain(deadline).collect();
                self.emit(Operation::Read(if read == "get" { Read::Value } else { Read::Next }), &inputs)
            }
            (Some("set" | "pset" | "store" | "pstore"), [address, value]) => {
                let (value, address) = (self.term(value)?, self.writer(address)?);
                self.emit(Operation::Write, &[address, value])
            }
            // An end is its right.
            (Some(side @ ("writer" | "reader")), [address]) => {
                self.emit(Operation::Release(None), &[]);
                if side == "writer" { self.writer(address)? } else { self.reader(address)? }
            }
            (Some("join"), branches) => self.join(branches)?,
            (Some("within"), [duration, term]) => self.within(duration, term)?,
            (Some("pause"), [duration]) => {
                self.deadline(duration).map(|deadline| self.emit(Operation::Pause, &[deadline]))?
            }
            (Some("elapsed"), []) => self.emit(Operation::Elapsed, &[]),
            (Some(name), _) => self.rust_call(call, name, arguments)?,
            (None, _) => {
                match self.meaning(callee.range.start).filter(|_| matches!(callee.kind, ExprKind::Name { .. })) {
                    Some(function) if self.item_at(function).is_some() => self.call_function(function, arguments)?,
                    variable => {
                        let inputs = [self.term(callee)?, self.arguments(arguments)?];
                        self.emit(
                            Operation::Call(variable.and_then(|variable| self.closures.get(&variable).copied())),
                            &inputs,
                        )
                    }
                }
            }
        })
    }

    pub(super) fn block(&mut self, block: &Block) -> Translated {
        let mut value = self.unit();
        for statement in &block.statements {
            // `#[cfg]` makes a branch of it, of which only `cfg(all())` is taken.
            let is_kept = statement
                .attributes
                .iter()
                .find(|it| it.is_cfg())
                .map(|cfg| self.tokens.spelling(cfg.range.start + 4) == "all");
            let test = |translator: &mut Self, refused| {
                let is_kept = is_kept.map(|is_kept| translator.number(is_kept.into()));
                is_kept.into_iter().for_each(|is_kept| _ = translator.emit(Operation::JumpUnless(refused), &[is_kept]));
                Ok(())
            };
            value = self.choose(test, |translator| translator.statement(statement), None)?;
        }
        Ok(value)
    }

    fn statement(&mut self, statement: &Statement) -> Translated {
        match &statement.kind {
            StatementKind::Expr { expr, has_semicolon } => {
                let value = self.attributed(&statement.attributes, expr)?;
                if !has_semicolon {
                    return Ok(value);
                }
            }
            StatementKind::Let(binding) => self.let_statement(binding)?,
            StatementKind::New { name, what } => match self.meaning(*name) {
                Some(variable) => self.new_statement(statement, variable, what)?,
                None => return self.unsupported(statement.range),
            },
            StatementKind::Region { .. } | StatementKind::Function(_) | StatementKind::Actor(_) => {}
            _ => return Err(Unreadable::statement(self.tokens, statement)),
        }
        Ok(self.unit())
    }

    fn let_statement(&mut self, Let { opens, binding, value, otherwise }: &Let) -> Translated<()> {
        let Some(matched) = value else { return self.unsupported(binding.pattern.range) };
        let (value, place) = (self.term(matched)?, self.as_place(matched));
        let made = self.instructions.iter().rev().nth(usize::from(*opens)).map(|instruction| &instruction.operation);
        if let (Some(&Operation::Closure(body)), Some(variable), None) =
            (made, self.meaning(binding.pattern.range.start), &binding.ty)
        {
            self.closures.extend(matched.as_name().is_none().then_some((variable, body)));
        }
        let value = if *opens { self.compute(Primitive::Unwrap, &[value]) } else { value };
        let bind = |translator: &mut Self, refused| translator.pattern(&binding.pattern, value, place, refused);
        self.choose(bind, |translator| Ok(translator.unit()), otherwise.as_ref()).map(drop)
    }

    fn new_statement(&mut self, statement: &Statement, variable: Slot, what: &New) -> Translated<()> {
        let (mut capacity, mut restarts) = (None, None);
        for attribute in &statement.attributes {
            match &attribute.kind {
                AttributeKind::Capacity(value) => capacity = Some(self.term(value)?),
                AttributeKind::Restart(value) => restarts = Some(self.term(value)?),
                _ => {}
            }
        }
        let mailbox = if self.posts_race || allows(self.tokens, &statement.attributes, "nondeterminism") {
            Kind::RacingMailbox
        } else {
            Kind::Mailbox
        };
        let reader = match what {
            New::In(region) => {
                match self.names.region(self.tokens, *region).and_then(|region| self.item_at(region.index())) {
                    Some(Statement { kind: StatementKind::Region { content, .. }, .. }) => {
                        return self.new_address(variable, content.is_persistent);
                    }
                    _ => return self.unsupported(statement.range),
                }
            }
            New::Fresh(content) => return self.new_address(variable, content.is_persistent),
            New::Stream(_) => {
                let capacity = capacity.unwrap_or_else(|| self.number(DEFAULT_CAPACITY));
                self.emit(Operation::New(Kind::Stream), &[capacity])
            }
            New::Mailbox(_) => self.emit(Operation::New(mailbox), capacity.as_slice()),
            New::Actor { actor, arguments } => {
                let Some(actor) = self.names.item(self.tokens, actor.path.start, Namespace::Types) else {
                    return self.unsupported(statement.range);
                };
                let (state, mailbox) =
                    (self.arguments(arguments)?, self.emit(Operation::New(mailbox), capacity.as_slice()));
                let inputs = [
                    self.emit(Operation::Closure(actor.index()), &[]),
                    self.compute(Primitive::Tuple, &[mailbox, state]),
                ];
                self.emit(Operation::Spawn(Start::Actor), &[&inputs, restarts.as_slice()].concat());
                mailbox
            }
        };
        self.assign(self.names.bindings.len() + variable, reader);
        self.update(variable, Primitive::WriterOf, &[reader]);
        Ok(())
    }

    fn new_address(&mut self, variable: Slot, is_persistent: bool) -> Translated<()> {
        let address = self.emit(Operation::New(if is_persistent { Kind::Persistent } else { Kind::Volatile }), &[]);
        self.assign(variable, address);
        self.update(self.names.bindings.len() + variable, Primitive::WriterOf, &[address]);
        self.addresses.insert(variable);
        Ok(())
    }

    /// A message, which under `within` has a `deadline`, or else a method of Rust's.
    pub(super) fn method(
        &mut self,
        call: &Expr,
        receiver: &Expr,
        name: TokenId,
        arguments: &[Expr],
        deadline: Option<Slot>,
    ) -> Translated {
        let name = self.tokens.spelling(name);
        let Some(has_reply) = self.handler_replies(name) else {
            return self.rust_method(call, receiver, name, arguments);
        };
        let (actor, arguments) = (self.term(receiver)?, self.arguments(arguments)?);
        let (reply, bound) = (self.emit(Operation::New(Kind::Volatile), &[actor]), self.emit(Operation::Bound, &[]));
        let promise = self.compute(Primitive::WriterOf, &[reply]);
        let contents = self.compute(Primitive::Tuple, &[arguments, promise, bound]);
        let message = self.compute(Primitive::Wrap(name.into()), &[contents]);
        let timed = |inputs: &[Slot]| inputs.iter().copied().chain(deadline).collect::<Vec<_>>();
        let posted = self.emit(Operation::Write, &timed(&[actor, message]));
        if !has_reply {
            return Ok(posted);
        }
        // A call that is still waiting for room at its deadline is never made.
        self.with_exit(|translator, exit| {
            let is_posted = translator.label();
            let is_late = translator.compute(Primitive::Is("None".into()), &[posted]);
            translator.emit(Operation::JumpUnless(is_posted), &[is_late]);
            translator.leave(exit, posted);
            translator.place(is_posted);
            Ok(translator.emit(Operation::Read(Read::Reply), &timed(&[reply])))
        })
    }

    /// `M?`
    fn question_mark(&mut self, value: &Expr) -> Translated {
        let (value, goes_on) = (self.term(value)?, self.label());
        let tests = ["Err", "None"].map(|name| self.compute(Primitive::Is(name.into()), &[value]));
        let is_error = self.compute(Primitive::Binary("+"), &tests);
        let inner = self.compute(Primitive::Unwrap, &[value]);
        self.emit(Operation::JumpUnless(goes_on), &[is_error]);
        match self.frame.way_out {
            Some(exit) if self.frame.is_fallible => self.leave(exit, value),
            _ => self.emit(Operation::Fail(Failure::Error), &[inner]),
        };
        self.place(goes_on);
        Ok(inner)
    }
}

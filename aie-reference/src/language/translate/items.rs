//! Regions, functions and actors.

use super::{Translated, Translator};
use crate::language::code::{ARGUMENT, Label, Operation, Read};
use crate::language::value::Primitive;
use aie_syntax::tokens::TokenId;
use aie_syntax::tree::{Actor, AttributeKind, Block, Expr, ExprKind, Function, Statement, StatementKind};

/// The `e` of a `#[decreases(e)]` on `statement`.
pub(super) fn measure_of(statement: &Statement) -> Option<&Expr> {
    statement.attributes.iter().find_map(|attribute| match &attribute.kind {
        AttributeKind::Decreases(measure) => Some(&**measure),
        _ => None,
    })
}

/// Each with its measure.
fn measured_handlers(actor: &Actor) -> impl Iterator<Item = (&Function, Option<&Expr>)> {
    actor.handlers.statements.iter().filter_map(|statement| match &statement.kind {
        StatementKind::Function(handler) => Some((&**handler, measure_of(statement))),
        _ => None,
    })
}

fn handlers(actor: &Actor) -> impl Iterator<Item = &Function> {
    measured_handlers(actor).map(|(handler, _)| handler)
}

impl<'a> Translator<'a> {
    pub(super) fn find_items(&mut self, block: &'a Block) {
        for statement in &block.statements {
            let mut rest = match &statement.kind {
                StatementKind::Function(function) => vec![&function.body],
                StatementKind::Actor(actor) => handlers(actor).map(|handler| &handler.body).collect(),
                _ => statement.children(),
            };
            self.items.extend(name_of(statement).map(|_| statement));
            while let Some(expr) = rest.pop() {
                if let ExprKind::Block(_, block) = &expr.kind {
                    self.find_items(block)
                } else {
                    rest.extend(expr.children())
                }
            }
        }
    }

    /// The item with this label.
    pub(super) fn item_at(&self, label: Label) -> Option<&'a Statement> {
        self.items.iter().copied().find(|item| name_of(item).and_then(|name| self.meaning(name)) == Some(label))
    }

    pub(super) fn item(&mut self, item: &Statement) -> Translated<()> {
        let Some(label) = name_of(item).and_then(|name| self.meaning(name)) else { return Ok(()) };
        self.place(label);
        match &item.kind {
            StatementKind::Function(function) => self.function(label, function, measure_of(item)),
            StatementKind::Actor(actor) => self.actor(actor),
            _ => Ok(()),
        }
    }

    /// A function with a measure takes the bound on it beside its arguments.
    fn function(&mut self, label: Label, function: &Function, measure: Option<&Expr>) -> Translated<()> {
        self.body(|translator| {
            if let Some(measure) = measure {
                let [arguments, bound] = [0, 1].map(|index| translator.compute(Primitive::Field(index), &[ARGUMENT]));
                translator.parameters(&function.parameters, arguments)?;
                translator.lower(bound, measure)?;
                translator.measured = Some((label, bound));
            } else {
                translator.parameters(&function.parameters, ARGUMENT)?;
            }
            translator.function_body(function)
        })?;
        self.measured = None;
        Ok(())
    }

    fn function_body(&mut self, function: &Function) -> Translated {
        let result = function.result.as_ref().map(|result| self.tokens.spelling(result.range.start));
        self.frame.is_fallible = matches!(result, Some("Option" | "Result"));
        self.term(&function.body)
    }

    pub(super) fn call_function(&mut self, callee: Label, arguments: &[Expr]) -> Translated {
        let mut argument = self.arguments(arguments)?;
        if self.item_at(callee).and_then(measure_of).is_some() {
            let bound = match self.measured {
                Some((caller, measure)) if self.callees(callee).contains(&caller) => measure,
                _ => self.number(u64::MAX),
            };
            argument = self.compute(Primitive::Tuple, &[argument, bound]);
        }
        let function = self.emit(Operation::Closure(callee), &[]);
        Ok(self.emit(Operation::Call(Some(callee)), &[function, argument]))
    }

    /// `function`, and all that it names, directly or not.
    fn callees(&self, function: Label) -> Vec<Label> {
        let (mut found, mut searched) = (vec![function], 0);
        while let Some(caller) = found.get(searched).and_then(|&caller| self.item_at(caller)) {
            for named in caller.range.tokens().filter_map(|token| self.meaning(token)) {
                let is_function =
                    matches!(self.item_at(named), Some(Statement { kind: StatementKind::Function(_), .. }));
                found.extend((is_function && !found.contains(&named)).then_some(named));
            }
            searched += 1;
        }
        found
    }

    /// An actor is a thread that drains its mailbox. A message is a handler's name around its
    /// arguments, a promise and a bound.
    fn actor(&mut self, actor: &Actor) -> Translated<()> {
        self.body(|translator| {
            let [mailbox, state] = [0, 1].map(|index| translator.compute(Primitive::Field(index), &[ARGUMENT]));
            translator.parameters(&actor.state, state)?;
            translator.for_each(mailbox, Read::Message, |translator, message, turn| {
                for (handler, measure) in measured_handlers(actor) {
                    let other = translator.label();
                    let contents = translator.unwrap(translator.tokens.spelling(handler.header.name), message, other);
                    let [arguments, promise, bound] =
                        [0, 1, 2].map(|index| translator.compute(Primitive::Field(index), &[contents]));
                    translator.parameters(&handler.parameters, arguments)?;
                    // Made anew for each message, `this` does not keep the actor alive.
                    translator
                        .meaning(handler.header.name)
                        .into_iter()
                        .for_each(|this| translator.update(this, Primitive::WriterOf, &[mailbox]));
                    translator.emit(Operation::Release(None), &[]);
                    let cycle = translator.cycle_of(handler);
                    let bound = translator.emit(Operation::Receive(cycle), &[bound]);
                    if let Some(measure) = measure {
                        translator.lower(bound, measure)?;
                        translator.emit(Operation::Lower(cycle), &[bound]);
                    }
                    let reply = translator.returning(|translator| translator.function_body(handler))?;
                    if handler.result.is_some() {
                        translator.emit(Operation::Write, &[promise, reply]);
                    }
                    translator.emit(Operation::Jump(turn), &[]);
                    translator.place(other);
                }
                Ok(())
            })
        })
    }

    fn all_handlers(&self) -> impl Iterator<Item = &'a Function> {
        let actors = self.items.iter().filter_map(|item| match &item.kind {
            StatementKind::Actor(actor) => Some(actor),
            _ => None,
        });
        actors.flat_map(|actor| handlers(actor))
    }

    /// Whether the handlers called `name` reply, if there are any. They must agree.
    pub(super) fn handler_replies(&self, name: &str) -> Option<bool> {
        let named = self.all_handlers().filter(|handler| self.tokens.spelling(handler.header.name) == name);
        let mut replies = named.map(|handler| handler.result.is_some());
        replies.next().filter(|first| replies.all(|other| other == *first))
    }

    /// A number that the handlers of one cycle share.
    fn cycle_of(&self, handler: &Function) -> Label {
        let is_on_cycle = |other: &Function| self.leads_to(handler, other) && self.leads_to(other, handler);
        self.all_handlers().position(is_on_cycle).expect("a handler leads to itself")
    }

    /// Whether `from` is `to`, or names a handler or a function that leads to it. Handlers are known by their spelling.
    fn leads_to(&self, from: &Function, to: &Function) -> bool {
        let functions = self.items.iter().filter_map(|item| match &item.kind {
            StatementKind::Function(function) => Some(&**function),
            _ => None,
        });
        let mut unreached: Vec<&Function> = self.all_handlers().chain(functions).collect();
        let mut rest = vec![from];
        while let Some(caller) = rest.pop() {
            if caller.header.name == to.header.name {
                return true;
            }
            let is_named = |callee: &mut &Function| {
                caller
                    .body
                    .range
                    .tokens()
                    .any(|word| self.tokens.spelling(word) == self.tokens.spelling(callee.header.name))
            };
            rest.extend(unreached.extract_if(.., is_named));
        }
        false
    }
}

fn name_of(item: &Statement) -> Option<TokenId> {
    match &item.kind {
        StatementKind::Region { name, .. } => Some(*name),
        StatementKind::Function(function) => Some(function.header.name),
        StatementKind::Actor(actor) => Some(actor.header.name),
        _ => None,
    }
}

//! Functions and actors.

use super::{Translated, Translator};
use crate::language::code::{ARGUMENT, Label, Operation, Read};
use crate::language::value::Primitive;
use aie_calculus::program::{ActorId, FunctionId};
use aie_calculus::term::{Term, TermKind};

impl Translator<'_> {
    /// A function with a measure takes the bound on it beside its arguments.
    pub(super) fn function(&mut self, id: FunctionId) -> Translated<()> {
        let function = &self.program.functions[id];
        self.place(id);
        self.body(|translator| {
            let Some(measure) = &function.measure else {
                translator.parameters(&function.parameters, ARGUMENT)?;
                return translator.term(&function.body);
            };
            let [arguments, bound] = [0, 1].map(|index| translator.compute(Primitive::Field(index), &[ARGUMENT]));
            translator.parameters(&function.parameters, arguments)?;
            translator.measured = Some((id, translator.decreased(measure, bound)?));
            translator.term(&function.body)
        })?;
        self.measured = None;
        Ok(())
    }

    pub(super) fn invoke(&mut self, callee: FunctionId, arguments: &[Term]) -> Translated {
        let mut argument = self.arguments(arguments)?;
        if self.program.functions[callee].measure.is_some() {
            let bound = match self.measured {
                Some((caller, measure)) if self.callees(callee).contains(&caller) => measure,
                _ => self.number(u64::MAX),
            };
            argument = self.compute(Primitive::Tuple, &[argument, bound]);
        }
        let function = self.emit(Operation::Closure(callee), &[]);
        Ok(self.emit(Operation::Call, &[function, argument]))
    }

    /// `function`, and all that it calls, directly or not.
    fn callees(&self, function: FunctionId) -> Vec<FunctionId> {
        let (mut found, mut searched) = (vec![function], 0);
        while let Some(&caller) = found.get(searched) {
            self.program.functions[caller].body.walk(&mut |term| match term.kind {
                TermKind::Invoke { function, .. } if !found.contains(&function) => found.push(function),
                _ => {}
            });
            searched += 1;
        }
        found
    }

    pub(super) fn actor_label(&self, actor: ActorId) -> Label {
        self.program.functions.len() + actor
    }

    /// An actor is a thread that drains its mailbox. A message is a handler's name around its
    /// arguments and a promise.
    pub(super) fn actor(&mut self, id: ActorId) -> Translated<()> {
        let actor = &self.program.actors[id];
        self.place(self.actor_label(id));
        self.body(|translator| {
            let [mailbox, state] = [0, 1].map(|index| translator.compute(Primitive::Field(index), &[ARGUMENT]));
            translator.parameters(&actor.state, state)?;
            translator.for_each(mailbox, Read::Message, |translator, message, turn| {
                for handler in &actor.handlers {
                    let (function, other) = (&handler.function, translator.label());
                    let contents =
                        translator.unwrap(translator.program.tokens.spelling(function.header.name), message, other);
                    let [arguments, promise] =
                        [0, 1].map(|index| translator.compute(Primitive::Field(index), &[contents]));
                    translator.parameters(&function.parameters, arguments)?;
                    // Made anew for each message, `this` does not keep the actor alive.
                    translator.update(handler.this, Primitive::WriterOf, &[mailbox]);
                    let reply = translator.returning(|translator| translator.term(&function.body))?;
                    if function.result.is_some() {
                        translator.emit(Operation::Write, &[promise, reply]);
                    }
                    translator.emit(Operation::Jump(turn), &[]);
                    translator.place(other);
                }
                Ok(())
            })
        })
    }

    /// Whether the handlers called `name` reply, if there are any. They must agree.
    pub(super) fn handler_replies(&self, name: &str) -> Option<bool> {
        let functions = self.program.actors.iter().flat_map(|actor| &actor.handlers).map(|handler| &handler.function);
        let mut replies = functions
            .filter(|function| self.program.tokens.spelling(function.header.name) == name)
            .map(|function| function.result.is_some());
        replies.next().filter(|first| replies.all(|other| other == *first))
    }
}

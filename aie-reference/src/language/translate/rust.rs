//! The little Rust that the machine knows.

use super::{Translated, Translator};
use crate::language::code::{Failure, Operation, Slot};
use crate::language::value::{Primitive, Value};
use crate::source::number;
use aie_syntax::tree::{Argument, Expr, ExprKind, MacroInput, Operator};

impl Translator<'_> {
    pub(super) fn rust(&mut self, expr: &Expr) -> Translated {
        let word = self.tokens.spelling(expr.range.start);
        if let Some(place) = self.as_place(expr) {
            return Ok(self.load(&place));
        }
        Ok(match &expr.kind {
            ExprKind::Name { .. } if word == "None" => self.none(),
            ExprKind::Literal => match number(word.trim_matches('"')).or(word.parse::<bool>().ok().map(u64::from)) {
                Some(number) => self.number(number),
                None => return self.unsupported(expr.range),
            },
            ExprKind::Binary(left, Operator::Arithmetic(operator) | Operator::Comparison(operator), right) => {
                self.binary(left, operator, right)?
            }
            ExprKind::Range { start: Some(start), is_inclusive: false, end: Some(end) } => {
                self.binary(start, "..", end)?
            }
            ExprKind::Binary(left, Operator::Or, right) => self.choose(
                |translator, refused| translator.condition(left, refused),
                |translator| Ok(translator.number(1)),
                Some(right),
            )?,
            ExprKind::Binary(_, Operator::And, _) => self.with_exit(|translator, exit| {
                let (refused, holds) = (translator.label(), translator.number(1));
                translator.condition(expr, refused)?;
                translator.leave(exit, holds);
                translator.place(refused);
                Ok(translator.number(0))
            })?,
            ExprKind::Index(list, index) => match self.tokens.spelling(index.range.start).parse() {
                Ok(index) => self.term(list).map(|list| self.compute(Primitive::Field(index), &[list]))?,
                Err(_) => return self.unsupported(expr.range),
            },
            ExprKind::Assign(target, operator, value) => {
                let (Some(place), mut value) = (self.as_place(target), self.term(value)?) else {
                    return self.unsupported(expr.range);
                };
                if let Some(operator) = operator {
                    let before = self.load(&place);
                    value = self.compute(Primitive::Binary(operator.trim_end_matches('=')), &[before, value]);
                }
                self.put(place, value)
            }
            ExprKind::Macro(call) => match &call.input {
                MacroInput::Arguments(arguments) => self.macro_call(expr, word, arguments)?,
                _ => return self.unsupported(expr.range),
            },
            ExprKind::Await(future) => self.inner_program(future)?,
            _ => return self.unsupported(expr.range),
        })
    }

    /// `aie! { … }.await`, for a program that starts no thread and does not wait.
    fn inner_program(&mut self, future: &Expr) -> Translated {
        let ExprKind::Macro(call) = &future.kind else { return self.unsupported(future.range) };
        let MacroInput::Program(block) = &call.input else { return self.unsupported(future.range) };
        let value = self.returning(|translator| translator.block(block))?;
        Ok(self.compute(Primitive::Wrap("Ok".into()), &[value]))
    }

    fn binary(&mut self, left: &Expr, operator: &'static str, right: &Expr) -> Translated {
        let operands = [self.term(left)?, self.term(right)?];
        Ok(self.compute(Primitive::Binary(operator), &operands))
    }

    fn none(&mut self) -> Slot {
        self.compute(Primitive::Constant(Value::option(None)), &[])
    }

    pub(super) fn rust_call(&mut self, call: &Expr, name: &str, arguments: &[Expr]) -> Translated {
        if let ("swap", [Some(first), Some(second)]) =
            (name, &arguments.iter().map(|it| self.as_place(it)).collect::<Vec<_>>()[..])
        {
            let values = [self.load(first), self.load(second)];
            self.put(first.clone(), values[1]);
            return Ok(self.put(second.clone(), values[0]));
        }
        let operation = match name {
            "mark" => Operation::Mark,
            "fail" => Operation::Compute(Primitive::Wrap("Err".into())),
            "Some" => Operation::Compute(Primitive::Wrap(name.into())),
            "settle" => Operation::Compute(Primitive::Settle),
            "ms" | "millis" => Operation::Compute(Primitive::Copy),
            "new" if self.tokens.spelling(call.range.start) == "Vec" => Operation::Compute(Primitive::Tuple),
            _ => return self.unsupported(call.range),
        };
        let arguments = self.terms(arguments)?;
        Ok(self.emit(operation, &arguments))
    }

    pub(super) fn rust_method(&mut self, call: &Expr, receiver: &Expr, name: &str, arguments: &[Expr]) -> Translated {
        let inputs = [vec![self.term(receiver)?], self.terms(arguments)?].concat();
        Ok(match (name, self.as_place(receiver)) {
            ("clone", _) => inputs[0],
            ("cancel", _) => self.emit(Operation::Cancel, &inputs),
            ("unwrap", _) => self.compute(Primitive::Unwrap, &inputs),
            ("unwrap_or", _) => self.compute(Primitive::UnwrapOr, &inputs),
            ("push", Some(place)) => {
                let longer = self.compute(Primitive::Push, &inputs);
                self.put(place, longer)
            }
            ("take", Some(place)) => {
                let none = self.none();
                self.put(place, none);
                inputs[0]
            }
            _ => return self.unsupported(call.range),
        })
    }

    fn macro_call(&mut self, call: &Expr, name: &str, arguments: &[Argument]) -> Translated {
        match (name, arguments) {
            ("dbg" | "put", [Argument { key: Some(key), value }]) => match (self.term(value)?, self.meaning(key.start))
            {
                (value, Some(variable)) => Ok(self.put((variable, Vec::new()), value)),
                (_, None) => self.unsupported(call.range),
            },
            ("key", [Argument { key: Some(key), .. }]) => match self.meaning(key.start) {
                Some(variable) => Ok(self.load(&(variable, Vec::new()))),
                None => self.unsupported(call.range),
            },
            ("dbg" | "same", [only]) => self.term(&only.value),
            ("twice", [only]) => self.term(&only.value).map(|once| self.compute(Primitive::Binary("+"), &[once, once])),
            ("vec", _) => {
                let items =
                    arguments.iter().map(|argument| self.term(&argument.value)).collect::<Translated<Vec<_>>>()?;
                Ok(self.compute(Primitive::Tuple, &items))
            }
            ("panic", [message]) => {
                self.term(&message.value).map(|message| self.emit(Operation::Fail(Failure::Panic), &[message]))
            }
            ("assert", [condition, message]) => {
                let (condition, zero, holds) = (self.term(&condition.value)?, self.number(0), self.label());
                let fails = self.compute(Primitive::Binary("=="), &[condition, zero]);
                self.emit(Operation::JumpUnless(holds), &[fails]);
                let message = self.term(&message.value)?;
                self.emit(Operation::Fail(Failure::Panic), &[message]);
                self.place(holds);
                Ok(self.unit())
            }
            ("leave_if", [condition, value]) => self.choose(
                |translator, refused| translator.condition(&condition.value, refused),
                |translator| translator.leave_body(Some(&value.value)),
                None,
            ),
            _ => self.unsupported(call.range),
        }
    }
}

//! The little Rust that the machine knows.

use super::{Translated, Translator};
use crate::language::code::{Failure, Operation, Slot};
use crate::language::value::Primitive;
use crate::source::number;
use aie_calculus::term::{Hole, HoleKind, Term};
use aie_calculus::tokens::{Range, TokenId};

/// From loosest to tightest; within a level, longer ones first.
const OPERATORS: [&[&str]; 4] = [&[".."], &["==", "!=", "<=", ">=", "<", ">"], &["+", "-"], &["*", "/", "%"]];

impl Translator<'_> {
    pub(super) fn rust(&mut self, range: Range, holes: &[Hole]) -> Translated {
        let mut expression = Expression { translator: self, holes, range, next: range.start };
        let value = expression.assignment()?;
        if expression.next == range.end { Ok(value) } else { self.unsupported(range) }
    }

    /// `x.name(…)`, where `x` is a variable.
    pub(super) fn rust_method(&mut self, range: Range, receiver: &Term, name: &str, arguments: &[Term]) -> Translated {
        let Some(receiver) = receiver.as_variable() else { return self.unsupported(range) };
        let arguments = self.terms(arguments)?;
        self.method(range, receiver, name, &arguments)
    }

    fn method(&mut self, range: Range, receiver: Slot, name: &str, arguments: &[Slot]) -> Translated {
        Ok(match (name, arguments) {
            ("clone", []) => self.compute(Primitive::Copy, &[receiver]),
            ("unwrap_or", &[default]) => self.compute(Primitive::UnwrapOr, &[receiver, default]),
            ("push", &[item]) => {
                self.update(receiver, Primitive::Push, &[receiver, item]);
                self.unit()
            }
            _ => return self.unsupported(range),
        })
    }
}

/// Parses one expression, and translates it on the way.
struct Expression<'t, 'p> {
    translator: &'t mut Translator<'p>,
    holes: &'t [Hole],
    range: Range,
    next: TokenId,
}

impl<'p> Expression<'_, 'p> {
    fn word(&mut self) -> &'p str {
        self.next += 1;
        if self.next > self.range.end { "" } else { self.translator.program.tokens.spelling(self.next - 1) }
    }

    /// Steps over `symbols`, a token for each character, if they come next.
    fn eat(&mut self, symbols: &str) -> bool {
        let start = self.next;
        let is_there = symbols.chars().all(|symbol| self.word().chars().eq([symbol]));
        if !is_there {
            self.next = start;
        }
        is_there
    }

    /// `x += e` and its kin, or any other expression.
    fn assignment(&mut self) -> Translated {
        if let Some(Hole { range, kind: HoleKind::Variable(variable, _) }) =
            self.holes.first().filter(|hole| hole.range.start == self.next)
        {
            self.next = range.end;
            if let Some(operator) =
                OPERATORS[2..].concat().into_iter().find(|operator| self.eat(&format!("{operator}=")))
            {
                let value = self.binary(0)?;
                self.translator.update(*variable, Primitive::Binary(operator), &[*variable, value]);
                return Ok(self.translator.unit());
            }
            self.next = range.start;
        }
        self.binary(0)
    }

    fn binary(&mut self, level: usize) -> Translated {
        let Some(operators) = OPERATORS.get(level) else { return self.postfix() };
        let mut left = self.binary(level + 1)?;
        while let Some(operator) = operators.iter().find(|operator| self.eat(operator)) {
            let right = self.binary(level + 1)?;
            left = self.translator.compute(Primitive::Binary(operator), &[left, right]);
        }
        Ok(left)
    }

    fn postfix(&mut self) -> Translated {
        let mut value = self.primary()?;
        while self.translator.program.tokens.spelling(self.next + 1) != "." && self.eat(".") {
            let (name, arguments) = (self.word(), self.list("(", ")")?);
            value = self.translator.method(self.range, value, name, &arguments)?;
        }
        Ok(value)
    }

    fn list(&mut self, open: &str, close: &str) -> Translated<Vec<Slot>> {
        if !self.eat(open) {
            return self.translator.unsupported(self.range);
        }
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(self.binary(0)?);
            self.eat(",");
        }
        Ok(items)
    }

    fn primary(&mut self) -> Translated {
        if let Some(hole) = self.holes.iter().find(|hole| hole.range.start == self.next) {
            self.next = hole.range.end;
            return match &hole.kind {
                HoleKind::Variable(variable, _) => Ok(self.translator.compute(Primitive::Copy, &[*variable])),
                HoleKind::Operand(term) => self.translator.term(term),
                HoleKind::Enclosed { .. } => self.translator.unsupported(hole.range),
            };
        }
        let word = self.word();
        Ok(match word {
            "None" => self.translator.none(),
            "Vec" if self.eat("::") && self.word() == "new" && self.eat("()") => self.translator.unit(),
            "vec" => {
                let items = self.list("![", "]")?;
                self.translator.compute(Primitive::Tuple, &items)
            }
            "panic" => {
                let message = self.list("!(", ")")?;
                self.translator.emit(Operation::Fail(Failure::Panic), &message)
            }
            "(" => {
                self.next -= 1;
                let parts = self.list("(", ")")?;
                if let [only] = parts[..] { only } else { self.translator.compute(Primitive::Tuple, &parts) }
            }
            "mark" | "fail" | "Some" | "ms" | "millis" => {
                let operation = match word {
                    "mark" => Operation::Mark,
                    "fail" => Operation::Compute(Primitive::Wrap("Err".into())),
                    "Some" => Operation::Compute(Primitive::Wrap(word.into())),
                    _ => Operation::Compute(Primitive::Copy),
                };
                let arguments = self.list("(", ")")?;
                self.translator.emit(operation, &arguments)
            }
            _ => match number(word.trim_matches('"')) {
                Some(number) => self.translator.number(number),
                None => return self.translator.unsupported(self.range),
            },
        })
    }
}

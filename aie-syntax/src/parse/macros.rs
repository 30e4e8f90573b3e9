//! The input of a Rust macro, which need not be Rust at all.

use super::cursor::{Parsed, Parser};
use crate::tokens::{Range, TokenId, TokenKind};
use crate::tree::{Argument, Expr, ExprKind, Field, Macro, MacroInput};

impl Parser<'_> {
    /// Whether `path! { … }` comes next.
    pub fn at_braced_macro(&self) -> bool {
        let mut token = self.next + if self.at("::") { 2 } else { 0 };
        while self.is_name(token) && self.text_at(token + 1) == "::" {
            token = token + 3;
        }
        self.is_name(token) && self.text_at(token + 1) == "!" && self.text_at(token + 2) == "{"
    }

    pub fn macro_call(&mut self, path: Range, name: TokenId) -> Parsed<ExprKind> {
        self.bump();
        let Some(TokenKind::Open(delimiter, _)) = self.kind_at(self.next) else { return Err(self.expected_token("(")) };
        let read = match self.tokens.name(name) {
            "aie" => Self::inner_program,
            "matches" => Self::matches_input,
            _ => Self::macro_arguments,
        };
        // What does not parse in there is no mistake of the statement around it.
        let outer = (std::mem::replace(&mut self.is_in_macro, true), self.mistakes);
        let input = self.group(delimiter, read);
        (self.is_in_macro, self.mistakes) = outer;
        input.map(|input| ExprKind::Macro(Box::new(Macro { path, name, input })))
    }

    fn inner_program(&mut self) -> Parsed<MacroInput> {
        Ok(MacroInput::Program(self.program()))
    }

    fn matches_input(&mut self) -> Parsed<MacroInput> {
        let (start, mistakes) = (self.next, self.mistakes);
        let input = self.value_and_pattern();
        if input.is_ok() && self.is_done() && self.mistakes == mistakes {
            return input;
        }
        self.next = self.end;
        Ok(MacroInput::Arguments(vec![Argument { key: None, value: self.node(start, ExprKind::Unparsed) }]))
    }

    fn value_and_pattern(&mut self) -> Parsed<MacroInput> {
        let value = self.expr()?;
        self.expect(",")?;
        let pattern = self.pattern()?;
        let guard = if self.eat("if") { Some(self.expr()?) } else { None };
        self.eat(",");
        Ok(MacroInput::Matches(value, pattern, guard))
    }

    /// A macro's input is usually expressions between commas. Any other part is kept as it is.
    fn macro_arguments(&mut self) -> Parsed<MacroInput> {
        let mut arguments = Vec::new();
        while !self.is_done() {
            let (start, mistakes) = (self.next, self.mistakes);
            let key = self.key();
            // The sigils of `tracing`.
            _ = self.eat_char('%') || self.eat_char('?');
            arguments.push(match self.expr() {
                Ok(value) if self.mistakes == mistakes && (self.is_done() || self.at(",") || self.at(";")) => {
                    Argument { key, value }
                }
                Ok(_) | Err(_) => {
                    // Going on from where the parse stopped keeps the work linear.
                    self.skip_to(&[",", ";"]);
                    Argument { key: None, value: self.node(start, ExprKind::Unparsed) }
                }
            });
            self.bump();
        }
        Ok(MacroInput::Arguments(arguments))
    }

    /// `name =`, `name:` or `"text":`, if that comes next.
    fn key(&mut self) -> Option<Range> {
        let is_name = self.is_name(self.next);
        let is_key = match self.second() {
            "=" => is_name,
            ":" => is_name || self.at_literal(),
            _ => false,
        };
        let key = Range::at(self.next);
        if is_key {
            self.next = self.next + 2;
        }
        is_key.then_some(key)
    }

    /// Whether the braces that come next hold `"key": value`, as no block can.
    pub fn at_object(&self) -> bool {
        let key = self.next + 1;
        self.is_in_macro && (self.tokens.is_literal(key) || self.is_name(key)) && self.text_at(key + 1) == ":"
    }

    pub fn entry(&mut self) -> Parsed<Field> {
        if self.key().is_none() {
            return Err(self.expected("a key"));
        }
        self.expr().map(|value: Expr| Field { value, is_shorthand: false, is_conditional: false })
    }
}

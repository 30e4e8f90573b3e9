//! Functions, actors, and the items of Rust that pass through untouched.

use super::parser::{Parsed, Parser};
use super::tree::{Actor, Function, Parameter, StatementKind};
use crate::diagnostic::Problem;
use crate::tokens::{Range, TokenId};
use proc_macro2::Delimiter;

/// What a function, an actor and a handler all start with.
#[derive(Clone, Debug)]
pub struct Header {
    /// `pub` and the like; it may be empty.
    pub visibility: Range,
    /// The name.
    pub name: TokenId,
    /// The generic parameters.
    pub generics: Vec<Generic>,
    /// What follows `where`; it may be empty.
    pub predicates: Range,
}

/// One generic parameter.
#[derive(Clone, Copy, Debug)]
pub struct Generic {
    /// The whole of it, with its bounds.
    pub range: Range,
    /// `T` or `'a`.
    pub name: Range,
    /// Whether it is a `const`.
    pub is_const: bool,
}

impl Parser<'_> {
    pub fn item(&mut self) -> Parsed<Option<StatementKind>> {
        let start = self.next;
        if self.is_group(start, Delimiter::None) && ["", "pub"].contains(&self.text_at(start + 1)) {
            // What `macro_rules!` passed as a visibility.
            self.bump();
        } else if self.eat("pub") && self.at("(") {
            self.bump();
        }
        let visibility = self.since(start);
        if self.at("fn") {
            return Ok(Some(StatementKind::Function(Box::new(self.nested(|parser| parser.function(visibility))?))));
        }
        if self.at("actor") && self.is_name(self.next + 1) {
            return Ok(Some(StatementKind::Actor(Box::new(self.nested(|parser| parser.actor(visibility))?))));
        }
        if self.rust_item() {
            return Ok(Some(StatementKind::RustItem));
        }
        if self.next == start { Ok(None) } else { Err(self.expected("`actor`, `fn` or another item")) }
    }

    fn rust_item(&mut self) -> bool {
        let second = self.text_at(self.next + 1);
        let ends_with_block = match self.peek() {
            "use" | "type" | "static" => false,
            "const" if second != "{" => ["fn", "unsafe"].contains(&second),
            "struct" | "enum" | "impl" | "trait" | "mod" | "extern" => true,
            "async" | "unsafe" if ["fn", "impl", "trait", "extern", "unsafe"].contains(&second) => true,
            "macro_rules" if second == "!" => true,
            "union" if self.is_name(self.next + 1) => true,
            _ => return false,
        };
        self.skip_to(if ends_with_block { &["{", ";"] } else { &[";"] });
        self.bump();
        true
    }

    fn function(&mut self, visibility: Range) -> Parsed<Function> {
        let mut header = self.header(visibility)?;
        let parameters = self.typed_parameters()?;
        let result = self.eat("->").then(|| self.ty()).transpose()?;
        header.predicates = self.predicates();
        Ok(Function { header, parameters, result, body: self.block()? })
    }

    fn actor(&mut self, visibility: Range) -> Parsed<Actor> {
        let mut header = self.header(visibility)?;
        let state = if self.at("(") { self.typed_parameters()? } else { Vec::new() };
        header.predicates = self.predicates();
        let body = self.statements_in(Delimiter::Brace)?;
        match body.tail {
            Some(tail) => Err(Problem::NotAHandler.at(tail.range)),
            None => Ok(Actor { header, state, handlers: body.statements }),
        }
    }

    fn header(&mut self, visibility: Range) -> Parsed<Header> {
        self.bump();
        let name = self.name("a name")?;
        let mut generics = Vec::new();
        if self.eat_char('<') {
            while !self.eat_char('>') {
                generics.push(self.generic()?);
            }
        }
        Ok(Header { visibility, name, generics, predicates: Range::default() })
    }

    fn generic(&mut self) -> Parsed<Generic> {
        let start = self.next;
        let is_const = self.eat("const");
        let name_start = self.next;
        if self.lifetime().is_none() {
            self.name("a generic parameter")?;
        }
        let name = self.since(name_start);
        while !self.at(",") && !self.at_char('>') {
            if self.is_done() || self.at(";") {
                return Err(Problem::ExpectedToken(">").at(self.here()));
            } else if self.at_char('<') {
                self.angle_brackets()?;
            } else {
                self.bump();
            }
        }
        let range = self.since(start);
        self.eat(",");
        Ok(Generic { range, name, is_const })
    }

    fn predicates(&mut self) -> Range {
        let has_clause = self.eat("where");
        let start = self.next;
        if has_clause {
            self.skip_to(&["{", ";"]);
        }
        self.since(start)
    }

    fn typed_parameters(&mut self) -> Parsed<Vec<Parameter>> {
        self.group(Delimiter::Parenthesis, |parser| parser.separated(Self::typed_parameter))
    }

    fn typed_parameter(&mut self) -> Parsed<Parameter> {
        let parameter = self.parameter()?;
        let range = parameter.pattern.range;
        if self.text_at(range.end - 1) == "self" {
            Err(Problem::SelfParameter.at(range))
        } else if parameter.ty.is_none() {
            Err(Problem::UntypedParameter.at(range))
        } else {
            Ok(parameter)
        }
    }
}

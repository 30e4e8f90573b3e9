//! Functions, actors, and the items of Rust, which pass through untouched.

use super::cursor::{Parsed, Parser};
use crate::tokens::{Range, TokenId};
use crate::tree::{
    Actor, Expr, Function, Generic, Header, Item, ItemName, MistakeKind, Namespace, Parameter, Statement, StatementKind,
};
use proc_macro2::Delimiter;

const EVERYWHERE: &[Namespace] = &[Namespace::Values, Namespace::Types, Namespace::Macros];

impl Parser<'_> {
    pub fn item(&mut self) -> Option<Parsed<StatementKind>> {
        let visibility = self.visibility();
        Some(if self.at("fn") {
            self.nested(|parser| parser.function(visibility)).map(StatementKind::Function)
        } else if self.at("actor") && self.is_name(self.next + 1) {
            self.nested(|parser| parser.actor(visibility)).map(StatementKind::Actor)
        } else if self.at_item() {
            Ok(StatementKind::Item(self.rust_item()))
        } else if visibility.is_empty() {
            return None;
        } else {
            Err(self.expected("`actor`, `fn` or another item"))
        })
    }

    pub fn visibility(&mut self) -> Range {
        let start = self.next;
        let inside = Range { start, end: self.tokens.after(start) }.inside();
        // What `macro_rules!` passed as a visibility may be empty.
        let is_passed = self.at_fragment() && (inside.is_empty() || self.tokens.spelling(inside.start) == "pub");
        if is_passed || (self.eat("pub") && self.at("(")) {
            self.bump();
        }
        self.since(start)
    }

    /// Whether an item of Rust comes next, after its visibility.
    pub fn at_item(&self) -> bool {
        match (self.peek(), self.second()) {
            ("const" | "static", "{" | "|" | "||" | "move") => false,
            (
                "use" | "type" | "static" | "const" | "struct" | "enum" | "impl" | "trait" | "mod" | "extern" | "fn",
                _,
            )
            | ("async" | "unsafe", "fn" | "impl" | "trait" | "extern" | "unsafe" | "mod" | "auto")
            | ("auto", "trait") => true,
            ("macro_rules", "!") => self.is_name(self.next + 2),
            ("union", _) => self.is_name(self.next + 1),
            _ => false,
        }
    }

    fn rust_item(&mut self) -> Item {
        let mut item = Item { names: Vec::new(), is_macro: self.at("macro_rules") };
        while ["async", "unsafe", "auto"].contains(&self.peek())
            || (self.at("const") && !self.is_name(self.next + 1))
            || (self.at("extern") && self.second() != "crate")
            || self.at_literal()
        {
            self.bump();
        }
        if self.eat("use") {
            let imports_functions = self.eat("fn");
            self.use_tree(None, &mut item.names);
            if imports_functions {
                item.names.retain(|name| name.namespace == Namespace::Values);
                item.names.iter_mut().for_each(|name| name.origin = None);
            }
            self.skip_to(&[";"]);
        } else if !self.at("{") {
            self.declaration(&mut item.names);
        }
        item.names.retain(|declared| self.is_name(declared.name));
        self.bump();
        item
    }

    /// Steps from an item's keyword to its last token or group.
    fn declaration(&mut self, names: &mut Vec<ItemName>) {
        let keyword = self.bump();
        _ = self.eat("mut") || self.eat("!") || self.eat("crate");
        let mut name = self.next;
        let (namespace, ends_with_block) = match self.text_at(keyword) {
            "const" | "static" => (Some(Namespace::Values), false),
            "fn" => (Some(Namespace::Values), true),
            "type" | "extern" => (Some(Namespace::Types), false),
            "macro_rules" => (Some(Namespace::Macros), true),
            "impl" => (None, true),
            _ => (Some(Namespace::Types), true),
        };
        if self.second() == "as" {
            name = name + 2;
        }
        if ends_with_block {
            self.skip_signature()
        } else {
            self.skip_to(&[";"])
        }
        let has_constructor = self.text_at(keyword) == "struct" && self.at(";");
        for namespace in namespace.into_iter().chain(has_constructor.then_some(Namespace::Values)) {
            names.push(ItemName { name, namespace, origin: None });
        }
    }

    /// Steps to the block or the `;` after a signature, in whose `<…>` there may be braces.
    fn skip_signature(&mut self) {
        while !self.is_done() && !self.at("{") && !self.at(";") {
            if !self.at_char('<') {
                self.bump();
            } else if self.angle_brackets().is_err() {
                return;
            }
        }
    }

    /// Adds the names that one tree of a `use` brings in. `prefix` is the first and the last name above it.
    fn use_tree(&mut self, mut prefix: Option<(TokenId, TokenId)>, names: &mut Vec<ItemName>) {
        while !self.is_done() && ![",", ";", "as", "{", "*"].contains(&self.peek()) {
            let segment = Range { start: self.bump(), end: self.next };
            for token in segment.tokens().filter(|&token| self.is_name(token)) {
                let is_parent = self.text_at(token) == "self" && prefix.is_some();
                prefix = if is_parent { prefix } else { Some((prefix.map_or(token, |(first, _)| first), token)) };
            }
        }
        if self.at("{") {
            let (after, end) = (self.tokens.after(self.next), self.end);
            (self.next, self.end) = (self.next + 1, after - 1);
            while !self.is_done() {
                self.use_tree(prefix, names);
                self.bump();
            }
            (self.next, self.end) = (after, end);
        } else if let Some((first, last)) = prefix.filter(|_| !self.eat("*")) {
            let (name, origin) = if self.eat("as") { (self.bump(), None) } else { (last, Some(first)) };
            names.extend(EVERYWHERE.iter().map(|&namespace| ItemName { name, namespace, origin }));
        }
    }

    fn function(&mut self, visibility: Range) -> Parsed<Box<Function>> {
        let mut header = self.header(visibility)?;
        let parameters = self.list(Delimiter::Parenthesis, Self::typed_parameter)?;
        let result = if self.eat("->") { Some(self.ty()?) } else { None };
        header.predicates = self.predicates();
        self.block().map(|body| Box::new(Function { header, parameters, result, body: *body, is_private: false }))
    }

    fn actor(&mut self, visibility: Range) -> Parsed<Box<Actor>> {
        let mut header = self.header(visibility)?;
        let parameters =
            if self.at("(") { self.list(Delimiter::Parenthesis, Self::state_parameter)? } else { Vec::new() };
        let (mut state, mut defaults) = (Vec::new(), Vec::new());
        for (parameter, default) in parameters {
            match default {
                Some(default) => defaults.push((parameter, default)),
                None if defaults.is_empty() => state.push(parameter),
                None => return Err(MistakeKind::MissingDefault.at(parameter.pattern.range)),
            }
        }
        header.predicates = self.predicates();
        let mut handlers = *self.statements_in(Delimiter::Brace)?;
        handlers.statements.iter_mut().for_each(|member| self.take_private(member));
        Ok(Box::new(Actor { header, state, defaults, handlers }))
    }

    fn state_parameter(&mut self) -> Parsed<(Parameter, Option<Expr>)> {
        let parameter = self.typed_parameter()?;
        Ok((parameter, if self.eat_char('=') { Some(self.expr()?) } else { None }))
    }

    /// `#[private]` is aie's own only in an actor.
    fn take_private(&self, member: &mut Statement) {
        let StatementKind::Function(function) = &mut member.kind else { return };
        let count = member.attributes.len();
        member.attributes.retain(|attribute| {
            let words = attribute.range.tokens().map(|token| self.tokens.name(token));
            !words.filter(|word| !word.is_empty()).eq(["#", "[", "private", "]"])
        });
        function.is_private = member.attributes.len() < count;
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
        self.attributes()?;
        let is_const = self.eat("const");
        let name_start = self.next;
        let is_lifetime = self.lifetime().is_some();
        if !is_lifetime {
            self.name("a generic parameter")?;
        }
        let name = self.since(name_start);
        while !self.at(",") && !self.at_char('>') {
            if self.is_done() || self.at(";") {
                return Err(self.expected_token(">"));
            } else if self.at_char('<') {
                self.angle_brackets()?;
            } else {
                self.bump();
            }
        }
        let range = self.since(start);
        self.eat(",");
        Ok(Generic { range, name, is_const, is_lifetime })
    }

    fn predicates(&mut self) -> Range {
        let has_clause = self.eat("where");
        let start = self.next;
        if has_clause {
            self.skip_signature();
        }
        self.since(start)
    }

    fn typed_parameter(&mut self) -> Parsed<Parameter> {
        let parameter = self.parameter()?;
        let range = parameter.pattern.range;
        if self.text_at(range.end - 1) == "self" {
            Err(MistakeKind::SelfParameter.at(range))
        } else if parameter.ty.is_none() {
            Err(MistakeKind::UntypedParameter.at(range))
        } else {
            Ok(parameter)
        }
    }
}

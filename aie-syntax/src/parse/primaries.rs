//! The expressions that operators apply to: names, groups, blocks, closures and structs.

use super::cursor::{Parsed, Parser};
use crate::tokens::{Range, TokenId};
use crate::tree::{Attribute, BlockKind, Closure, Expr, ExprKind, Field, Parameter};
use proc_macro2::Delimiter;

impl Parser<'_> {
    pub fn primary(&mut self) -> Parsed<Expr> {
        let start = self.next;
        let kind = match self.peek() {
            "(" => self.parentheses(),
            "[" => self.group(Delimiter::Bracket, Self::array),
            "{" if self.at_object() => self.list(Delimiter::Brace, Self::entry).map(ExprKind::Struct),
            "{" => self.block_of(BlockKind::Plain),
            _ if self.at_closure() => self.closure(),
            "spawn" if self.allows_struct && self.starts_thread(start + 1) => self.spawn_as_value(),
            _ if self.at_keyword_block() => self.keyword_block(),
            _ if self.at_control() => self.control(),
            _ if self.at_literal() => {
                self.bump();
                Ok(ExprKind::Literal)
            }
            _ if self.at_expr_fragment() => self.group(Delimiter::None, Self::boxed_expr).map(ExprKind::Group),
            _ if self.at_path() => self.path_expr(),
            _ => Err(self.expected("a term")),
        };
        kind.map(|kind| self.node(start, kind))
    }

    /// Whether a `spawn` before `token` can be no variable or function of that name.
    fn starts_thread(&self, token: TokenId) -> bool {
        ["{", "for", "while", "loop", "if", "match", "try", "#"].contains(&self.text_at(token)) || self.is_name(token)
    }

    fn spawn_as_value(&mut self) -> Parsed<ExprKind> {
        self.bump();
        self.boxed_expr().map(ExprKind::Spawn)
    }

    pub fn at_literal(&self) -> bool {
        !self.is_done() && self.tokens.is_literal(self.next)
    }

    pub fn at_path(&self) -> bool {
        self.is_name(self.next) || self.at("::") || self.at_char('<') || self.at_fragment()
    }

    fn parentheses(&mut self) -> Parsed<ExprKind> {
        if self.holds_statements() {
            return self.statements_in(Delimiter::Parenthesis).map(|block| ExprKind::Block(BlockKind::Plain, block));
        }
        let mut parts = self.arguments()?;
        let is_grouping = parts.len() == 1 && !self.had_trailing_comma();
        Ok(if is_grouping { ExprKind::Group(Box::new(parts.remove(0))) } else { ExprKind::Tuple(parts) })
    }

    fn holds_statements(&self) -> bool {
        let (mut token, close) = (self.next + 1, self.tokens.after(self.next) - 1);
        while token < close && self.tokens.spelling(token) != ";" {
            token = self.tokens.after(token);
        }
        token < close
    }

    fn array(&mut self) -> Parsed<ExprKind> {
        let mut items = self.separated(Self::expr)?;
        if items.len() == 1 && self.eat(";") {
            return self.boxed_expr().map(|length| ExprKind::Repeat(Box::new(items.remove(0)), length));
        }
        Ok(ExprKind::Array(items))
    }

    /// What `macro_rules!` passed as an expression, and not as the path or type that starts one.
    fn at_expr_fragment(&self) -> bool {
        self.at_fragment() && !["::", "!"].contains(&self.second()) && !(self.second() == "{" && self.allows_struct)
    }

    fn at_closure(&self) -> bool {
        let mut id = self.next;
        for word in ["const", "static", "async", "move"] {
            id = id + usize::from(self.text_at(id) == word);
        }
        let binds_lifetimes =
            self.at("for") && self.second() == "<" && ["'", ">"].contains(&self.text_at(self.next + 2));
        ["|", "||"].contains(&self.text_at(id)) || binds_lifetimes
    }

    fn closure(&mut self) -> Parsed<ExprKind> {
        let start = self.next;
        if self.eat("for") {
            self.angle_brackets()?;
        }
        self.skip_to(&["move", "|", "||"]);
        let (moves, is_rust) = (self.eat("move"), self.next != start);
        let parameters = self.closure_parameters()?;
        let result = if self.eat("->") { Some(self.ty()?) } else { None };
        self.expr().map(|body| ExprKind::Closure(Box::new(Closure { is_rust, moves, parameters, result, body })))
    }

    fn closure_parameters(&mut self) -> Parsed<Vec<Parameter>> {
        let mut parameters = Vec::new();
        self.eat_char('|');
        while !self.eat_char('|') {
            parameters.push(self.parameter()?);
            if !self.eat(",") && !self.at_char('|') {
                return Err(self.expected_token("|"));
            }
        }
        Ok(parameters)
    }

    pub fn parameter(&mut self) -> Parsed<Parameter> {
        let (attributes, pattern) = (self.attributes()?, self.single_pattern()?);
        Ok(Parameter { attributes, pattern, ty: if self.eat_char(':') { Some(self.ty()?) } else { None } })
    }

    pub fn at_keyword_block(&self) -> bool {
        let block = self.next + 1 + usize::from(self.at("async") && self.second() == "move");
        let is_keyword = match self.peek() {
            "async" | "unsafe" | "const" => true,
            // In `if rust { … }` the block is the `if`'s, unless another follows.
            "rust" => self.allows_struct || self.text_at(self.tokens.after(block)) == "{",
            _ => false,
        };
        is_keyword && self.text_at(block) == "{"
    }

    fn keyword_block(&mut self) -> Parsed<ExprKind> {
        let keyword = self.bump();
        let moves = self.eat("move");
        self.block_of(match self.text_at(keyword) {
            "async" => BlockKind::Async { moves },
            "unsafe" => BlockKind::Unsafe,
            "const" => BlockKind::Const,
            _ => BlockKind::Rust,
        })
    }

    /// Steps over a path, and gives its last name.
    pub fn path(&mut self) -> Parsed<TokenId> {
        let mut last = self.next;
        self.eat("::");
        loop {
            if self.at_char('<') {
                self.angle_brackets()?;
            } else if self.at_fragment() {
                self.bump();
                last = self.next - 2;
            } else {
                last = self.name("a name")?;
            }
            if !self.eat("::") {
                return Ok(last);
            }
        }
    }

    fn path_expr(&mut self) -> Parsed<ExprKind> {
        let start = self.next;
        let name = self.path()?;
        if self.at("!") && ["(", "[", "{"].contains(&self.second()) {
            return self.macro_call(self.since(start), name);
        }
        if self.at("{") && self.allows_struct {
            return self.list(Delimiter::Brace, Self::field).map(ExprKind::Struct);
        }
        if name != start || !self.is_name(name) || self.text_at(name) == "_" {
            return Ok(ExprKind::Path);
        }
        Ok(ExprKind::Name { generics: (self.next > start + 1).then_some(Range { start: start + 3, end: self.next }) })
    }

    fn field(&mut self) -> Parsed<Field> {
        let is_conditional = self.attributes()?.iter().any(Attribute::is_cfg);
        let field = |value, is_shorthand| Field { value, is_shorthand, is_conditional };
        if self.at("..") {
            // With nothing after it, as on the left of an assignment, it reads as a range.
            self.next = self.next + if self.next + 2 < self.end { 2 } else { 0 };
            return self.expr().map(|base| field(base, false));
        }
        let name = if self.at_literal() { self.bump() } else { self.name("a field's name")? };
        if self.eat_char(':') {
            return self.expr().map(|value| field(value, false));
        }
        Ok(field(self.node(name, ExprKind::Name { generics: None }), true))
    }
}

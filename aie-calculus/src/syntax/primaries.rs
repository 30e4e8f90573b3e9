//! The expressions that operators apply to: names, groups, closures, structs and macros.

use super::parser::{Parsed, Parser};
use super::tree::{Expr, ExprKind, Operand, Parameter, Position};
use crate::diagnostic::Problem;
use crate::tokens::{Mark, TokenId, TokenKind};
use proc_macro2::Delimiter;

impl Parser<'_> {
    pub fn primary(&mut self) -> Parsed<Expr> {
        let start = self.next;
        let kind = match self.peek() {
            "(" => self.parentheses(),
            "[" => self.group(Delimiter::Bracket, Self::array),
            "{" => return self.block(),
            "#" => return self.attributed(),
            _ if self.at_closure() => self.closure(),
            "spawn" if self.allows_struct && (self.text_at(start + 1) == "{" || self.is_name(start + 1)) => {
                Err(Problem::SpawnAsValue.at(self.here()))
            }
            _ if self.at_opaque_block() => self.opaque_block(),
            _ if self.at_control() => self.control(),
            _ if self.at_literal() => {
                self.bump();
                Ok(ExprKind::Literal)
            }
            _ if self.at_invisible_expr() => self.invisible_group(),
            _ if self.at_path() => self.path_expr(),
            _ => Err(self.expected("a term")),
        };
        kind.map(|kind| self.node(start, kind))
    }

    pub fn at_literal(&self) -> bool {
        !self.is_done() && self.tokens.is_literal(self.next)
    }

    pub fn at_path(&self) -> bool {
        self.is_name(self.next) || self.at("::") || self.at_char('<') || self.is_group(self.next, Delimiter::None)
    }

    fn parentheses(&mut self) -> Parsed<ExprKind> {
        if self.holds_statements(self.next) {
            return Ok(ExprKind::Block(self.statements_in(Delimiter::Parenthesis)?));
        }
        let mut parts = self.arguments()?;
        let is_grouping = parts.len() == 1 && self.tokens.spelling(self.next - 2) != ",";
        Ok(if is_grouping { ExprKind::Group(Box::new(parts.remove(0))) } else { ExprKind::Tuple(parts) })
    }

    fn holds_statements(&self, open: TokenId) -> bool {
        let close = self.tokens.after(open) - 1;
        std::iter::successors(Some(open + 1), |&id| Some(self.tokens.after(id)))
            .take_while(|&id| id < close)
            .any(|id| self.tokens.spelling(id) == ";")
    }

    fn array(&mut self) -> Parsed<ExprKind> {
        let mut items = self.separated(Self::expr)?;
        if self.eat(";") {
            items.push(self.expr()?);
        }
        Ok(ExprKind::Rust(items.into_iter().map(Expr::by_value).collect()))
    }

    /// What `macro_rules!` passed as an expression, and not as the path or type that starts one.
    fn at_invisible_expr(&self) -> bool {
        let follower = self.text_at(self.tokens.after(self.next));
        self.is_group(self.next, Delimiter::None) && follower != "::" && !(follower == "{" && self.allows_struct)
    }

    fn invisible_group(&mut self) -> Parsed<ExprKind> {
        let open = self.next;
        let inner = self.group(Delimiter::None, Self::expr)?;
        let is_path = matches!(&inner.kind, ExprKind::Rust(operands) if operands.is_empty());
        if !is_path {
            self.tokens.mark(open, Mark::KeepsPrecedence);
        }
        Ok(ExprKind::Group(Box::new(inner)))
    }

    /// An attribute in the middle of an expression: only a loop's measure belongs there.
    fn attributed(&mut self) -> Parsed<Expr> {
        let start = self.next;
        let mut attributes = self.attributes()?;
        if self.next == start {
            return Err(self.expected("a term"));
        }
        let mut expr = self.nested(Self::primary)?;
        expr.take_measure(&mut attributes);
        match attributes.first() {
            Some(attribute) => Err(Problem::MisplacedAttribute.at(attribute.range)),
            None => Ok(self.node(start, expr.kind)),
        }
    }

    fn at_closure(&self) -> bool {
        let mut id = self.next;
        for word in ["async", "move"] {
            id += usize::from(self.text_at(id) == word);
        }
        ["|", "||"].contains(&self.text_at(id))
    }

    fn closure(&mut self) -> Parsed<ExprKind> {
        let (is_async, moves) = (self.eat("async"), self.eat("move"));
        self.eat_char('|');
        let mut parameters = Vec::new();
        while !self.eat_char('|') {
            parameters.push(self.parameter()?);
            if !self.eat(",") && !self.at_char('|') {
                return Err(Problem::ExpectedToken("|").at(self.here()));
            }
        }
        let result = self.eat("->").then(|| self.ty()).transpose()?;
        let body = Box::new(self.expr()?);
        Ok(ExprKind::Closure { only_rust: is_async || moves, moves, parameters, result, body })
    }

    pub fn parameter(&mut self) -> Parsed<Parameter> {
        let pattern = self.single_pattern()?;
        Ok(Parameter { pattern, ty: self.eat_char(':').then(|| self.ty()).transpose()? })
    }

    pub fn at_opaque_block(&self) -> bool {
        let block = self.next + 1 + usize::from(self.text_at(self.next + 1) == "move");
        let is_keyword = match self.peek() {
            "async" | "unsafe" | "const" => true,
            // In `if rust { … }` the block is the `if`'s, unless another follows.
            "rust" => self.allows_struct || self.text_at(self.tokens.after(block)) == "{",
            _ => false,
        };
        is_keyword && self.text_at(block) == "{"
    }

    fn opaque_block(&mut self) -> Parsed<ExprKind> {
        if self.at("rust") {
            self.tokens.mark(self.next, Mark::RustKeyword);
        }
        self.bump();
        Ok(ExprKind::Opaque { moves: self.eat("move"), body: Box::new(self.block()?) })
    }

    /// Steps over a path, and gives its last name.
    pub fn path(&mut self) -> Parsed<TokenId> {
        let mut last = self.next;
        self.eat("::");
        loop {
            if self.at_char('<') {
                self.angle_brackets()?;
            } else if self.is_group(self.next, Delimiter::None) {
                self.bump();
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
        if self.at("!")
            && let Some(TokenKind::Open(delimiter, _)) = self.kind_at(self.next + 1)
        {
            self.bump();
            let arguments = self.group(delimiter, |parser| Ok(parser.macro_arguments(name)))?;
            return Ok(ExprKind::Macro { name, arguments });
        }
        if self.at("{") && self.allows_struct {
            return Ok(ExprKind::Rust(self.group(Delimiter::Brace, |parser| parser.separated(Self::field))?));
        }
        Ok(if self.next == start + 1 { ExprKind::Name } else { ExprKind::Rust(Vec::new()) })
    }

    fn field(&mut self) -> Parsed<Operand> {
        self.attributes()?;
        if self.eat("..") {
            return Ok(self.expr()?.by_value());
        }
        let name = if self.at_literal() { self.bump() } else { self.name("a field's name")? };
        if self.eat_char(':') {
            return Ok(self.expr()?.by_value());
        }
        Ok(Operand { expr: self.node(name, ExprKind::Name), position: Position::Shorthand })
    }

    /// A macro's input is usually expressions between commas. Any other part is kept as soup.
    fn macro_arguments(&mut self, name: TokenId) -> Vec<Expr> {
        let mut arguments = Vec::new();
        if self.tokens.spelling(name) == "stringify" {
            self.next = self.end;
        }
        while !self.is_done() {
            let start = self.next;
            let is_pattern = self.tokens.spelling(name) == "matches" && arguments.len() == 1;
            let parsed = if is_pattern { self.guarded_pattern() } else { self.expr() };
            match parsed {
                Ok(expr) if ["", ",", ";"].contains(&self.peek()) => arguments.push(expr),
                _ => {
                    // Going on from where the parse stopped keeps the work linear.
                    self.skip_to(&[",", ";"]);
                    arguments.push(self.node(start, ExprKind::Soup));
                }
            }
            self.bump();
        }
        arguments
    }

    /// The second argument of `matches!`. It binds as a closure's parameter does.
    fn guarded_pattern(&mut self) -> Parsed<Expr> {
        let start = self.next;
        let parameters = vec![Parameter { pattern: self.pattern()?, ty: None }];
        let body = if self.eat("if") { self.expr()? } else { self.node(self.next, ExprKind::Literal) };
        Ok(self.node(
            start,
            ExprKind::Closure { only_rust: true, moves: false, parameters, result: None, body: Box::new(body) },
        ))
    }
}

//! Operators, by Rust's precedence: prefix, postfix and binary.

use super::cursor::{Parsed, Parser};
use crate::tokens::{TokenId, TokenKind};
use crate::tree::{Expr, ExprKind, Operator, Prefix};
use proc_macro2::Delimiter;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Precedence {
    Any,
    Assign,
    Range,
    Or,
    And,
    Compare,
    BitOr,
    BitXor,
    BitAnd,
    Shift,
    Sum,
    Product,
    Cast,
}

const INFIX: &[(Precedence, &[&str])] = &[
    (Precedence::Assign, &["=", "+=", "-=", "*=", "/=", "%=", "^=", "&=", "|=", "<<=", ">>="]),
    (Precedence::Range, &["..", "..="]),
    (Precedence::Or, &["||"]),
    (Precedence::And, &["&&"]),
    (Precedence::Compare, &["==", "!=", "<", ">", "<=", ">="]),
    (Precedence::BitOr, &["|"]),
    (Precedence::BitXor, &["^"]),
    (Precedence::BitAnd, &["&"]),
    (Precedence::Shift, &["<<", ">>"]),
    (Precedence::Sum, &["+", "-"]),
    (Precedence::Product, &["*", "/", "%"]),
    (Precedence::Cast, &["as"]),
];

/// The infix operator that is spelt `text`, with its precedence.
pub(super) fn infix(text: &str) -> Option<(Precedence, &'static str)> {
    INFIX.iter().find_map(|(level, operators)| Some((*level, *operators.iter().find(|found| **found == text)?)))
}

impl Parser<'_> {
    pub fn expr(&mut self) -> Parsed<Expr> {
        self.expr_above(Precedence::Any)
    }

    pub fn boxed_expr(&mut self) -> Parsed<Box<Expr>> {
        self.expr().map(Box::new)
    }

    /// An expression whose operators all bind tighter than `floor`.
    pub fn expr_above(&mut self, floor: Precedence) -> Parsed<Expr> {
        self.nested(|parser| parser.unary().and_then(|left| parser.binary(left, floor)))
    }

    /// An expression that a block follows.
    pub fn expr_before_block(&mut self) -> Parsed<Box<Expr>> {
        let outer = std::mem::replace(&mut self.allows_struct, false);
        let expr = self.boxed_expr();
        self.allows_struct = outer;
        expr
    }

    /// An expression at the start of a statement or an arm, and whether it ends that without a `;` or a `,`.
    pub fn leading_expr(&mut self) -> Parsed<(Expr, bool)> {
        if self.at_spawn() {
            let start = self.bump();
            let thread = self.nested(Self::leading_expr);
            return thread.map(|(thread, is_closed)| (self.node(start, ExprKind::Spawn(Box::new(thread))), is_closed));
        }
        if !self.at_block_like() && !self.at_braced_macro() {
            return self.expr().map(|expr| (expr, false));
        }
        self.nested(|parser| parser.primary().and_then(|block| parser.after_leading_block(block)))
    }

    fn after_leading_block(&mut self, block: Expr) -> Parsed<(Expr, bool)> {
        let is_macro_operand =
            matches!(block.kind, ExprKind::Macro(_)) && infix(self.peek()).is_some() && !self.at_operand();
        if !["|", ".", "?"].contains(&self.peek()) && !is_macro_operand {
            return Ok((block, true));
        }
        let left = self.postfix(block)?;
        Ok((self.binary(left, Precedence::Any)?, false))
    }

    /// Whether an operand that may be left out, as after `return`, is there.
    pub fn at_operand(&self) -> bool {
        match self.kind_at(self.next) {
            None | Some(TokenKind::Close) => false,
            Some(TokenKind::Open(Delimiter::Brace, _)) => self.allows_struct,
            Some(TokenKind::Punct(..)) => {
                ["!", "-", "*", "&", "&&", "|", "||", "..", "..=", "<", "<<", "::", "'", "#"].contains(&self.peek())
            }
            Some(_) => !["as", "else", "in"].contains(&self.peek()),
        }
    }

    pub fn node(&self, start: TokenId, kind: ExprKind) -> Expr {
        Expr { range: self.since(start), kind }
    }

    fn binary(&mut self, mut left: Expr, floor: Precedence) -> Parsed<Expr> {
        let mut links = 0;
        while let Some((level, operator)) = infix(self.peek()).filter(|(level, _)| *level > floor) {
            self.link(&mut links)?;
            self.bump();
            let start = left.range.start;
            let kind = self.operation(Box::new(left), level, operator)?;
            left = self.node(start, kind);
        }
        Ok(left)
    }

    fn operation(&mut self, left: Box<Expr>, level: Precedence, operator: &'static str) -> Parsed<ExprKind> {
        if matches!(level, Precedence::Assign | Precedence::Range) || left.previous_link().is_none() {
            self.wrap()?;
        }
        let operator = match level {
            Precedence::Assign => {
                let compound = operator.strip_suffix('=').filter(|operator| !operator.is_empty());
                return self.boxed_expr().map(|value| ExprKind::Assign(left, compound, value));
            }
            Precedence::Range => return self.range(Some(left), operator == "..="),
            Precedence::Cast => return self.cast_type().map(|()| ExprKind::Cast(left)),
            Precedence::Or => Operator::Or,
            Precedence::And => Operator::And,
            Precedence::BitOr => Operator::Bar,
            Precedence::Compare => Operator::Comparison(operator),
            Precedence::Any
            | Precedence::BitXor
            | Precedence::BitAnd
            | Precedence::Shift
            | Precedence::Sum
            | Precedence::Product => Operator::Arithmetic(operator),
        };
        self.expr_above(level).map(|right| ExprKind::Binary(left, operator, Box::new(right)))
    }

    fn range(&mut self, start: Option<Box<Expr>>, is_inclusive: bool) -> Parsed<ExprKind> {
        let end = if self.at_operand() { Some(Box::new(self.expr_above(Precedence::Range)?)) } else { None };
        Ok(ExprKind::Range { start, is_inclusive, end })
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let start = self.next;
        let kind = if let Some(prefix) = self.prefix() {
            self.nested(Self::unary).map(|operand| ExprKind::Prefix(prefix, Box::new(operand)))
        } else if self.at("..") || self.at("..=") {
            let is_inclusive = self.at("..=");
            self.bump();
            self.range(None, is_inclusive)
        } else if self.at("#") {
            self.attributed()
        } else {
            return self.primary().and_then(|primary| self.postfix(primary));
        };
        kind.map(|kind| self.node(start, kind))
    }

    fn attributed(&mut self) -> Parsed<ExprKind> {
        let attributes = self.attributes()?;
        self.nested(Self::unary).map(|inner| ExprKind::Attributed(attributes, Box::new(inner)))
    }

    fn prefix(&mut self) -> Option<Prefix> {
        Some(if self.eat_char('!') {
            Prefix::Not
        } else if self.eat_char('-') {
            Prefix::Negate
        } else if self.eat_char('*') {
            Prefix::Dereference
        } else if self.eat_char('&') {
            if self.at("raw") && ["const", "mut"].contains(&self.second()) {
                self.bump();
                self.eat("const");
            }
            if self.eat("mut") { Prefix::BorrowMutably } else { Prefix::Borrow }
        } else {
            return None;
        })
    }

    fn postfix(&mut self, mut expr: Expr) -> Parsed<Expr> {
        let (start, mut links) = (expr.range.start, 0);
        while ["(", "?", "[", "."].contains(&self.peek()) {
            let kind = self.suffix(Box::new(expr))?;
            self.link(&mut links)?;
            expr = self.node(start, kind);
        }
        Ok(expr)
    }

    fn suffix(&mut self, operand: Box<Expr>) -> Parsed<ExprKind> {
        if self.at("(")
            || self.at("?")
            || (self.at(".") && self.second() == "await")
            || operand.previous_link().is_none()
        {
            self.wrap()?;
        }
        if self.at("(") {
            self.arguments().map(|arguments| ExprKind::Call { callee: operand, arguments })
        } else if self.at("[") {
            self.group(Delimiter::Bracket, Self::expr).map(|index| ExprKind::Index(operand, Box::new(index)))
        } else if self.eat("?") {
            Ok(ExprKind::Try(operand))
        } else {
            self.bump();
            self.member(operand)
        }
    }

    /// A field, a method call or `.await`.
    fn member(&mut self, receiver: Box<Expr>) -> Parsed<ExprKind> {
        if self.eat("await") {
            return Ok(ExprKind::Await(receiver));
        }
        if !self.is_name(self.next) && !self.at_literal() {
            return Err(self.expected("a field or a method after `.`"));
        }
        let name = self.bump();
        let has_generics = self.eat("::");
        if has_generics {
            self.angle_brackets()?;
        }
        if !self.at("(") || self.tokens.is_literal(name) {
            return Ok(ExprKind::Field(receiver));
        }
        self.arguments().map(|arguments| ExprKind::Method { receiver, name, has_generics, arguments })
    }

    pub fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        self.list(Delimiter::Parenthesis, Self::expr)
    }
}

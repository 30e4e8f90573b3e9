//! Operators, by Rust's precedence: prefix, postfix and binary.

use super::parser::{Parsed, Parser, is_keyword};
use super::tree::{Expr, ExprKind, Operand, Position};
use crate::tokens::{TokenId, TokenKind};
use proc_macro2::Delimiter;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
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

fn precedence(operator: &str) -> Option<Precedence> {
    Some(match operator {
        "=" | "+=" | "-=" | "*=" | "/=" | "%=" | "^=" | "&=" | "|=" | "<<=" | ">>=" => Precedence::Assign,
        ".." | "..=" => Precedence::Range,
        "||" => Precedence::Or,
        "&&" => Precedence::And,
        "==" | "!=" | "<" | ">" | "<=" | ">=" => Precedence::Compare,
        "|" => Precedence::BitOr,
        "^" => Precedence::BitXor,
        "&" => Precedence::BitAnd,
        "<<" | ">>" => Precedence::Shift,
        "+" | "-" => Precedence::Sum,
        "*" | "/" | "%" => Precedence::Product,
        "as" => Precedence::Cast,
        _ => return None,
    })
}

impl Expr {
    pub(super) fn by_value(self) -> Operand {
        Operand { expr: self, position: Position::Value }
    }

    pub(super) fn in_place(self) -> Operand {
        Operand { expr: self, position: Position::Place }
    }
}

impl Parser<'_> {
    pub fn expr(&mut self) -> Parsed<Expr> {
        self.expr_above(Precedence::Any)
    }

    /// An expression whose operators all bind tighter than `floor`.
    pub fn expr_above(&mut self, floor: Precedence) -> Parsed<Expr> {
        self.nested(|parser| parser.unary().and_then(|left| parser.binary(left, floor)))
    }

    /// An expression that a block follows.
    pub fn expr_before_block(&mut self) -> Parsed<Expr> {
        let outer = std::mem::replace(&mut self.allows_struct, false);
        let expr = self.expr();
        self.allows_struct = outer;
        expr
    }

    /// An expression at a statement's start, and whether it ends the statement without a `;`.
    pub fn leading_expr(&mut self) -> Parsed<(Expr, bool)> {
        if !self.at_block_like() {
            return self.expr().map(|expr| (expr, false));
        }
        self.nested(|parser| parser.primary().and_then(|block| parser.after_leading_block(block)))
    }

    fn after_leading_block(&mut self, block: Expr) -> Parsed<(Expr, bool)> {
        if !["|", ".", "?"].contains(&self.peek()) {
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
                ["!", "-", "*", "&", "&&", "|", "||", "..", "..=", "<", "::", "'", "#"].contains(&self.peek())
            }
            Some(_) => !is_keyword(self.peek()) || !["as", "else", "in"].contains(&self.peek()),
        }
    }

    pub fn node(&self, start: TokenId, kind: ExprKind) -> Expr {
        Expr { range: self.since(start), kind }
    }

    /// The operands of a Rust expression that starts with `first`. A chain of operators or of
    /// methods stays one node, so its length does not count as depth.
    fn chain(&mut self, first: Operand) -> Parsed<Vec<Operand>> {
        if let ExprKind::Rust(operands) = first.expr.kind {
            return Ok(operands);
        }
        self.wrap()?;
        Ok(vec![first])
    }

    fn binary(&mut self, mut left: Expr, floor: Precedence) -> Parsed<Expr> {
        let mut links = 0;
        while let Some(level) = precedence(self.peek()).filter(|level| *level > floor) {
            self.link(&mut links)?;
            let start = left.range.start;
            let kind = self.operation(left, level)?;
            left = self.node(start, kind);
        }
        Ok(left)
    }

    fn operation(&mut self, left: Expr, level: Precedence) -> Parsed<ExprKind> {
        let compound = !self.at("=");
        self.bump();
        Ok(match (level, left.kind) {
            (Precedence::BitOr, ExprKind::Or(parts)) => ExprKind::Or(self.one_more(parts, level)?),
            (Precedence::And, ExprKind::And(parts)) => ExprKind::And(self.one_more(parts, level)?),
            (_, kind) => return self.first_operation(Expr { range: left.range, kind }, level, compound),
        })
    }

    fn first_operation(&mut self, left: Expr, level: Precedence, compound: bool) -> Parsed<ExprKind> {
        let is_endless = level == Precedence::Range && !self.at_operand();
        if is_endless || matches!(level, Precedence::Assign | Precedence::BitOr | Precedence::And) {
            self.wrap()?;
        }
        Ok(match level {
            Precedence::Assign => ExprKind::Assign { target: Box::new(left), compound, value: Box::new(self.expr()?) },
            Precedence::BitOr => ExprKind::Or(self.one_more(vec![left], level)?),
            Precedence::And => ExprKind::And(self.one_more(vec![left], level)?),
            Precedence::Range if is_endless => ExprKind::Endless(Box::new(left)),
            Precedence::Cast => {
                self.rust_type()?;
                ExprKind::Rust(self.chain(left.by_value())?)
            }
            _ => {
                // A comparison borrows its operands.
                let operand = if level == Precedence::Compare { Expr::in_place } else { Expr::by_value };
                let mut operands = self.chain(operand(left))?;
                operands.push(operand(self.expr_above(level)?));
                ExprKind::Rust(operands)
            }
        })
    }

    fn one_more(&mut self, mut parts: Vec<Expr>, level: Precedence) -> Parsed<Vec<Expr>> {
        parts.push(self.expr_above(level)?);
        Ok(parts)
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let start = self.next;
        let kind = if self.eat_char('!') {
            self.nested(Self::unary).map(|operand| ExprKind::Not(Box::new(operand)))
        } else if self.eat_char('-') {
            self.nested(Self::unary).map(|operand| ExprKind::Rust(vec![operand.by_value()]))
        } else if self.eat_char('*') || self.eat_borrow() {
            self.nested(Self::unary).map(|operand| ExprKind::Rust(vec![operand.in_place()]))
        } else if self.eat("..") || self.eat("..=") {
            self.range_end()
        } else {
            return self.primary().and_then(|primary| self.postfix(primary));
        };
        kind.map(|kind| self.node(start, kind))
    }

    fn range_end(&mut self) -> Parsed<ExprKind> {
        let end = self.at_operand().then(|| self.expr_above(Precedence::Range)).transpose()?;
        Ok(ExprKind::Rust(end.into_iter().map(Expr::by_value).collect()))
    }

    fn eat_borrow(&mut self) -> bool {
        if !self.eat_char('&') {
            return false;
        }
        if self.at("raw") && ["const", "mut"].contains(&self.text_at(self.next + 1)) {
            self.next += 2;
        }
        self.eat("mut");
        true
    }

    fn postfix(&mut self, mut expr: Expr) -> Parsed<Expr> {
        let (start, mut links) = (expr.range.start, 0);
        loop {
            let kind = match self.peek() {
                "(" => {
                    self.wrap()?;
                    ExprKind::Call { callee: Box::new(expr), arguments: self.arguments()? }
                }
                "?" => {
                    self.bump();
                    self.wrap()?;
                    ExprKind::Try(Box::new(expr))
                }
                "[" => {
                    let mut operands = self.chain(expr.in_place())?;
                    operands.push(self.group(Delimiter::Bracket, Self::expr)?.by_value());
                    ExprKind::Rust(operands)
                }
                "." => self.member(expr)?,
                _ => return Ok(expr),
            };
            self.link(&mut links)?;
            expr = self.node(start, kind);
        }
    }

    /// A field, a method call or `.await`.
    fn member(&mut self, receiver: Expr) -> Parsed<ExprKind> {
        self.bump();
        if self.eat("await") {
            return Ok(ExprKind::Rust(self.chain(receiver.by_value())?));
        }
        if !self.is_name(self.next) && !self.at_literal() {
            return Err(self.expected("a field or a method after `.`"));
        }
        let name = self.bump();
        if matches!(receiver.kind, ExprKind::Name) && self.at("(") {
            return Ok(ExprKind::Method { name, arguments: self.arguments()? });
        }
        if self.eat("::") {
            self.angle_brackets()?;
        }
        let mut operands = self.chain(receiver.in_place())?;
        if self.at("(") {
            operands.extend(self.arguments()?.into_iter().map(Expr::by_value));
        }
        Ok(ExprKind::Rust(operands))
    }

    pub fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        self.group(Delimiter::Parenthesis, |parser| parser.separated(Self::expr))
    }
}

//! Branches, loops and jumps.

use super::Pattern;
use super::expressions::Precedence;
use super::parser::{Parsed, Parser};
use super::tree::{Arm, Attribute, AttributeKind, Block, Expr, ExprKind, Statement, StatementKind};
use crate::tokens::TokenId;
use proc_macro2::Delimiter;

impl Expr {
    /// Moves a `#[decreases]` from `attributes` into this expression, if it is a loop without one.
    pub(super) fn take_measure(&mut self, attributes: &mut Vec<Attribute>) {
        if let ExprKind::While { measure: measure @ None, .. } = &mut self.kind
            && let Some(index) = attributes.iter().position(|found| matches!(found.kind, AttributeKind::Decreases(_)))
            && let AttributeKind::Decreases(expr) = attributes.remove(index).kind
        {
            *measure = Some(Box::new(expr));
        }
    }
}

impl Parser<'_> {
    pub fn at_block_like(&self) -> bool {
        ["{", "if", "match", "for", "while", "loop", "'"].contains(&self.peek())
            || self.at_join_for()
            || (self.at_opaque_block() && !self.at("async"))
    }

    pub fn at_control(&self) -> bool {
        self.at_block_like() || ["break", "continue", "return", "let"].contains(&self.peek())
    }

    fn at_join_for(&self) -> bool {
        self.at("join") && self.text_at(self.next + 1) == "for"
    }

    pub fn control(&mut self) -> Parsed<ExprKind> {
        if let Some(label) = self.lifetime() {
            self.labelled(label)
        } else if self.eat("if") {
            self.branches()
        } else if self.eat("match") {
            self.selection()
        } else if self.eat("let") {
            self.pattern_test()
        } else if self.eat("break") {
            let label = self.lifetime();
            self.optional_operand().map(|value| ExprKind::Break { label, value })
        } else if self.eat("continue") {
            Ok(ExprKind::Continue { label: self.lifetime() })
        } else if self.eat("return") {
            self.optional_operand().map(ExprKind::Return)
        } else {
            self.repetition(None)
        }
    }

    fn labelled(&mut self, label: TokenId) -> Parsed<ExprKind> {
        self.expect(":")?;
        match self.at("{") {
            true => self.block().map(|body| ExprKind::Labelled { label, body: Box::new(body) }),
            false => self.repetition(Some(label)),
        }
    }

    fn selection(&mut self) -> Parsed<ExprKind> {
        let scrutinee = Box::new(self.expr_before_block()?);
        self.group(Delimiter::Brace, Self::arms).map(|arms| ExprKind::Match { scrutinee, arms })
    }

    fn pattern_test(&mut self) -> Parsed<ExprKind> {
        let pattern = self.pattern()?;
        self.expect("=")?;
        self.expr_above(Precedence::And).map(|value| ExprKind::Let { pattern, value: Box::new(value) })
    }

    fn optional_operand(&mut self) -> Parsed<Option<Box<Expr>>> {
        Ok(self.at_operand().then(|| self.expr()).transpose()?.map(Box::new))
    }

    fn branches(&mut self) -> Parsed<ExprKind> {
        let condition = Box::new(self.expr_before_block()?);
        let then = Box::new(self.block()?);
        let otherwise = match self.eat("else") {
            true if self.at("if") => Some(self.nested(Self::primary)?),
            true => Some(self.block()?),
            false => None,
        };
        Ok(ExprKind::If { condition, then, otherwise: otherwise.map(Box::new) })
    }

    fn repetition(&mut self, label: Option<TokenId>) -> Parsed<ExprKind> {
        let joins = self.eat("join");
        if self.eat("for") { self.for_loop(label, joins) } else { self.while_loop(label) }
    }

    fn for_loop(&mut self, label: Option<TokenId>, joins: bool) -> Parsed<ExprKind> {
        let pattern = self.pattern()?;
        self.expect("in")?;
        let source = self.expr_before_block().map(Box::new)?;
        self.block().map(|body| ExprKind::For { label, joins, pattern, source, body: Box::new(body) })
    }

    fn while_loop(&mut self, label: Option<TokenId>) -> Parsed<ExprKind> {
        let condition = if self.eat("while") {
            Some(self.expr_before_block().map(Box::new)?)
        } else if self.eat("loop") {
            None
        } else {
            return Err(self.expected("a loop or a block"));
        };
        self.block().map(|body| ExprKind::While { label, measure: None, condition, body: Box::new(body) })
    }

    fn arms(&mut self) -> Parsed<Vec<Arm>> {
        let mut arms = Vec::new();
        while !self.is_done() {
            // The attributes go to rustc with the pattern's tokens.
            let start = self.next;
            self.attributes()?;
            let pattern = Pattern { kind: self.pattern()?.kind, range: self.since(start) };
            let guard = self.eat("if").then(|| self.expr()).transpose()?;
            self.expect("=>")?;
            let (body, is_closed) = self.arm_body()?;
            arms.push(Arm { pattern, guard, body });
            if !self.eat(",") && !is_closed {
                break;
            }
        }
        Ok(arms)
    }

    /// An arm starts like a statement, so it may be a `spawn`.
    fn arm_body(&mut self) -> Parsed<(Expr, bool)> {
        if !self.at_spawn() {
            return self.leading_expr();
        }
        let start = self.bump();
        let (thread, is_closed) = self.nested(Self::leading_expr)?;
        let range = self.since(start);
        let statements = vec![Statement { range, attributes: Vec::new(), kind: StatementKind::Spawn(thread) }];
        Ok((self.node(start, ExprKind::Block(Block { range, statements, tail: None })), is_closed))
    }
}

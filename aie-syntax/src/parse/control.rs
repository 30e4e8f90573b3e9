//! Branches, loops and jumps.

use super::cursor::{Parsed, Parser};
use super::expressions::Precedence;
use crate::tokens::TokenId;
use crate::tree::{Arm, BlockKind, Expr, ExprKind};
use proc_macro2::Delimiter;

impl Parser<'_> {
    pub fn at_block_like(&self) -> bool {
        ["{", "if", "match", "for", "while", "loop", "'"].contains(&self.peek())
            || (self.at("try") && self.second() == "{")
            || (self.at("join") && self.second() == "for")
            || (self.at_keyword_block() && !self.at("async"))
    }

    pub fn at_control(&self) -> bool {
        self.at_block_like() || ["break", "continue", "return", "let"].contains(&self.peek())
    }

    pub fn control(&mut self) -> Parsed<ExprKind> {
        if let Some(label) = self.lifetime() {
            self.labelled(label)
        } else if self.eat("if") {
            self.branches()
        } else if self.eat("match") {
            self.selection()
        } else if self.eat("try") {
            self.block().map(ExprKind::Catch)
        } else if self.eat("let") {
            self.pattern_test()
        } else if self.eat("break") {
            // In `break 'a: loop {}` the label is the operand's.
            let label = if self.text_at(self.next + 2) == ":" { None } else { self.lifetime() };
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
        if self.at("{") { self.block_of(BlockKind::Labelled(label)) } else { self.repetition(Some(label)) }
    }

    fn selection(&mut self) -> Parsed<ExprKind> {
        let scrutinee = self.expr_before_block()?;
        self.group(Delimiter::Brace, Self::arms).map(|arms| ExprKind::Match { scrutinee, arms })
    }

    fn pattern_test(&mut self) -> Parsed<ExprKind> {
        let pattern = Box::new(self.pattern()?);
        if !self.eat_char('=') {
            return Err(self.expected_token("="));
        }
        self.expr_above(Precedence::And).map(|value| ExprKind::Let(pattern, Box::new(value)))
    }

    fn optional_operand(&mut self) -> Parsed<Option<Box<Expr>>> {
        if self.at_operand() { self.boxed_expr().map(Some) } else { Ok(None) }
    }

    fn branches(&mut self) -> Parsed<ExprKind> {
        let (condition, then) = (self.expr_before_block()?, self.block()?);
        let otherwise = match self.eat("else") {
            true if self.at("if") => Some(Box::new(self.nested(Self::primary)?)),
            true => Some(self.block()?),
            false => None,
        };
        Ok(ExprKind::If { condition, then, otherwise })
    }

    fn repetition(&mut self, label: Option<TokenId>) -> Parsed<ExprKind> {
        let joins = self.eat("join");
        if self.eat("for") { self.for_loop(label, joins) } else { self.while_loop(label) }
    }

    fn for_loop(&mut self, label: Option<TokenId>, joins: bool) -> Parsed<ExprKind> {
        let awaits = self.eat("await");
        let pattern = Box::new(self.pattern()?);
        self.expect("in")?;
        let source = self.expr_before_block()?;
        self.block().map(|body| ExprKind::For { label, joins, awaits, pattern, source, body })
    }

    fn while_loop(&mut self, label: Option<TokenId>) -> Parsed<ExprKind> {
        let condition = if self.eat("while") {
            Some(self.expr_before_block()?)
        } else if self.eat("loop") {
            None
        } else {
            return Err(self.expected("a loop or a block"));
        };
        self.block().map(|body| ExprKind::While { label, condition, body })
    }

    fn arms(&mut self) -> Parsed<Vec<Arm>> {
        let mut arms = Vec::new();
        self.inner_attributes();
        while !self.is_done() {
            let is_closed = self.arm(&mut arms)?;
            if !self.eat(",") && !is_closed {
                break;
            }
        }
        Ok(arms)
    }

    /// Adds an arm, and says whether it ends without a `,`.
    fn arm(&mut self, arms: &mut Vec<Arm>) -> Parsed<bool> {
        let (attributes, pattern) = (self.attributes()?, self.pattern()?);
        let guard = if self.eat("if") { Some(self.expr()?) } else { None };
        self.expect("=>")?;
        let is_macro = self.at_braced_macro();
        // A macro's braces do not end an arm, but a block's do, even before the `|` that starts the next.
        let body = if is_macro { self.expr().map(|body| (body, false)) } else { self.arm_body() };
        body.map(|(body, is_closed)| {
            arms.push(Arm { attributes, pattern, guard, body });
            is_closed
        })
    }

    fn arm_body(&mut self) -> Parsed<(Expr, bool)> {
        if self.at("{") && self.second() == "|" && self.pattern_follows(self.tokens.after(self.next)) {
            return self.nested(Self::primary).map(|block| (block, true));
        }
        self.leading_expr()
    }

    /// Whether a `=>` comes after `token` before any `,` does.
    fn pattern_follows(&self, mut token: TokenId) -> bool {
        while token < self.end && !["=>", ","].contains(&self.text_at(token)) {
            token = self.tokens.after(token);
        }
        self.text_at(token) == "=>"
    }
}

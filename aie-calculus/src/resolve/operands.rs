//! Which parts of a Rust expression are terms of their own, and whose operators those have.

use super::scopes::Binding;
use super::{Level, Resolver};
use crate::syntax::is_keyword;
use crate::syntax::tree::{Block, Expr, ExprKind, StatementKind};
use crate::tokens::{Range, TokenId, TokenKind};

/// How much of the calculus a control form in a Rust expression holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Holds {
    Nothing,
    /// A jump, a loop or a possible call of an actor: the checker must see them.
    Control,
    /// A form that Rust does not have.
    Calculus,
}

impl Resolver<'_> {
    /// Whether `expr`, inside a Rust expression, is a term of its own.
    pub fn is_operand(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Call { callee, .. } => self.is_programs_callee(callee, Level::Rust),
            ExprKind::Method { .. } => {
                matches!(self.peek(expr.range.start), Some(Binding::Variable(_) | Binding::Channel(_)))
            }
            ExprKind::Macro { .. } => true,
            ExprKind::Block(block) if self.is_in_macro && is_broken(block) => false,
            ExprKind::Block(_) => !self.is_in_macro || self.holds(expr.range) > Holds::Nothing,
            _ => expr.is_control() && (!self.is_in_macro || self.holds(expr.range) > Holds::Nothing),
        }
    }

    /// A control form that holds a calculus form is the calculus's at any depth.
    pub fn level_inside(&self, expr: &Expr, level: Level) -> Level {
        if level == Level::Rust && self.holds(expr.range) < Holds::Calculus { Level::Rust } else { Level::Calculus }
    }

    fn holds(&self, range: Range) -> Holds {
        (range.start..range.end).map(|token| self.token_holds(token)).max().unwrap_or(Holds::Nothing)
    }

    fn token_holds(&self, token: TokenId) -> Holds {
        let (before, after) = (self.spelling(token.wrapping_sub(1)), self.spelling(token + 1));
        match self.spelling(token) {
            "?" | "return" | "break" | "continue" | "for" | "while" | "loop" => Holds::Control,
            "let" if after == "!" => Holds::Calculus,
            _ if !self.is_free_name(token) => Holds::Nothing,
            "join" if after == "for" => Holds::Calculus,
            "new" if self.is_free_name(token + 1) || self.spelling(token + 2) == ":" => Holds::Calculus,
            "spawn" if ["{", "}", ";", ">"].contains(&before) => Holds::Calculus,
            _ => match self.peek(token) {
                None if after == "(" && self.special(token).is_some() => Holds::Calculus,
                Some(Binding::Channel(_) | Binding::Function(_)) => Holds::Calculus,
                Some(Binding::Variable(_)) if after == "(" => Holds::Calculus,
                Some(Binding::Variable(_)) if after == "." => Holds::Control,
                _ => Holds::Nothing,
            },
        }
    }

    /// Whether `token` follows `::`.
    pub fn is_path_segment(&self, token: TokenId) -> bool {
        [1, 2].iter().all(|&distance| self.spelling(token.wrapping_sub(distance)) == ":")
    }

    /// Whether `token` could be a variable: a name that is no member, path segment, key or label.
    pub fn is_free_name(&self, token: TokenId) -> bool {
        let back = |distance: usize| self.spelling(token.wrapping_sub(distance));
        let is_member = back(1) == "." && back(2) != ".";

        self.program.tokens.get(token).is_some_and(|found| found.kind == TokenKind::Word && !is_keyword(&found.text))
            && !is_member
            && !self.is_path_segment(token)
            && back(1) != "'"
            && self.spelling(token + 1) != ":"
    }
}

/// Whether `block` does not parse, as the braces in a macro's input may not.
pub(super) fn is_broken(block: &Block) -> bool {
    block.statements.iter().any(|statement| matches!(statement.kind, StatementKind::Invalid(_)))
}

//! Keeps the grouping of what `macro_rules!` passed on.
//!
//! rustc ignores invisible brackets in a macro's output, so `$sum * 2` would lose its meaning. Real brackets are
//! not right everywhere, as in `#[$meta]` or `concat!($text)`. So only those that something would regroup get them.

use super::cursor::Parser;
use super::expressions::infix;
use crate::tokens::{Mark, Range, TokenId, TokenKind, Tokens};
use crate::tree::ExprKind;
use proc_macro2::Delimiter;

/// Marks the fragments that need real brackets, wherever they stand: in items and in the input of macros too.
pub(super) fn mark_groups(tokens: &mut Tokens, range: Range) {
    for open in range.tokens() {
        if let TokenKind::Open(Delimiter::None, close) = tokens[open].kind
            && would_regroup(tokens, open, close)
        {
            tokens.mark(open, Mark::Groups);
        }
    }
}

fn would_regroup(tokens: &mut Tokens, open: TokenId, close: TokenId) -> bool {
    let mut parser = Parser::new(tokens);
    let after = parser.text_at(close + 1);
    let before_postfix = [".", "?", "[", "("].contains(&after);
    let before_operator = before_postfix || infix(after).is_some_and(|(_, operator)| operator != "=");
    let before_block = after == "{";
    let after_operator = follows_operator(&parser, open);
    (parser.next, parser.end) = (open + 1, close);
    if parser.at("dyn") || parser.at("impl") {
        return after_operator && parser.tokens.spelling(open - 1) != ">" && parser.tokens.spelling(open - 1) != "<";
    }
    let is_block_like = parser.at_block_like() || parser.at_braced_macro();
    let is_statement = parser.at("let");
    let Some(expr) = parser.expr().ok().filter(|_| parser.is_done() && !is_statement) else { return false };
    use ExprKind as K;
    let is_open = matches!(expr.kind, K::Closure(_) | K::Break { .. } | K::Return(_));
    let is_infix = matches!(expr.kind, K::Binary(..) | K::Assign(..) | K::Range { .. } | K::Cast(_));
    let is_prefix = matches!(expr.kind, K::Prefix(..));
    let is_field_before_call = matches!(expr.kind, K::Field(_)) && parser.tokens.spelling(close + 1) == "(";
    let has_braces = expr.range.tokens().any(|token| parser.tokens.spelling(token) == "{");
    (is_infix && (before_operator || after_operator))
        || ((is_open || is_block_like) && before_operator)
        || (is_prefix && before_postfix)
        || is_field_before_call
        // In `if $point == origin { … }`, a struct's braces would be taken for the block.
        || (has_braces && (before_block || before_operator))
}

fn follows_operator(parser: &Parser<'_>, open: TokenId) -> bool {
    let back = |distance| parser.tokens.spelling(open - distance);
    match (back(2), back(1)) {
        ("=" | "-", ">") => false,
        ("=" | "!" | "<" | ">" | ".", "=") => true,
        ("&" | "*", "mut") | ("*", "const") => true,
        (_, previous) => ["+", "-", "*", "/", "%", "^", "&", "|", "<", ">", "!", ".", "@"].contains(&previous),
    }
}

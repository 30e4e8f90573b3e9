//! What the tokens of a Rust expression tell about the terms in it, and about the code after it.

use super::control::Scope;
use super::unfolding::Unfolding;
use crate::syntax::is_keyword;
use crate::term::{Hole, RustForm, Term};
use crate::tokens::{Range, TokenId, TokenKind};

/// The macros of `std` that hide no jump. Any other may, as `bail!` does.
const PLAIN_MACROS: &str = "assert assert_eq assert_ne cfg column concat dbg debug_assert debug_assert_eq \
    debug_assert_ne env eprint eprintln file format format_args include_bytes include_str line matches panic print \
    println stringify todo unimplemented unreachable vec write writeln";

impl<'a> Unfolding<'a> {
    pub fn rust(&mut self, term: &Term, form: RustForm, holes: &'a [Hole]) {
        let operands: Vec<&Term> = holes.iter().filter_map(Hole::operand).collect();
        let own = own_tokens(term.range, &operands);
        self.spend(own.len());
        if own.iter().any(|&token| self.may_jump(token)) {
            self.jump(Scope::Frame);
        }
        // An assignment evaluates its right side first.
        let is_unordered = operands.len() > 1 && own.iter().any(|&token| self.may_assign(token));
        let lazy_from = own.iter().copied().find(|&token| self.is_lazy_operator(token)).unwrap_or(term.range.end);
        for operand in operands {
            if is_unordered || operand.range.start > lazy_from {
                self.maybe(|unfolding| unfolding.unfollowed(operand));
            } else {
                self.unfollowed(operand);
            }
        }
        for (variable, _, range) in holes.iter().flat_map(Hole::variables) {
            self.give_away(self.variable(variable), range);
        }
        if form == RustForm::Panic {
            self.fail();
        }
    }

    fn spelling(&self, token: TokenId) -> &'a str {
        self.program.tokens.spelling(token)
    }

    fn may_jump(&self, token: TokenId) -> bool {
        let (word, kind) = (self.spelling(token), |token| self.program.tokens.get(token).map(|token| token.kind));
        let is_macro = self.spelling(token + 1) == "!"
            && kind(token) == Some(TokenKind::Word)
            && matches!(kind(token + 2), Some(TokenKind::Open(..)))
            && !is_keyword(word);
        matches!(word, "return" | "break" | "continue" | "?")
            || (is_macro && !PLAIN_MACROS.split(' ').any(|plain| plain == word))
    }

    fn may_assign(&self, token: TokenId) -> bool {
        self.spelling(token) == "="
            && self.spelling(token + 1) != "="
            && !matches!(self.spelling(token.wrapping_sub(1)), "=" | "!")
    }

    fn is_lazy_operator(&self, token: TokenId) -> bool {
        matches!((self.spelling(token), self.spelling(token + 1)), ("&", "&") | ("|", "|"))
    }

    /// Whether the tokens are `a..b` or `a..=b` with decimal literals, and that range has an item.
    pub fn is_nonempty_range(&self, range: Range) -> bool {
        let number = |text: &str| text.split(['u', 'i']).next()?.replace('_', "").parse::<u128>().ok();
        let bounds = |low, high| number(low).zip(number(high));
        match (range.start..range.end).take(6).map(|token| self.spelling(token)).collect::<Vec<_>>()[..] {
            [low, ".", ".", high] => bounds(low, high).is_some_and(|(low, high)| low < high),
            [low, ".", ".", "=", high] => bounds(low, high).is_some_and(|(low, high)| low <= high),
            _ => false,
        }
    }
}

/// The tokens of `range` that are in none of its `operands`.
fn own_tokens(range: Range, operands: &[&Term]) -> Vec<TokenId> {
    let mut gaps: Vec<Range> = operands.iter().map(|operand| operand.range).collect();
    gaps.sort_unstable();
    let starts = std::iter::once(range.start).chain(gaps.iter().map(|gap| gap.end));
    let ends = gaps.iter().map(|gap| gap.start).chain([range.end]);
    starts.zip(ends).flat_map(|(start, end)| start..end).collect()
}

//! A `return` inside a macro or a Rust block, which the lowering cannot rewrite. Where `return` must
//! do more than leave the future, such code gets a future of its own to leave.

use super::{Exit, Frame, Lowering};
use aie_calculus::program::Origin;
use aie_calculus::term::{HoleKind, Term, TermKind};
use aie_calculus::tokens::Range;
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;
use std::collections::BTreeSet;

const RETURNING_MACROS: &[&str] = &["bail", "ensure"];

const PLAIN_MACROS: &[&str] = &[
    "assert",
    "assert_eq",
    "assert_ne",
    "dbg",
    "debug_assert",
    "eprint",
    "eprintln",
    "format",
    "matches",
    "panic",
    "print",
    "println",
    "todo",
    "unimplemented",
    "unreachable",
    "vec",
    "write",
    "writeln",
];

impl Lowering<'_> {
    /// The inside of a future of its own for `body`, whose type is `result` if that is known.
    pub fn catching_returns(&mut self, body: &Term, result: Option<TokenStream>) -> TokenStream {
        let span = Span::mixed_site();
        let pin = result.as_ref().map(|result| self.pin_result(result, span));
        // A handler's unique borrow of the state is `Send` even if the state is not `Sync`.
        let is_handler = matches!(self.frame.exit, Exit::Handler);
        let named: BTreeSet<_> = body.mentions().into_iter().map(|(variable, _)| variable).collect();
        let state = named
            .into_iter()
            .filter(|&variable| is_handler && self.program.variables[variable].origin == Origin::State);
        let state: Vec<_> = state.map(|variable| self.bound(variable)).collect();
        let body =
            self.in_frame(Frame { exit: Exit::Return, result, ..self.frame.clone() }, |lowering| lowering.term(body));
        quote_spanned!(span=> #pin #(let _ = &mut #state;)* #body)
    }

    /// Whether `body` has Rust code that is known to return.
    pub fn hides_return(&self, body: &Term) -> bool {
        let mut found = self.macros(body.range).any(|name| RETURNING_MACROS.contains(&name));
        body.walk(&mut |term| {
            if let TermKind::Rust { holes, .. } = &term.kind {
                let mut blocks = holes.iter().filter(|hole| matches!(hole.kind, HoleKind::Enclosed { .. }));
                found |= blocks.any(|block| {
                    self.program.tokens.spelling(block.range.start) == "rust"
                        && self.words(block.range).any(|word| ["return", "?"].contains(&word))
                });
            }
        });
        found
    }

    /// Whether `body` has a macro that might return, and can be in a future of its own at no risk. That
    /// future would take for good any state that it moves out and refills, so `body` must assign nothing.
    pub fn may_hide_return(&self, body: &Term) -> bool {
        let spelling = |token: usize| self.program.tokens.spelling(token);
        let is_part_of_operator = |token: usize| {
            ["=", "!", "<", ">", "+", "-", "*", "/", "%", "|", "&", "^", "."].contains(&spelling(token.wrapping_sub(1)))
                || ["=", ">"].contains(&spelling(token + 1))
        };
        let signs =
            (body.range.start..body.range.end).filter(|&token| spelling(token) == "=" && !is_part_of_operator(token));
        let mut assigns = signs.count() > self.words(body.range).filter(|word| *word == "let").count();
        body.walk(&mut |term| assigns |= matches!(term.kind, TermKind::Assign { .. }));
        !assigns && self.macros(body.range).any(|name| !PLAIN_MACROS.contains(&name))
    }

    fn words(&self, range: Range) -> impl Iterator<Item = &str> {
        (range.start..range.end).map(|token| self.program.tokens.spelling(token))
    }

    /// The names of the macros that are called in `range`.
    fn macros(&self, range: Range) -> impl Iterator<Item = &str> {
        let spelling = |token: usize| self.program.tokens.spelling(token);
        let is_call =
            move |&token: &usize| spelling(token + 1) == "!" && ["(", "[", "{"].contains(&spelling(token + 2));
        let is_name = |name: &&str| name.starts_with(char::is_alphabetic) && !aie_calculus::syntax::is_keyword(name);
        (range.start..range.end).filter(is_call).map(spelling).filter(is_name)
    }
}

//! Copies the user's Rust, with its holes filled.

use super::{Lowering, local};
use aie_calculus::check::Shape;
use aie_calculus::syntax::{EndKind, Position};
use aie_calculus::term::{Hole, HoleKind, RustForm, StatementKind, Term, TermKind};
use aie_calculus::tokens::{Mark, Range, TokenId, TokenKind};
use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use std::collections::HashMap;

/// What stands instead of the tokens from some token up to another.
pub(super) type Replacements = HashMap<TokenId, (TokenStream, TokenId)>;

/// A term in a macro's input, which is evaluated before the macro.
pub(super) struct Operand {
    name: Ident,
    value: TokenStream,
    /// Whether it may borrow from its own temporaries, which must then outlive the macro.
    may_borrow: bool,
}

impl Lowering<'_> {
    pub fn copy(&self, range: Range) -> TokenStream {
        self.copy_with(range, &Replacements::new())
    }

    pub fn copy_with(&self, range: Range, replacements: &Replacements) -> TokenStream {
        let mut output = TokenStream::new();
        let mut next = range.start;
        while next < range.end {
            next = match replacements.get(&next) {
                Some((tokens, resume)) => {
                    tokens.to_tokens(&mut output);
                    *resume
                }
                None => self.copy_tree(next, replacements, &mut output),
            };
        }
        output
    }

    fn copy_tree(&self, id: TokenId, replacements: &Replacements, output: &mut TokenStream) -> TokenId {
        let tokens = &self.program.tokens;
        let token = &tokens[id];
        match (token.kind, token.mark) {
            (_, Some(Mark::RustKeyword)) => {
                let inside = self.copy_with(Range { start: id + 2, end: tokens.after(id + 1) - 1 }, replacements);
                output.extend(quote_spanned!(self.at(id)=> ({ #inside })));
                return tokens.after(id + 1);
            }
            (TokenKind::Open(delimiter, close), mark) => {
                let inside = self.copy_with(Range { start: id + 1, end: close }, replacements);
                let (delimiter, span) = match mark {
                    Some(Mark::KeepsPrecedence) => (Delimiter::Parenthesis, self.at(id)),
                    _ => (delimiter, token.tree.span()),
                };
                let mut group = Group::new(delimiter, inside);
                group.set_span(span);
                output.extend([TokenTree::Group(group)]);
            }
            _ => {
                if self.is_bare_type(id) {
                    let rt = self.rt(self.at(id));
                    output.extend(quote_spanned!(self.at(id)=> #rt::));
                }
                token.tree.to_tokens(output);
            }
        }
        tokens.after(id)
    }

    /// Whether `token` is one of the types that a program names without `aie::`, as in `Vec<Writer<u64>>`.
    fn is_bare_type(&self, token: TokenId) -> bool {
        let spelling = |token| self.program.tokens.spelling(token);
        let is_qualified = spelling(token.wrapping_sub(1)) == ":" && spelling(token.wrapping_sub(2)) == ":";
        spelling(token + 1) == "<"
            && !is_qualified
            && !self.is_enclosed
            && (spelling(token) == "Actor" || EndKind::named(spelling(token)).is_some())
    }

    pub fn rust(&mut self, range: Range, form: RustForm, holes: &[Hole]) -> TokenStream {
        if !matches!(form, RustForm::Macro | RustForm::Panic) || self.hoisted.is_some() || self.is_all_rust(holes) {
            return self.fill(range, holes);
        }
        self.hoisted = Some(Vec::new());
        let call = self.fill(range, holes);
        let operands = self.hoisted.take().unwrap_or_default();
        if operands.is_empty() {
            return call;
        }
        let span = self.at(range.start);
        let bind = |rest, Operand { name, value, may_borrow }| match may_borrow {
            true => quote_spanned!(span=> match #value { #name => { #rest } }),
            false => quote_spanned!(span=> let #name = #value; #rest),
        };
        let call = operands.into_iter().rfold(call, bind);
        quote_spanned!(span=> ({ #call }))
    }

    /// Whether `holes` need nothing of the calculus. A jump, or a `?` that returns, then stays in its place, as in Rust.
    fn is_all_rust(&self, holes: &[Hole]) -> bool {
        let mut is_rust = true;
        for operand in holes.iter().filter_map(Hole::operand) {
            operand.walk(&mut |term| {
                is_rust &= self.is_rust(term)
                    || self.is_shared_with_rust(term)
                    || matches!(term.kind, TermKind::Try { returns: true, .. } | TermKind::Return(_))
                    || matches!(term.kind, TermKind::Break { .. } | TermKind::Continue { .. });
            });
        }
        is_rust
    }

    fn fill(&mut self, range: Range, holes: &[Hole]) -> TokenStream {
        let mut replacements = Replacements::new();
        for hole in holes {
            replacements.extend(self.hole(hole).map(|tokens| (hole.range.start, (tokens, hole.range.end))));
        }
        self.copy_with(range, &replacements)
    }

    fn hole(&mut self, hole: &Hole) -> Option<TokenStream> {
        let token = hole.range.start;
        let span = self.at(token);
        Some(match &hole.kind {
            // A format string finds its variables by itself.
            HoleKind::Variable(..) if self.program.tokens[token].kind == TokenKind::Literal => return None,
            HoleKind::Variable(variable, Position::Place) => self.place(*variable, token),
            HoleKind::Variable(variable, Position::Value) => self.by_value(*variable, token),
            HoleKind::Variable(variable, Position::Shorthand) => {
                let is_plain = !self.is_renamed[*variable] && !self.checked.ownership.clones(*variable, token);
                let (field, value) = (self.copy(hole.range), self.by_value(*variable, token));
                if is_plain { field } else { quote_spanned!(span=> #field: #value) }
            }
            HoleKind::Operand(term) if self.is_rust(term) && !matches!(term.kind, TermKind::Apply { .. }) => {
                self.term(term)
            }
            HoleKind::Operand(term) => self.grouped(term),
            HoleKind::Enclosed { holes, .. } => {
                let clones = self.clones(&self.checked.ownership.rust_captures(hole.range));
                let outer = std::mem::replace(&mut self.is_enclosed, true);
                let enclosed = self.fill(hole.range, holes);
                self.is_enclosed = outer;
                if clones.is_empty() { enclosed } else { quote_spanned!(span=> ({ #clones #enclosed })) }
            }
        })
    }

    pub fn grouped(&mut self, term: &Term) -> TokenStream {
        let inner = self.term(term);
        quote_spanned!(self.at(term.range.start)=> (#inner))
    }

    /// Whether the outermost form of `term` is Rust's.
    pub fn is_rust(&self, term: &Term) -> bool {
        match &term.kind {
            TermKind::Rust { .. } => true,
            TermKind::Method { .. } => self.checked.shapes.actor_call(term).is_none(),
            TermKind::Apply { callee, .. } => matches!(self.checked.shapes.of(callee), Shape::Data(_)),
            _ => false,
        }
    }

    /// Inside a macro's input, a term with a form of the calculus in it is evaluated before the macro.
    pub fn hoist(&mut self, term: &Term) -> Option<TokenStream> {
        if self.is_rust(term) || matches!(term.kind, TermKind::Variable(_) | TermKind::Tuple(_)) {
            return None;
        }
        let mut operands = self.hoisted.take()?;
        let mut value = self.term(term);
        let mut is_pure = true;
        term.walk(&mut |inner| is_pure &= self.is_rust(inner) || self.is_shared_with_rust(inner));
        if !is_pure {
            let span = self.at(term.range.start);
            let name = local(&format!("operand{}", term.id), span);
            operands.push(Operand { name: name.clone(), value, may_borrow: matches!(term.kind, TermKind::Try { .. }) });
            value = name.into_token_stream();
        }
        self.hoisted = Some(operands);
        Some(value)
    }

    /// Whether `term` has a form that means in the calculus what it means in Rust.
    fn is_shared_with_rust(&self, term: &Term) -> bool {
        match &term.kind {
            TermKind::Variable(_)
            | TermKind::Tuple(_)
            | TermKind::Assign { .. }
            | TermKind::If { .. }
            | TermKind::Match { .. } => true,
            TermKind::For { joins, source, .. } => !joins && !matches!(self.checked.shapes.of(source), Shape::End(..)),
            TermKind::Block(block) => block
                .statements
                .iter()
                .all(|statement| matches!(statement.kind, StatementKind::Let { .. } | StatementKind::Term(_))),
            _ => false,
        }
    }
}

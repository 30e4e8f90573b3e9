//! Copies the user's Rust, with the steps inside it replaced by their code.

use super::{Lowering, parenthesised};
use aie_calculus::core::{Mode, Operation, StepId};
use aie_syntax::tokens::{Mark, Range, TokenId, TokenKind};
use proc_macro2::{Delimiter, Group, Literal, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use std::collections::HashMap;

/// What stands instead of the tokens from some token up to another.
pub(super) type Replacements = HashMap<TokenId, (TokenStream, TokenId)>;

impl Lowering<'_> {
    pub fn copy(&self, range: Range) -> TokenStream {
        self.copy_with(range, &Replacements::new())
    }

    pub fn copy_all(&self, ranges: &[Range]) -> TokenStream {
        ranges.iter().map(|range| self.copy(*range)).collect()
    }

    pub fn copy_with(&self, range: Range, replacements: &Replacements) -> TokenStream {
        let (mut output, mut next) = (TokenStream::new(), range.start);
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
        let token = &self.tokens[id];
        if let TokenKind::Open(delimiter, close) = token.kind {
            let groups = token.mark == Some(Mark::Groups);
            let inside = self.copy_with(Range { start: id + 1, end: close }, replacements);
            let mut group = Group::new(if groups { Delimiter::Parenthesis } else { delimiter }, inside);
            group.set_span(if groups { self.at(id) } else { token.tree.span() });
            output.extend([TokenTree::Group(group)]);
            return close + 1;
        }
        if self.program.bare_types.contains(&id) {
            let rt = self.rt(self.at(id));
            output.extend(quote_spanned!(self.at(id)=> #rt::));
        }
        let mut tree = token.tree.clone();
        if self.program.shadowed_items.contains(&id) {
            // The macro's hygiene hides the user's variables, and not the items.
            tree.set_span(self.at(id));
        }
        output.extend([tree]);
        id + 1
    }

    /// The text of `step`, with its parts replaced.
    pub fn verbatim(&mut self, step: StepId) -> TokenStream {
        let replacements = self.replacements(step);
        self.copy_with(self.range(step), &replacements)
    }

    /// The same, with the macro's span on its first token, so that lints take the whole for the macro's.
    pub fn adopted(&mut self, step: StepId) -> TokenStream {
        let (mut replacements, keyword) = (self.replacements(step), self.range(step).start);
        let mut tree = self.tokens[keyword].tree.clone();
        tree.set_span(self.at(keyword));
        replacements.extend((!self.is_sketch).then(|| (keyword, (tree.into(), keyword + 1))));
        self.copy_with(self.range(step), &replacements)
    }

    pub fn replacements(&mut self, id: StepId) -> Replacements {
        let (step, mut replacements) = (&self.program.steps[id], Replacements::new());
        let rust = step.operation.as_rust();
        let operands = step.operation.operands().into_iter().filter(|operand| self.hoisted.contains_key(operand));
        for part in operands.collect::<Vec<_>>().into_iter().chain(step.parts.iter().copied()) {
            let mut range = self.range(part);
            let mut code = match rust {
                _ if range.is_empty() => continue,
                Some(rust) if rust.under_operators.contains(&part) && !self.is_copied(part) => {
                    self.under_operator(part)
                }
                Some(_) | None => self.operand(part),
            };
            // Around what the calculus has, parentheses may be a matter of style, which rustc should not lint.
            while rust.is_none() && self.is_parenthesised(range) && step.range.start < range.start - 1 {
                range = Range { start: range.start - 1, end: range.end + 1 };
                code = parenthesised(&code, self.span(part));
            }
            if replacements.get(&range.start).is_none_or(|&(_, end)| end <= range.end) {
                replacements.insert(range.start, (code, range.end));
            }
        }
        replacements
    }

    fn is_parenthesised(&self, range: Range) -> bool {
        self.tokens.kind(range.start - 1) == Some(TokenKind::Open(Delimiter::Parenthesis, range.end))
    }

    /// Whether the code of `step` has the user's own form, and so fits wherever the user wrote it.
    fn is_copied(&self, step: StepId) -> bool {
        use Operation::{Await, Bind, Clause, Leave, Merge, Rust, Use};
        let operation = &self.program.steps[step].operation;
        matches!(operation, Rust(_) | Await { .. } | Bind(_) | Clause { .. } | Leave { .. })
            && !self.hoisted.contains_key(&step)
            || matches!(operation, Use(used) if self.is_sketch || (used.mode == Mode::InPlace && !self.is_hidden(used.variable)))
            || matches!(operation, Merge(values) if values.is_empty())
    }

    /// The code of `step`, for a place inside the user's Rust.
    fn operand(&mut self, step: StepId) -> TokenStream {
        let code = self.code(step);
        let is_atomic = self.program.variable_of(step).is_some() || self.hoisted.contains_key(&step);
        if is_atomic || self.is_copied(step) { code } else { parenthesised(&code, self.span(step)) }
    }

    /// An operator has the user's span, and so gives its own place when it panics, only if both its operands do.
    fn under_operator(&mut self, step: StepId) -> TokenStream {
        let is_place = self.program.steps[step].operation.as_use().is_some_and(|used| used.mode == Mode::InPlace);
        if is_place || self.is_sketch {
            return self.operand(step);
        }
        let code = self.code(step);
        self.as_the_users(step, &code)
    }

    /// `code`, with the user's own span of `step`, for rustc to point at.
    pub fn as_the_users(&self, step: StepId, code: &TokenStream) -> TokenStream {
        let (range, mut field) = (self.range(step), Literal::u8_unsuffixed(0));
        field.set_span(self.tokens.span(range.end - 1));
        quote_spanned!(self.tokens.span(range.start)=> (#code,).#field)
    }

    /// The code of `step`, for a place where it must be one operand.
    pub fn grouped(&mut self, step: StepId) -> TokenStream {
        parenthesised(&self.code(step), self.span(step))
    }
}

//! Naming, binding, cloning and releasing variables.

use super::embedded::Replacements;
use super::{Lowering, local};
use aie_calculus::Checked;
use aie_calculus::check::{Captures, Discipline, Point};
use aie_calculus::program::{Origin, VariableId};
use aie_calculus::syntax::PatternKind;
use aie_calculus::term::Pattern;
use aie_calculus::tokens::{Range, TokenId};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use std::collections::HashMap;

/// A variable keeps the user's name, for lints and editors, unless a release might find it shadowed.
pub(super) fn renamed(checked: &Checked) -> Vec<bool> {
    let program = &checked.program;
    let mut bindings = HashMap::new();
    (0..program.variables.len())
        .for_each(|variable| *bindings.entry(program.variable_name(variable)).or_insert(0) += 1);
    let is_renamed = |variable: VariableId| {
        matches!(program.variables[variable].origin, Origin::Right(_) | Origin::This | Origin::Assigned)
            || (checked.ownership.is_releasable(variable) && bindings[program.variable_name(variable)] > 1)
    };
    (0..program.variables.len()).map(is_renamed).collect()
}

impl Lowering<'_> {
    /// `variable`, as it is named at `token`.
    pub fn variable(&self, variable: VariableId, token: TokenId) -> Ident {
        match &self.program.tokens[token].tree {
            TokenTree::Ident(name) if !self.is_renamed[variable] => name.clone(),
            _ => local(
                &format!("{}_{variable}", self.program.variable_name(variable).trim_start_matches("r#")),
                self.at(token),
            ),
        }
    }

    /// `variable`, for a use that the source does not have.
    pub fn bound(&self, variable: VariableId) -> Ident {
        self.variable(variable, self.program.variables[variable].name)
    }

    /// `variable` where it is, as it is used at `token`.
    pub fn place(&self, variable: VariableId, token: TokenId) -> TokenStream {
        let (name, suffix) = (self.variable(variable, token), self.sketch_suffix(variable, token));
        quote!(#name #suffix)
    }

    pub fn by_value(&self, variable: VariableId, token: TokenId) -> TokenStream {
        let name = self.place(variable, token);
        if self.checked.ownership.clones(variable, token) {
            quote_spanned!(self.at(token)=> ::core::clone::Clone::clone(&#name))
        } else if self.checked.ownership.discipline(variable) == Discipline::Rust {
            name
        } else {
            // The checker counts this as a move, which Rust would not make of `let _ = x`.
            quote_spanned!(self.at(token)=> ({ #name }))
        }
    }

    pub fn pattern(&self, pattern: &Pattern) -> TokenStream {
        let mut replacements = Replacements::new();
        for variable in pattern.binders().into_iter().filter(|&variable| self.is_renamed[variable]) {
            let token = self.program.variables[variable].name;
            let name = self.bound(variable);
            let is_shorthand =
                !matches!(pattern.kind, PatternKind::Bind(_)) && self.is_field_shorthand(pattern.range, token);
            let field = is_shorthand.then(|| self.copy(Range::at(token))).into_iter();
            replacements.insert(token, (quote_spanned!(self.at(token)=> #(#field:)* #name), token + 1));
        }
        self.copy_with(pattern.range, &replacements)
    }

    /// Whether `binder` is the `x` of `Point { x }`.
    fn is_field_shorthand(&self, pattern: Range, binder: TokenId) -> bool {
        let tokens = &self.program.tokens;
        let bracket = (pattern.start..binder).rfind(|&open| tokens.after(open) > binder);
        bracket.is_some_and(|open| tokens.spelling(open) == "{") && ["{", ","].contains(&tokens.spelling(binder - 1))
    }

    /// Makes those of `variables` mutable that the generated code changes.
    pub fn rebind(&self, variables: impl IntoIterator<Item = VariableId>) -> TokenStream {
        let needs_it = |&variable: &VariableId| {
            let declared = &self.program.variables[variable];
            let says_mut = self.program.tokens.spelling(declared.name.wrapping_sub(1)) == "mut";
            !says_mut && (declared.origin == Origin::State || self.checked.ownership.is_changed(variable))
        };
        variables
            .into_iter()
            .filter(needs_it)
            .map(|variable| self.bind_mutably(variable, &self.bound(variable)))
            .collect()
    }

    /// Binds `variable` to `value`, mutably if the generated code changes it.
    pub fn bind(&self, variable: VariableId, value: &dyn ToTokens) -> TokenStream {
        if self.checked.ownership.is_changed(variable) {
            return self.bind_mutably(variable, value);
        }
        let name = self.bound(variable);
        quote_spanned!(Span::mixed_site()=> let #name = #value;)
    }

    /// The borrow keeps `unused_mut` quiet, with no `allow` that a user's `forbid` would refuse.
    fn bind_mutably(&self, variable: VariableId, value: &dyn ToTokens) -> TokenStream {
        let name = self.bound(variable);
        quote_spanned!(Span::mixed_site()=> let mut #name = #value; let _ = &mut #name;)
    }

    /// The clones that a thread or a closure takes with it.
    pub fn clones(&self, captures: &Captures) -> TokenStream {
        let clone = |&variable: &VariableId| {
            let name = self.bound(variable);
            self.bind(
                variable,
                &quote_spanned!(self.at(self.program.variables[variable].name)=> ::core::clone::Clone::clone(&#name)),
            )
        };
        captures.cloned.iter().map(clone).collect()
    }

    /// Assigning drops a right if it is still there, and does nothing if it has been moved.
    /// Moving out again has rustc refuse any later use, whatever the checker thought.
    pub fn releases(&self, point: Point) -> TokenStream {
        let span = Span::mixed_site();
        let rt = self.rt(span);
        let names = self.checked.ownership.releases(point).map(|variable| self.bound(variable));
        quote_spanned!(span=> #(#names = #rt::Vacant::vacant(); #rt::discard(#names);)*)
    }
}

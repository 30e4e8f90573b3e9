//! Naming, binding, moving and releasing variables.
//!
//! Rust text cannot name a variable that holds anything of the calculus. The variable goes by a name with the macro's
//! hygiene, and the user's name is bound to nothing. So a mention that the checker missed is an error of rustc's.

use super::{Lowering, cloned, local};
use aie_calculus::Checked;
use aie_calculus::core::{Access, BodyId, Mode, Origin, Pattern, StepId, Use, VariableId};
use aie_syntax::ids::{Id, Table};
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::Binder;
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use std::collections::HashMap;

/// Each call costs rustc as much as there are rights to drop if it unwinds, so more than these go in one.
const MOST_SINGLE_RELEASES: usize = 8;

/// How generated code has a variable.
#[derive(Clone, Copy, Default)]
pub(super) struct Name {
    is_hidden: bool,
    /// Whether a hidden one can keep its spelling, for rustc's errors to show.
    is_unique: bool,
    is_used: bool,
    /// Whether generated code changes it, so that it is mutable whatever the user says.
    is_changed: bool,
}

pub(super) fn names(checked @ Checked { program, tokens, analysis }: &Checked) -> Table<VariableId, Name> {
    let shadowed = super::private::shadowed_state(checked);
    let mut spellings = HashMap::new();
    program.variables.iter().for_each(|variable| *spellings.entry(tokens.name(variable.name)).or_insert(0) += 1);
    let mut names = Table::default();
    for (id, variable) in program.variables.entries() {
        let (spelling, is_releasable) = (tokens.name(variable.name), analysis.ownership.is_releasable(id));
        let is_bound_by_pattern = matches!(variable.origin, Origin::Plain | Origin::Opened | Origin::State);
        names.push(Name {
            is_hidden: !variable.ty.is_plain() || shadowed.contains(&id),
            is_unique: is_bound_by_pattern && spellings[spelling] == 1 && !spelling.starts_with("__aie"),
            is_used: is_releasable || variable.origin == Origin::This,
            is_changed: is_releasable || variable.origin == Origin::State,
        });
    }
    for step in program.steps.ids() {
        let is_worked = program.steps[step].operation.as_use().is_some_and(|used| used.access == Access::Subject);
        for (variable, _) in program.mentions(step) {
            let name: &mut Name = &mut names[variable];
            (name.is_used, name.is_changed) = (true, name.is_changed || (is_worked && !name.is_hidden));
        }
    }
    names
}

impl Lowering<'_> {
    pub fn is_hidden(&self, variable: VariableId) -> bool {
        self.names[variable].is_hidden
    }

    /// `variable`, as it is named at `token`.
    fn variable(&self, variable: VariableId, token: TokenId) -> Ident {
        let (Name { is_hidden, is_unique, .. }, binder) = (self.names[variable], self.program.variables[variable].name);
        match &self.tokens[token].tree {
            TokenTree::Ident(name) if !is_hidden || is_unique => {
                let mut name = name.clone();
                name.set_span(if is_hidden { self.at(token) } else { name.span() });
                name
            }
            TokenTree::Ident(_) | TokenTree::Group(_) | TokenTree::Punct(_) | TokenTree::Literal(_) => {
                local(&format!("{}_{}", self.tokens.name(binder), variable.index()), self.at(token))
            }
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

    /// Every use of a variable, but as the subject of an operation.
    pub fn use_variable(&self, id: StepId, used: Use) -> TokenStream {
        let token = self.range(id).start;
        let (name, span) = (self.variable(used.variable, token), self.at(token));
        let mode = if self.is_sketch { Mode::InPlace } else { used.mode };
        let value = match mode {
            Mode::InPlace | Mode::Loan => self.place(used.variable, token),
            Mode::Clone => cloned(&name, span),
            // The checker counts this as a move, which Rust would not make of `let _ = x`.
            Mode::Move => quote_spanned!(span=> ({ #name })),
        };
        let rt = self.rt(span);
        let value = if self.lets_go(id, used.variable) { quote_spanned!(span=> #rt::let_go(#value)) } else { value };
        let is_renamed = mode != Mode::InPlace || self.is_hidden(used.variable);
        let field = (used.is_shorthand && is_renamed).then(|| self.copy(Range::at(token))).into_iter();
        quote_spanned!(span=> #(#field:)* #value)
    }

    /// The pattern of the step `id`. [`Self::declare`] must follow it.
    pub fn pattern(&mut self, id: StepId, pattern: &Pattern) -> TokenStream {
        let macros = self.program.steps[id].parts.first();
        let mut replacements = macros.map(|&macros| self.replacements(macros)).unwrap_or_default();
        for &(variable, binder) in pattern.binders.iter().filter(|(variable, _)| self.is_hidden(*variable)) {
            let Binder { range, is_ref, is_mut, name, is_shorthand } = binder;
            let (span, field) = (self.at(name), is_shorthand.then(|| self.copy(Range::at(name))).into_iter());
            let mode = match is_ref {
                true => self.copy(Range { end: name, ..range }),
                false => self.mutability(is_mut || self.names[variable].is_changed, span),
            };
            let name = self.variable(variable, name);
            replacements.insert(range.start, (quote_spanned!(span=> #(#field:)* #mode #name), range.end));
        }
        self.copy_with(pattern.range, &replacements)
    }

    pub fn mutability(&self, is_mutable: bool, span: Span) -> TokenStream {
        if is_mutable { quote_spanned!(span=> mut) } else { TokenStream::new() }
    }

    pub fn assignment(&mut self, id: StepId, pattern: &Pattern) -> TokenStream {
        let mut replacements = self.replacements(id);
        for &(variable, Binder { range, name, .. }) in &pattern.binders {
            replacements.insert(name, (self.variable(variable, name).into_token_stream(), range.end));
        }
        let (assignment, holds) = (self.copy_with(self.range(id), &replacements), self.holds(&pattern.variables()));
        if holds.is_empty() { assignment } else { quote_spanned!(self.span(id)=> { #assignment; #holds }) }
    }

    /// What follows each binding of variables. Each statement of it gets `attributes`.
    pub fn declare(&self, variables: &[VariableId], attributes: &TokenStream) -> TokenStream {
        let mut statements = Vec::new();
        for &id in variables {
            if self.is_hidden(id) {
                statements.extend(self.occupy_name(id));
                let is_channel = matches!(self.program.variables[id].origin, Origin::Right(_));
                statements.extend(self.first_hold(id).filter(|_| !is_channel));
            } else if self.needs_rebinding(id) {
                // The borrow keeps `unused_mut` quiet, with no `allow` that a user's `forbid` would refuse.
                let name = self.bound(id);
                statements.push(quote_spanned!(Span::mixed_site()=> let mut #name = #name;));
                statements.push(quote_spanned!(Span::mixed_site()=> let _ = &mut #name;));
            }
        }
        quote!(#(#attributes #statements)*)
    }

    /// Whether `variable` is Rust data that generated code changes, though the user does not say `mut`.
    pub fn needs_rebinding(&self, variable: VariableId) -> bool {
        let declared = &self.program.variables[variable];
        let says_mut = if declared.origin == Origin::State {
            self.tokens.spelling(declared.name - 1) == "mut"
        } else {
            declared.is_mutable
        };
        self.names[variable].is_changed && !self.is_hidden(variable) && !says_mut
    }

    /// Binds the user's name of `id`, which also gets the lints of a variable. Each lookalike must mean it.
    fn occupy_name(&self, id: VariableId) -> Vec<TokenStream> {
        let (variable, span) = (&self.program.variables[id], Span::mixed_site());
        let (rt, spelling) = (self.rt(span), self.tokens.name(variable.name));
        let name = match variable.origin {
            Origin::This => Ident::new("this", self.tokens.span(variable.name)).into_token_stream(),
            Origin::Right(_) if spelling.starts_with(char::is_uppercase) && variable.lookalikes.is_empty() => {
                return Vec::new();
            }
            Origin::Plain | Origin::Opened | Origin::New | Origin::Right(_) | Origin::State => {
                self.copy(Range::at(variable.name))
            }
        };
        let mut statements = vec![quote_spanned!(span=> let #name: #rt::NotForRust;)];
        let is_used = self.names[id].is_used && (variable.origin == Origin::This || !spelling.starts_with('_'));
        let mentions =
            variable.lookalikes.iter().map(|&token| self.copy(Range::at(token))).chain(is_used.then_some(name));
        statements.extend(mentions.map(|name| quote_spanned!(span=> let _: #rt::NotForRust = #name;)));
        statements
    }

    /// Binds a variable that no pattern does.
    pub fn bind(&self, variable: VariableId, value: &dyn ToTokens) -> TokenStream {
        let (name, span) = (self.bound(variable), Span::mixed_site());
        let is_mutable = self.names[variable].is_changed || self.program.variables[variable].is_mutable;
        let (mode, rebind) = match self.is_hidden(variable) {
            true => (self.mutability(is_mutable, span), None),
            false => (TokenStream::new(), Some(self.declare(&[variable], &TokenStream::new()))),
        };
        quote_spanned!(span=> let #mode #name = #value; #rebind)
    }

    /// Rebinds each of `variables` to a clone of itself.
    pub fn clones(&self, variables: &[VariableId]) -> TokenStream {
        let clone = |&variable: &VariableId| {
            self.bind(variable, &cloned(&self.bound(variable), self.at(self.program.variables[variable].name)))
        };
        variables.iter().filter(|_| !self.is_sketch).map(clone).collect()
    }

    /// What the thread or closure `body` does before it captures.
    pub fn capture(&self, body: Option<BodyId>) -> TokenStream {
        let (captures, span) = (body.iter().flat_map(|&body| &self.program.bodies[body].captures), Span::mixed_site());
        let clones =
            self.clones(&captures.filter(|it| it.mode == Mode::Clone).map(|it| it.variable).collect::<Vec<_>>());
        let scope = self.frame.has_scope.then(|| cloned(&local("scope", span), span)).into_iter();
        let leaving = body.into_iter().flat_map(|body| {
            let captured = self.program.bodies[body].captures.iter().map(|capture| capture.variable);
            captured.filter(move |&variable| self.lets_go(self.program.maker(body), variable))
        });
        let (rt, leaving) = (self.rt(span), leaving.map(|variable| self.bound(variable)));
        quote_spanned!(span=> #(#rt::Right::let_go(&#leaving);)* #clones #(let __aie_scope = #scope;)*)
    }

    /// Assigning drops a right if it is still there, and does nothing if it has been moved.
    /// Moving out again has rustc refuse any later use, whatever the checker thought.
    pub fn releases(&self, step: StepId) -> TokenStream {
        let (span, releases) = (Span::mixed_site(), &self.program.steps[step].releases);
        if releases.is_empty() || self.is_sketch {
            return TokenStream::new();
        }
        let (rt, names) = (self.rt(span), releases.iter().map(|&variable| self.bound(variable)));
        if releases.len() > MOST_SINGLE_RELEASES && !self.analysis.ownership.may_release_empty(step) {
            return quote_spanned!(span=> #rt::discard((#(#names,)*)););
        }
        quote_spanned!(span=> #(#names = #rt::Vacant::vacant(); #rt::discard(#names);)*)
    }

    /// `value`, and then the releases of `step`. Through a call, it keeps its expected type and its temporaries.
    pub fn released(&self, step: StepId, value: TokenStream) -> TokenStream {
        let releases = self.releases(step);
        if releases.is_empty() {
            return value;
        }
        let (span, rt) = (self.span(step), self.rt(self.span(step)));
        quote_spanned!(span=> #rt::then(#value, { #releases }))
    }
}

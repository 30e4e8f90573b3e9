//! The lowering for an editor: it has every name and type of the program, and must not be run.
//!
//! It has no clones, releases or sites, since a word typed further down would change them. Only the
//! user's tokens have the user's places, so that a hover finds nothing else there.

use super::Lowering;
use aie_calculus::Checked;
use aie_calculus::check::Shape;
use aie_calculus::program::{Origin, VariableId};
use aie_calculus::term::{Statement, Term};
use aie_calculus::tokens::TokenId;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};

pub(crate) fn sketch(checked: Checked, krate: &TokenStream) -> TokenStream {
    let checked = checked.without_usages();
    let mut lowering = Lowering {
        is_sketch: true,
        is_renamed: vec![false; checked.program.variables.len()],
        has_store_cycles: false,
        ..Lowering::new(&checked, krate)
    };
    lowering.everything()
}

impl Lowering<'_> {
    /// What follows the name of `variable` at `token`. A stream's name is the pair of its rights, and
    /// after a handle's dot come its handlers.
    pub fn sketch_suffix(&self, variable: VariableId, token: TokenId) -> Option<TokenStream> {
        let spelling = |offset| self.program.tokens.spelling(token + offset);
        match (self.program.variables[variable].origin, self.checked.shapes.of_variable(variable)) {
            _ if !self.is_sketch => None,
            (Origin::Right(channel), _) if self.program.channels[channel].writer == variable => Some(quote!(.0)),
            (Origin::Right(_), _) => Some(quote!(.1)),
            (_, Shape::Handle(_)) if spelling(1) == "." && spelling(2) != "clone" => Some(quote!(.__requests())),
            _ => None,
        }
    }

    /// `this` has no binder in the source, so it takes its hygiene from a use.
    pub fn sketch_this(&self, used: TokenId) -> TokenStream {
        let this = Ident::new("this", self.program.tokens.span(used).located_at(Span::mixed_site()));
        quote_spanned!(Span::mixed_site()=> let #this = __aie_inbox.this();)
    }

    /// A statement that is a mistake, as it was typed: rust-analyzer makes more of broken Rust than the checker does.
    pub fn mistaken_statement(&self, statement: &Statement) -> TokenStream {
        let tokens = self.copy(statement.range);
        let binds = self.program.tokens.spelling(statement.range.start) == "let";
        if binds || tokens.is_empty() { quote!(#tokens;) } else { quote!({ #tokens };) }
    }

    /// The same for a term.
    pub fn mistaken_term(&self, term: &Term) -> TokenStream {
        let tokens = self.copy(term.range);
        quote!(({ #tokens; loop {} }))
    }
}

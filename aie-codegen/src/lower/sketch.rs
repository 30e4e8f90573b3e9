//! The lowering for an editor: it has every name and type of the program, and must not be run.
//!
//! It has no clones, releases or sites, since a word typed further down would change them. Only the
//! user's tokens have the user's places, so that a hover finds nothing else there.

use super::Lowering;
use aie_calculus::Checked;
use aie_calculus::core::{Origin, StepId, Type, VariableId};
use aie_syntax::ids::Table;
use aie_syntax::tokens::{Range, TokenId};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};

pub(crate) fn sketch(checked: &Checked, krate: &TokenStream) -> TokenStream {
    let mut lowering = Lowering::for_editor(checked, krate);
    let code = lowering.everything();
    lowering.with_declarations(code)
}

impl<'a> Lowering<'a> {
    pub fn for_editor(checked: &'a Checked, krate: &'a TokenStream) -> Self {
        let Checked { program, tokens, analysis } = checked;
        Self {
            checked,
            program,
            tokens,
            analysis,
            krate,
            is_sketch: true,
            names: Table::filled(Default::default(), program.variables.len()),
            direct_closures: Default::default(),
            cuts: Default::default(),
            has_store_cycles: false,
            frame: Default::default(),
            private_code: Default::default(),
            hoisted: Default::default(),
            confirmations: TokenStream::new(),
        }
    }

    /// What follows the name of `variable` at `token`. A stream's name is the pair of its rights, and
    /// after a handle's dot come its handlers.
    pub fn sketch_suffix(&self, variable: VariableId, token: TokenId) -> Option<TokenStream> {
        let spelling = |offset| self.tokens.spelling(token + offset);
        match (self.program.variables[variable].origin, &self.program.variables[variable].ty) {
            _ if !self.is_sketch => None,
            (Origin::Right(channel), _) if self.program.channels[channel].writer == variable => Some(quote!(.0)),
            (Origin::Right(_), _) => Some(quote!(.1)),
            (_, Type::Handle(..)) if spelling(1) == "." && spelling(2) != "clone" => Some(quote!(.__requests())),
            (_, _) => None,
        }
    }

    /// `this` has no binder in the source, so it takes its hygiene from a use.
    pub fn sketch_this(&self, used: TokenId) -> TokenStream {
        let this = Ident::new("this", self.tokens.span(used).located_at(Span::mixed_site()));
        quote_spanned!(Span::mixed_site()=> let #this = __aie_inbox.this();)
    }

    /// A statement that is a mistake, as it was typed: rust-analyzer makes more of broken Rust than the checker does.
    pub fn mistaken_statement(&self, range: Range) -> TokenStream {
        let tokens = self.copy(range);
        if self.tokens.spelling(range.start) == "let" || tokens.is_empty() {
            quote!(#tokens;)
        } else {
            quote!({ #tokens };)
        }
    }

    /// The same for a term.
    pub fn mistaken_term(&mut self, step: StepId) -> TokenStream {
        let tokens = self.verbatim(step);
        quote!(({ #tokens; loop {} }))
    }
}

//! Attribute macros on a handler, such as `#[tracing::instrument]`.
//!
//! They need a `fn`, and a handler is an arm of its actor's loop. So they get an `async fn` with the handler's name,
//! parameters and result, which runs the handler's code through one more parameter.

use super::Lowering;
use super::bodies::Frame;
use super::types::Lifetimes;
use aie_calculus::core::{BodyKind, Function, FunctionId, PatternKind, StepId};
use aie_syntax::tokens::Range;
use aie_syntax::tree::Generic;
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote_spanned};

/// The attributes that rustc knows itself, by the first name of their paths.
const BUILT_IN: [&str; 14] = [
    "allow",
    "clippy",
    "cold",
    "deny",
    "deprecated",
    "diagnostic",
    "doc",
    "expect",
    "forbid",
    "inline",
    "must_use",
    "rustfmt",
    "track_caller",
    "warn",
];

impl Lowering<'_> {
    /// The attributes of `function` that are macros, or else those that are not.
    fn attributes_of(&self, function: &Function, are_macros: bool) -> Vec<Range> {
        let is_macro = |attribute: Range| {
            let mut words = attribute.tokens().map(|token| self.tokens.name(token)).filter(|it| !it.is_empty()).skip(2);
            let mut name = words.next();
            if name == Some("cfg_attr") {
                let mut open = 0;
                let condition = |word: &&str| {
                    open += i32::from(*word == "(") - i32::from(*word == ")");
                    open != 1 || *word != ","
                };
                name = words.skip_while(condition).nth(1);
            }
            name.is_some_and(|name| !BUILT_IN.contains(&name))
        };
        function.attributes.iter().copied().filter(|&attribute| is_macro(attribute) == are_macros).collect()
    }

    pub fn has_attribute_macros(&self, handler: &Function) -> bool {
        !self.is_sketch && !self.attributes_of(handler, true).is_empty()
    }

    /// The attributes for the code of `handler`.
    pub fn lints(&self, handler: &Function) -> TokenStream {
        self.copy_all(&self.attributes_of(handler, false))
    }

    /// The attributes for the method that sends to `handler`.
    pub fn method_attributes(&self, handler: &Function) -> TokenStream {
        TokenStream::from_iter([self.copy_all(&handler.docs), self.lints(handler)])
    }

    /// Runs the handler `id` on `values`, inside the `fn` that its attribute macros get.
    pub fn under_attribute_macros(
        &mut self,
        id: FunctionId,
        values: &[Ident],
        frame: Frame,
        prelude: TokenStream,
    ) -> TokenStream {
        let (function, span) = (&self.program.functions[id], self.at(self.program.functions[id].range.start));
        let BodyKind::Handler(actor, _) = self.program.bodies[function.body].kind else { return TokenStream::new() };
        let (header, rt, lifetime) =
            (&self.program.actors[actor].header, self.rt(span), quote_spanned!(span=> '__aie_call));
        let (early, late): (Vec<Generic>, Vec<Generic>) =
            header.generics.iter().partition(|generic| generic.is_lifetime);
        let given = late.iter().map(|generic| self.copy(generic.name)).collect::<Vec<_>>();
        let generics: Vec<_> = early.iter().chain(&late).map(|generic| self.copy(generic.range)).collect();
        let written = |ty| self.written(ty, &Lifetimes::all(&lifetime), span);
        let types: Vec<_> = function.parameters.iter().map(written).collect();
        let result = function.result.as_ref().map_or_else(|| quote_spanned!(span=> ()), written);
        let parameters = self.program.bodies[function.body].parameters.iter().zip(values);
        let names: Vec<_> = parameters.map(|(&parameter, value)| self.name_for_macros(parameter, value)).collect();
        let (macros, predicates) = (self.copy_all(&self.attributes_of(function, true)), self.copy(header.predicates));
        let name = self.copy(Range::at(function.header.name));
        // In a wrapper that is not `Copy`, the arguments move into the future, which borrows the state.
        let unpack = quote_spanned!(span=> let #rt::Arguments((#(#values,)*)) = { __aie_arguments }; #prelude);
        let code = self.own_future(frame, unpack);
        // `#[instrument]` records each parameter that it finds a name for, and does not look into a slice pattern.
        quote_spanned!(span=> ({
            #macros
            async fn #name<#lifetime, #(#generics,)* __AieCode: ::core::future::Future<Output = #result>>(
                #(#names: #types,)*
                [__aie_code]: [impl ::core::ops::FnOnce(#rt::Arguments<(#(#types,)*)>) -> __AieCode; 1],
            ) -> #result where #predicates {
                __aie_code(#rt::Arguments((#(#names,)*))).await
            }
            #name::<#(#given,)* _>
        })(#(#values,)* [#rt::direct(|__aie_arguments| async { #code })]).await)
    }

    /// The user's own name for `parameter`, so that the attribute's arguments can name it.
    fn name_for_macros(&self, parameter: StepId, generated: &Ident) -> TokenStream {
        let kind = self.program.steps[parameter].operation.as_bind().map(|bind| &bind.pattern.kind);
        let Some(&PatternKind::Variable(variable)) = kind else { return generated.to_token_stream() };
        self.copy(Range::at(self.program.variables[variable].name))
    }
}

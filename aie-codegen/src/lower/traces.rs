//! How messages and replies show in a trace: by `Debug`, where the type is known to have it.

use super::handlers::variant;
use super::{Lowering, numbered};
use aie_calculus::core::Actor;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote_spanned};

impl Lowering<'_> {
    /// The text of what `reference` points to.
    fn shown(&self, reference: &dyn ToTokens, span: Span) -> TokenStream {
        let rt = self.rt(span);
        quote_spanned!(span=> { use #rt::shown::*; (&#rt::shown::Shown(#reference)).__aie_text() })
    }

    /// `ActorType::show` for `actor`, whose messages are of the enum `message`.
    pub fn show_function(&self, actor: &Actor, message: &Ident, span: Span) -> Option<TokenStream> {
        let rt = self.rt(span);
        let arms = actor.handlers.iter().enumerate().map(|(index, &handler)| {
            let function = &self.program.functions[handler];
            let (variant, values) = (variant(index, span), numbered("argument", function.parameters.len(), span));
            let (name, texts) = (self.tokens.name(function.header.name), values.iter().map(|it| self.shown(it, span)));
            quote_spanned!(span=> #message::#variant(#(#values,)* ..) => #rt::shown::message(#name, &[#(#texts),*]),)
        });
        (!self.is_sketch).then(|| {
            quote_spanned!(span=>
                fn show(__aie_message: &Self::Message) -> #rt::shown::String {
                    match __aie_message { #(#arms)* #message::Never(__aie_never, _) => match *__aie_never {} }
                }
            )
        })
    }

    /// Records `__aie_value` as the reply of the handler at `site`.
    pub fn record_reply(&self, site: &TokenStream, span: Span) -> Option<TokenStream> {
        let text = self.shown(&quote_spanned!(span=> &__aie_value), span);
        (!self.is_sketch).then(|| quote_spanned!(span=> __aie_inbox.replying(|| #text, #site);))
    }

    /// A `fn(&T) -> String` for the values of a mailbox.
    pub fn show_closure(&self, span: Span) -> TokenStream {
        let text = self.shown(&quote_spanned!(span=> __aie_value), span);
        quote_spanned!(span=> |__aie_value| #text)
    }
}

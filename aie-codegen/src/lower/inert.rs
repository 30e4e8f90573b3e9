//! Tells the runtime of posts whose handlers can affect nothing outside their actor, which may then fall behind.
//!
//! Such a handler has no operation, and names only Rust data. That may hide an end, so rustc is asked about each type.

use super::Lowering;
use super::types::Lifetimes;
use aie_calculus::core::{Actor, Function, Operation, Type};
use aie_syntax::tree::EndKind;
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

impl Lowering<'_> {
    /// The request that posts `message` to `handler`, of the actor whose type is `actor`.
    pub fn post(&self, handler: &Function, actor: &TokenStream, message: &TokenStream, span: Span) -> TokenStream {
        let rt = self.rt(span);
        match self.are_plain(handler.parameters.iter(), span).filter(|_| self.is_only_rust(handler)) {
            Some(are_plain) => {
                quote_spanned!(span=> #rt::quiet_post(#message, <#actor as #rt::ActorType>::has_plain_state() & #are_plain))
            }
            None => quote_spanned!(span=> #rt::post(#message)),
        }
    }

    /// The method of `ActorType`. A failure drops the state, and only a right to write is unaffected by when.
    pub fn has_plain_state(&self, actor: &Actor, span: Span) -> Option<TokenStream> {
        let bind = |&step| self.program.steps[step].operation.as_bind()?.annotation.as_ref();
        let defaults: Vec<&Type> = actor.defaults.iter().map(bind).collect::<Option<_>>()?;
        let writes = |ty: &&Type| matches!(ty, Type::Handle(..) | Type::End(EndKind::Sender | EndKind::Writer, _));
        let are_plain = self.are_plain(actor.state.iter().chain(defaults).filter(|ty| !writes(ty)), span)?;
        let is_asked = actor.handlers.iter().any(|&handler| self.is_only_rust(&self.program.functions[handler]));
        is_asked.then(
            || quote_spanned!(span=> #[inline(always)] fn has_plain_state() -> ::core::primitive::bool { #are_plain }),
        )
    }

    fn are_plain<'t>(&self, types: impl Iterator<Item = &'t Type>, span: Span) -> Option<TokenStream> {
        let (rt, lifetimes) = (self.rt(span), Lifetimes::all(&quote_spanned!(span=> 'static)));
        let types: Vec<TokenStream> =
            types.map(|ty| ty.is_plain().then(|| self.written(ty, &lifetimes, span))).collect::<Option<_>>()?;
        Some(quote_spanned!(span=> ({
            use #rt::plain::*;
            true #(& (&&&#rt::plain::Values::<#types>::NEW).are_plain())*
        })))
    }

    fn is_only_rust(&self, handler: &Function) -> bool {
        let program = self.program;
        let is_rust = |step: aie_calculus::core::StepId| {
            let (step, mentions) = (&program.steps[step], program.mentions(step));
            let names_data = mentions.iter().all(|&(variable, _)| program.variables[variable].ty.is_plain());
            names_data && step.releases.is_empty() && is_rust(&step.operation)
        };
        !self.is_sketch && handler.result.is_none() && program.extent(handler.body).steps().all(is_rust)
    }
}

fn is_rust(operation: &Operation) -> bool {
    use Operation as O;
    matches!(operation, O::Use(_) | O::Bind(_) | O::Assign { .. } | O::Rust(_) | O::Tuple(_) | O::Item { .. })
        || matches!(operation, O::Try { .. })
        || matches!(
            operation,
            O::Pass | O::Start | O::Enter { .. } | O::Leave { .. } | O::Statement(_) | O::Block { .. }
        )
        || matches!(operation, O::Merge(_) | O::Clause { .. } | O::Loop(_) | O::Jump { .. } | O::Return(_) | O::Exit(_))
}

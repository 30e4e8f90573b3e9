//! The Rust form of each type.

use super::Lowering;
use super::copy::Replacements;
use aie_calculus::core::{ActorType, RegionId, Type};
use aie_syntax::tokens::{Mark, Range};
use aie_syntax::tree::ActorName;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;

/// The lifetimes that a type leaves out. In a body rustc infers them; in a signature it cannot.
#[derive(Clone, Default)]
pub(super) struct Lifetimes {
    /// How long a function of the program lives.
    pub functions: Option<TokenStream>,
    /// How long a `&T` lives.
    pub references: Option<TokenStream>,
}

impl Lifetimes {
    pub fn all(lifetime: &TokenStream) -> Self {
        Self { functions: Some(lifetime.clone()), references: Some(lifetime.clone()) }
    }
}

impl Lowering<'_> {
    /// A written type, inside a body.
    pub fn ty(&self, ty: &Type, span: Span) -> TokenStream {
        self.written(ty, &Lifetimes::default(), span)
    }

    pub fn written(&self, ty: &Type, lifetimes: &Lifetimes, span: Span) -> TokenStream {
        if let Type::Data(Some(text)) = ty {
            return self.rust_type(*text, lifetimes.references.as_ref());
        }
        let parts: Vec<TokenStream> = ty.parts().into_iter().map(|part| self.written(part, lifetimes, span)).collect();
        let actor = if let Type::Handle(_, name) = ty { Some(self.actor_type(*name)) } else { None };
        self.constructed(ty, &[parts, actor.into_iter().collect()].concat(), lifetimes, span)
    }

    /// An inferred type. Rust data is left to rustc, which may know it by another name here.
    pub fn inferred(&self, ty: &Type, span: Span) -> TokenStream {
        // It may be behind a reference, if a pattern is all that made it a tuple.
        if matches!(ty, Type::Tuple(_)) && ty.is_data() {
            return quote_spanned!(span=> _);
        }
        let mut parts: Vec<TokenStream> = ty.parts().into_iter().map(|part| self.inferred(part, span)).collect();
        if let Type::Handle(actor, _) = ty {
            let header =
                if let ActorType::Own(actor) = actor { Some(&self.program.actors[*actor].header) } else { None };
            let name = header
                .filter(|header| header.generics.is_empty() && !self.program.is_foreign(*actor))
                .map(|header| self.copy(Range::at(header.name)));
            parts.push(name.unwrap_or_else(|| quote_spanned!(span=> _)));
        }
        self.constructed(ty, &parts, &Lifetimes::default(), span)
    }

    /// The outermost form of `ty`, around `parts`.
    fn constructed(&self, ty: &Type, parts: &[TokenStream], lifetimes: &Lifetimes, span: Span) -> TokenStream {
        let rt = self.rt(span);
        match ty {
            Type::Data(_) => quote_spanned!(span=> _),
            Type::Tuple(_) => quote_spanned!(span=> (#(#parts,)*)),
            Type::Behaviour => quote_spanned!(span=> #rt::Behaviour),
            Type::Bang(_) => quote_spanned!(span=> #rt::Bang<#(#parts)*>),
            Type::Function(_) => {
                let (name, lifetime) = (
                    self.function_name(span),
                    lifetimes.functions.clone().unwrap_or_else(|| quote_spanned!(span=> '_)),
                );
                quote_spanned!(span=> #name<#lifetime, #(#parts),*>)
            }
            Type::Address(region, _) => self.address_type(*region, parts.first().cloned(), lifetimes, span),
            Type::End(kind, _) => {
                let name = Ident::new(kind.name(), span);
                quote_spanned!(span=> #rt::#name<#(#parts)*>)
            }
            Type::Handle(..) => quote_spanned!(span=> #rt::Actor<#(#parts)*>),
        }
    }

    pub fn function_name(&self, span: Span) -> TokenStream {
        let (rt, name) = (self.rt(span), Ident::new(if self.is_local() { "LocalFunction" } else { "Function" }, span));
        quote_spanned!(span=> #rt::#name)
    }

    pub fn address_type(
        &self,
        region: RegionId,
        content: Option<TokenStream>,
        lifetimes: &Lifetimes,
        span: Span,
    ) -> TokenStream {
        let content = content.unwrap_or_else(|| self.written(&self.program.regions[region].content, lifetimes, span));
        let (rt, store) = (self.rt(span), self.store(region, span));
        quote_spanned!(span=> #rt::#store::<#content>)
    }

    /// `bank::Account::<T>`, which is right both as a type and before `::`.
    pub fn actor_type(&self, actor: ActorName) -> TokenStream {
        let (path, arguments) =
            (self.copy(actor.path), actor.arguments.map(|arguments| self.copy(arguments)).into_iter());
        quote_spanned!(self.at(actor.path.start)=> #path #(::#arguments)*)
    }

    fn rust_type(&self, range: Range, elided: Option<&TokenStream>) -> TokenStream {
        let mut replacements = Replacements::new();
        for (token, lifetime) in range.tokens().filter_map(|token| Some((token, elided?))) {
            replacements.extend(match self.tokens[token].mark {
                Some(Mark::ElidedLifetime) => Some((token, (quote_spanned!(self.at(token)=> &#lifetime), token + 1))),
                Some(Mark::AnonymousLifetime) => Some((token, (lifetime.clone(), token + 2))),
                Some(Mark::Groups) | None => None,
            });
        }
        self.copy_with(range, &replacements)
    }

    /// Whether the Rust form of `ty` has a function of the program in it.
    pub fn holds_function(&self, ty: &Type) -> bool {
        ty.has(&|part| {
            matches!(part, Type::Function(_))
                || matches!(part, Type::Address(region, None) if self.holds_function(&self.program.regions[*region].content))
        })
    }
}

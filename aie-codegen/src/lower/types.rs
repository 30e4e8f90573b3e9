//! The Rust form of each type.

use super::Lowering;
use super::embedded::Replacements;
use aie_calculus::check::Shape;
use aie_calculus::program::RegionId;
use aie_calculus::syntax::{ActorName, Type, TypeKind};
use aie_calculus::tokens::Range;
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
    pub fn ty(&self, ty: &Type) -> TokenStream {
        self.type_with(ty, &Lifetimes::default())
    }

    pub fn type_with(&self, ty: &Type, lifetimes: &Lifetimes) -> TokenStream {
        let span = self.at(ty.range.start);
        let rt = self.rt(span);
        let parts: Vec<TokenStream> = ty.parts().into_iter().map(|part| self.type_with(part, lifetimes)).collect();
        match &ty.kind {
            TypeKind::Tuple(_) => quote_spanned!(span=> (#(#parts,)*)),
            TypeKind::Behaviour => quote_spanned!(span=> #rt::Behaviour),
            TypeKind::Bang(_) => quote_spanned!(span=> #rt::Bang<#(#parts)*>),
            TypeKind::Function(..) => self.function_type(&parts, lifetimes.functions.as_ref(), span),
            TypeKind::Address(name, _) => match self.program.region_named(*name) {
                Some(region) => self.address_type(region, parts.into_iter().next(), lifetimes, span),
                None => quote_spanned!(span=> _),
            },
            TypeKind::End(kind, _) => {
                let name = Ident::new(kind.name(), span);
                quote_spanned!(span=> #rt::#name<#(#parts)*>)
            }
            TypeKind::Handle(actor) => {
                let actor = self.actor_type(*actor);
                quote_spanned!(span=> #rt::Actor<#actor>)
            }
            TypeKind::Inferred | TypeKind::Rust => self.rust_type(ty.range, lifetimes.references.as_ref()),
        }
    }

    pub fn function_name(&self, span: Span) -> TokenStream {
        let rt = self.rt(span);
        if self.is_local() { quote_spanned!(span=> #rt::LocalFunction) } else { quote_spanned!(span=> #rt::Function) }
    }

    fn function_type(&self, parts: &[TokenStream], lifetime: Option<&TokenStream>, span: Span) -> TokenStream {
        let (name, lifetime) =
            (self.function_name(span), lifetime.cloned().unwrap_or_else(|| quote_spanned!(span=> '_)));
        quote_spanned!(span=> #name<#lifetime, #(#parts),*>)
    }

    pub fn address_type(
        &self,
        region: RegionId,
        content: Option<TokenStream>,
        lifetimes: &Lifetimes,
        span: Span,
    ) -> TokenStream {
        let content = content.unwrap_or_else(|| self.type_with(&self.program.regions[region].content, lifetimes));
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
        let Some(lifetime) = elided else { return self.copy(range) };
        let tokens = &self.program.tokens;
        let mut replacements = Replacements::new();
        let mut token = range.start;
        while token < range.end {
            let span = self.at(token);
            match (tokens.spelling(token), tokens.spelling(token + 1)) {
                // The references that a Rust function takes have lifetimes of their own.
                ("fn" | "Fn" | "FnMut" | "FnOnce", "(") => token = tokens.after(token + 1) - 1,
                ("&", next) if next != "'" => {
                    _ = replacements.insert(token, (quote_spanned!(span=> &#lifetime), token + 1))
                }
                ("'", "_") => _ = replacements.insert(token, (lifetime.clone(), token + 2)),
                _ => {}
            }
            token += 1;
        }
        self.copy_with(range, &replacements)
    }

    /// An inferred type. Rust data is left to rustc, which may know it by another name here.
    pub fn shape(&self, shape: &Shape, span: Span) -> TokenStream {
        let rt = self.rt(span);
        match shape {
            Shape::Data(_) => quote_spanned!(span=> _),
            // It may be behind a reference, if a pattern is all that made it a tuple.
            Shape::Tuple(_) if shape.is_data() => quote_spanned!(span=> _),
            Shape::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.shape(part, span));
                quote_spanned!(span=> (#(#parts,)*))
            }
            Shape::Behaviour => quote_spanned!(span=> #rt::Behaviour),
            Shape::Bang(inner) => {
                let inner = self.shape(inner, span);
                quote_spanned!(span=> #rt::Bang<#inner>)
            }
            Shape::Function(parameter, result) => {
                self.function_type(&[self.shape(parameter, span), self.shape(result, span)], None, span)
            }
            Shape::Address(region) => self.address_type(*region, None, &Lifetimes::default(), span),
            Shape::End(kind, content) => {
                let (name, content) = (Ident::new(kind.name(), span), self.shape(content, span));
                quote_spanned!(span=> #rt::#name<#content>)
            }
            Shape::Handle(name) => {
                match self.program.actor_named(*name).map(|actor| &self.program.actors[actor].header) {
                    Some(header) if header.generics.is_empty() => {
                        let actor = self.copy(Range::at(header.name));
                        quote_spanned!(span=> #rt::Actor<#actor>)
                    }
                    _ => quote_spanned!(span=> #rt::Actor<_>),
                }
            }
        }
    }

    /// Whether the Rust form of `ty` has a function of the program in it.
    pub fn holds_function(&self, ty: &Type) -> bool {
        let mut found = false;
        ty.walk(&mut |part| match part.kind {
            TypeKind::Function(..) => found = true,
            TypeKind::Address(name, None) => {
                found |= self
                    .program
                    .region_named(name)
                    .is_some_and(|region| self.holds_function(&self.program.regions[region].content));
            }
            _ => {}
        });
        found
    }
}

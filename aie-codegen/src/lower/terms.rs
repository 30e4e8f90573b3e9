//! One translation for each form of term.

use super::Lowering;
use aie_calculus::check::Point;
use aie_calculus::term::{Term, TermKind};
use aie_calculus::tokens::Range;
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

impl Lowering<'_> {
    /// `term`, between the releases that come before and after it.
    pub fn term(&mut self, term: &Term) -> TokenStream {
        if let Some(hoisted) = self.hoist(term) {
            return hoisted;
        }
        let span = self.at(term.range.start);
        let (before, value, after) =
            (self.releases(Point::Before(term.id)), self.form(term), self.releases(Point::After(term.id)));
        match (before.is_empty(), after.is_empty() || term.diverges()) {
            (true, true) => value,
            (_, true) => quote_spanned!(span=> { #before #value }),
            _ => quote_spanned!(span=> { #before let __aie_value = #value; #after __aie_value }),
        }
    }

    pub fn terms(&mut self, terms: &[Term]) -> Vec<TokenStream> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn form(&mut self, term: &Term) -> TokenStream {
        let span = self.at(term.range.start);
        let rt = self.rt(span);
        match &term.kind {
            TermKind::Variable(variable) => self.by_value(*variable, term.range.start),
            TermKind::Tuple(parts) if parts.is_empty() => self.copy(term.range),
            TermKind::Tuple(parts) => {
                let parts = self.terms(parts);
                quote_spanned!(self.around(term.range)=> (#(#parts,)*))
            }
            TermKind::Closure { parameters, result, body } => self.closure(term, parameters, result.as_ref(), body),
            TermKind::Apply { callee, arguments } => self.apply(term, callee, arguments),
            TermKind::Promote(inner) => {
                let inner = self.term(inner);
                quote_spanned!(span=> #rt::bang(#inner))
            }
            TermKind::Parallel(parts) => self.parallel(term, parts),
            TermKind::Write { is_store, address, value, .. } => self.write(term, *is_store, address, value),
            TermKind::Method { receiver, name, arguments } if self.is_rust(term) || self.is_sketch => {
                let (receiver, name, arguments) =
                    (self.in_place(receiver), self.copy(Range::at(*name)), self.terms(arguments));
                // With the user's spans all round, the call is linted as the user's own.
                let [dot, parentheses] =
                    [1, 3].map(|offset| self.program.tokens[term.range.start + offset].tree.span());
                let (dot, arguments) = (quote_spanned!(dot=> .), quote_spanned!(parentheses=> (#(#arguments),*)));
                quote_spanned!(span=> #receiver #dot #name #arguments)
            }
            TermKind::Method { .. } => {
                // The arguments' temporaries end before the wait, so they need not be `Send`.
                let call = self.wait(term);
                quote_spanned!(span=> { let __aie_call = #call; __aie_call.await })
            }
            TermKind::Get(_) | TermKind::Next(_) | TermKind::Pause(_) | TermKind::Within { .. } => {
                let wait = self.wait(term);
                quote_spanned!(span=> #wait.await)
            }
            TermKind::Block(block) => self.block(term, block),
            TermKind::Rust { form, holes } => self.rust(term.range, *form, holes),
            TermKind::Function(function) => self.function_value(term, *function),
            TermKind::Invoke { function, generics, arguments } => {
                let arguments = self.terms(arguments);
                self.invoke(*function, term.range, *generics, &arguments)
            }
            TermKind::Assign { variable, value } => {
                let name = (term.range.start..)
                    .find(|&token| self.program.tokens.spelling(token) != "(")
                    .unwrap_or(term.range.start);
                let (name, value) = (self.variable(*variable, name), self.term(value));
                quote_spanned!(span=> #name = #value)
            }
            TermKind::Join(branches) => self.join(term, branches),
            TermKind::TakeEnd { writes, address } => self.take_end(*writes, address),
            TermKind::Elapsed => quote_spanned!(span=> #rt::elapsed()),
            TermKind::Invalid => self.mistaken_term(term),
            _ => self.control(term),
        }
    }

    /// The macro's span, over the whole of the bracketed `range`.
    pub fn around(&self, range: Range) -> Span {
        self.program
            .tokens
            .get(range.start)
            .map_or_else(|| self.at(range.start), |token| self.located_at(token.tree.span()))
    }

    /// `term` as a receiver: a variable stays where it is.
    pub fn in_place(&mut self, term: &Term) -> TokenStream {
        match term.as_variable() {
            Some(variable) => self.place(variable, term.range.start),
            None => self.grouped(term),
        }
    }

    /// The future of a term that waits.
    fn wait(&mut self, term: &Term) -> TokenStream {
        let span = self.at(term.range.start);
        let rt = self.rt(span);
        match &term.kind {
            TermKind::Get(address) => {
                let (site, address) = (self.address_site(term, address), self.in_place(address));
                quote_spanned!(span=> #address.__get(#site))
            }
            TermKind::Next(address) => {
                let (site, address) = (self.address_site(term, address), self.in_place(address));
                quote_spanned!(span=> #address.__next(#site))
            }
            TermKind::Method { .. } if self.is_sketch => {
                let reply = self.form(term);
                quote_spanned!(span=> ::core::future::ready(#reply))
            }
            TermKind::Method { receiver, name, arguments } => {
                let site = self
                    .site(term.range, &self.program.tokens.excerpt(Range { start: term.range.start, end: name + 1 }));
                let (handle, name, arguments) =
                    (self.in_place(receiver), self.copy(Range::at(*name)), self.terms(arguments));
                quote_spanned!(span=> #handle.__send(#handle.__requests().#name(#(#arguments),*), #site))
            }
            TermKind::Pause(duration) => {
                let duration = self.term(duration);
                quote_spanned!(span=> #rt::pause(#duration))
            }
            TermKind::Within { duration, read } => {
                let (duration, read) = (self.term(duration), self.wait(read));
                quote_spanned!(span=> #rt::within(#duration, #read))
            }
            _ => self.term(term),
        }
    }
}

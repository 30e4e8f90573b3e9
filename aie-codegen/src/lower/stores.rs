//! Making addresses, and writing to them.

use super::Lowering;
use super::types::Lifetimes;
use aie_calculus::Checked;
use aie_calculus::check::{Shape, free_variables};
use aie_calculus::program::{ChannelId, Count, RegionId, VariableId};
use aie_calculus::syntax::Type;
use aie_calculus::term::{RustForm, Term, TermKind};
use aie_calculus::tokens::Range;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;

const DEFAULT_CAPACITY: usize = 1024;

/// Whether functions are stored, and some closure captures more than Rust data: the two could close a cycle.
pub(super) fn may_form_cycles(checked: &Checked) -> bool {
    let program = &checked.program;
    let contents = program.regions.iter().map(|region| &region.content);
    let stores_functions =
        contents.chain(program.channels.iter().map(|channel| &channel.content)).any(Type::has_function);
    let mut found = false;
    for body in program.bodies().filter(|_| stores_functions) {
        body.walk(&mut |term| {
            if !found && matches!(term.kind, TermKind::Closure { .. }) {
                found = free_variables(term, program)
                    .into_keys()
                    .any(|variable| !matches!(checked.shapes.of_variable(variable), Shape::Data(_)));
            }
        });
    }
    found
}

impl Lowering<'_> {
    /// The cheapest store that serves the usage of `region`.
    pub fn store(&self, region: RegionId, span: Span) -> Ident {
        let usage = self.checked.usages[region];
        let name = match (self.program.regions[region].is_persistent, usage.writes, usage.reads) {
            (true, Count::Many, _) => "Pool",
            (true, ..) => "Constant",
            (false, Count::Many, _) | (false, _, Count::Many) => "Bag",
            // A slot cannot be reclaimed.
            (false, ..) if self.has_store_cycles && self.holds_function(&self.program.regions[region].content) => "Bag",
            (false, ..) => "Slot",
        };
        Ident::new(name, span)
    }

    pub fn new_address(&self, variable: VariableId, region: RegionId, span: Span) -> TokenStream {
        let store = self.address_type(region, None, &Lifetimes::default(), span);
        let address = self.bind(variable, &quote_spanned!(span=> #store::new()));
        let reclaim = self.reclaim(variable, &self.program.regions[region].content, span);
        quote_spanned!(span=> #address #reclaim)
    }

    pub fn new_channel(&mut self, id: ChannelId, capacity: Option<&Term>, span: Span) -> TokenStream {
        let channel = &self.program.channels[id];
        let (rt, content) = (self.rt(span), self.ty(&channel.content));
        let site = self.site(Range::at(channel.name), self.program.tokens.spelling(channel.name));
        let rights = if channel.is_mailbox {
            let as_they_arrive = channel.allows_races;
            quote_spanned!(span=> #rt::mailbox::<#content>(#as_they_arrive, #site))
        } else {
            let capacity =
                capacity.map_or_else(|| quote_spanned!(span=> #DEFAULT_CAPACITY), |capacity| self.term(capacity));
            quote_spanned!(span=> #rt::stream::<#content>(#capacity, #site))
        };
        let (writer, reader) = (self.bound(channel.writer), self.bound(channel.reader));
        if self.is_sketch {
            return quote_spanned!(span=> let #writer = #rights;);
        }
        let reclaim = self.reclaim(channel.reader, &channel.content, span);
        quote_spanned!(span=> let (mut #writer, mut #reader) = #rights; #reclaim)
    }

    /// Counting references cannot free a store that holds a closure that holds the store.
    fn reclaim(&self, address: VariableId, content: &Type, span: Span) -> Option<TokenStream> {
        let (rt, address) = (self.rt(span), self.bound(address));
        match (self.has_store_cycles && self.holds_function(content), self.is_local()) {
            (false, _) => None,
            (true, true) => self.frame.has_scope.then(|| quote_spanned!(span=> __aie_scope.reclaim(&#address);)),
            (true, false) => Some(quote_spanned!(span=> #rt::reclaim(&#address);)),
        }
    }

    pub fn address_site(&self, term: &Term, address: &Term) -> TokenStream {
        self.site(term.range, &self.program.tokens.excerpt(address.range))
    }

    pub fn write(&mut self, term: &Term, is_store: bool, address: &Term, value: &Term) -> TokenStream {
        let span = self.at(term.range.start);
        let (rt, site) = (self.rt(span), self.address_site(term, address));
        let (lowered, target) = (self.term(value), self.in_place(address));
        let is_apart = address
            .as_variable()
            .is_some_and(|address| value.mentions().iter().all(|&(variable, _)| variable != address));
        let write = if !is_apart {
            // The value is evaluated first, and before the address is borrowed.
            let name = super::local("written", self.at(value.range.start));
            quote_spanned!(span=> { let #name = #lowered; #target.__set(#name, #site).await })
        } else if matches!(value.kind, TermKind::Variable(_) | TermKind::Rust { form: RustForm::Literal, .. }) {
            quote_spanned!(span=> #target.__set(#lowered, #site).await)
        } else {
            // The value's temporaries end before the wait, so they need not be `Send`.
            quote_spanned!(span=> { let __aie_write = #target.__set(#lowered, #site); __aie_write.await })
        };
        if is_store { quote_spanned!(span=> { #write; #rt::Behaviour }) } else { write }
    }

    pub fn take_end(&mut self, writes: bool, address: &Term) -> TokenStream {
        let (span, value) = (self.at(address.range.start), self.term(address));
        match (self.checked.shapes.of(address), writes) {
            (Shape::Address(_), true) => quote_spanned!(span=> (#value).promise()),
            (Shape::Address(_), false) => quote_spanned!(span=> (#value).pending()),
            _ => value,
        }
    }
}

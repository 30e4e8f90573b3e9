//! Making addresses, writing to them, and taking their ends.

use super::Lowering;
use super::types::Lifetimes;
use aie_calculus::core::{BodyKind, ChannelId, Count, Origin, Program, RegionId, Side, StepId, Type, VariableId};
use aie_syntax::tokens::Range;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;

const DEFAULT_CAPACITY: usize = 1024;

/// Whether functions are stored, and some closure captures more than Rust data: the two could close a cycle.
pub(super) fn may_form_cycles(program: &Program) -> bool {
    let mut contents =
        program.regions.iter().map(|it| &it.content).chain(program.channels.iter().map(|it| &it.content));
    let mut captures =
        program.bodies.iter().filter(|body| body.kind == BodyKind::Closure).flat_map(|body| &body.captures);
    contents.any(Type::has_function)
        && captures.any(|capture| !matches!(program.variables[capture.variable].ty, Type::Data(_)))
}

impl Lowering<'_> {
    /// The cheapest store that serves the usage of `region`.
    pub fn store(&self, region: RegionId, span: Span) -> Ident {
        let usage = if self.is_sketch { Default::default() } else { self.analysis.usages[region] };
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

    pub fn new_address(&self, variable: VariableId, span: Span) -> TokenStream {
        let Type::Address(region, _) = self.program.variables[variable].ty else { return TokenStream::new() };
        let store = self.address_type(region, None, &Lifetimes::default(), span);
        let address = self.bind(variable, &quote_spanned!(span=> #store::new()));
        let reclaim = self.reclaim(variable, &self.program.regions[region].content, span);
        quote_spanned!(span=> #address #reclaim)
    }

    pub fn new_channel(&mut self, id: ChannelId, capacity: Option<StepId>, span: Span) -> TokenStream {
        let channel = &self.program.channels[id];
        let (rt, content) = (self.rt(span), self.ty(&channel.content, self.at(channel.content_range.start)));
        let site = self.site(Range::at(channel.name), self.tokens.spelling(channel.name));
        let rights = if channel.is_mailbox {
            let (delivery, show) =
                (self.delivery(channel.allows_races, capacity, false, span), self.show_closure(span));
            quote_spanned!(span=> #rt::mailbox_with::<#content>(#delivery, #site, #show))
        } else {
            let capacity =
                capacity.map_or_else(|| quote_spanned!(span=> #DEFAULT_CAPACITY), |capacity| self.code(capacity));
            quote_spanned!(span=> #rt::stream::<#content>(#capacity, #site))
        };
        let (writer, reader) = (self.bound(channel.writer), self.bound(channel.reader));
        if self.is_sketch {
            return quote_spanned!(span=> let #writer = #rights;);
        }
        let reclaim = self.reclaim(channel.reader, &channel.content, span);
        let holds = [channel.writer, channel.reader].map(|right| self.first_hold(right));
        quote_spanned!(span=> let (mut #writer, mut #reader) = #rights; #reclaim #(#holds)*)
    }

    /// How a mailbox takes its posts.
    pub fn delivery(
        &mut self,
        as_they_arrive: bool,
        capacity: Option<StepId>,
        is_supervised: bool,
        span: Span,
    ) -> TokenStream {
        let (rt, capacity) = (self.rt(span), capacity.map(|capacity| self.code(capacity)));
        let capacity = capacity.map_or_else(|| quote_spanned!(span=> None), |it| quote_spanned!(span=> Some(#it)));
        quote_spanned!(span=> #rt::Delivery {
            as_they_arrive: #as_they_arrive,
            capacity: ::core::option::Option::#capacity,
            is_supervised: #is_supervised,
        })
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

    /// The place of `step`, under the name of what it works on.
    pub fn subject_site(&self, step: StepId, subject: StepId) -> TokenStream {
        self.site(self.range(step), &self.tokens.excerpt(self.range(subject)))
    }

    pub fn write(&mut self, id: StepId, subject: StepId, value: StepId, is_store: bool) -> TokenStream {
        let (program, span) = (self.program, self.span(id));
        let (rt, site, lowered, target) =
            (self.rt(span), self.subject_site(id, subject), self.code(value), self.subject(subject));
        let mentions =
            |address| program.steps_of(value).flat_map(|step| program.mentions(step)).any(|(it, _)| it == address);
        let future = |value: &TokenStream| self.released(id, quote_spanned!(span=> #target.__set(#value, #site)));
        let write = if program.variable_of(subject).is_none_or(mentions) {
            // The value is evaluated first, and before the address is borrowed.
            let name = quote_spanned!(self.span(value)=> __aie_written);
            let future = future(&name);
            quote_spanned!(span=> { let #name = #lowered; #future.await })
        } else if self.range(value) == Range::at(self.range(value).start) {
            let future = future(&lowered);
            quote_spanned!(span=> #future.await)
        } else {
            // The value's temporaries end before the wait, so they need not be `Send`.
            let future = future(&lowered);
            quote_spanned!(span=> { let __aie_write = #future; __aie_write.await })
        };
        if is_store { quote_spanned!(span=> { #write; #rt::Behaviour }) } else { write }
    }

    /// `writer(x)`, `reader(x)`
    pub fn take(&mut self, subject: StepId, side: Side) -> TokenStream {
        let (program, span, value) = (self.program, self.span(subject), self.code(subject));
        let origin = program.variable_of(subject).map(|variable| program.variables[variable].origin);
        let (end, content) = match (&program.steps[subject].ty, origin, side) {
            (Type::Address(..), _, Side::Write) => return quote_spanned!(span=> (#value).promise()),
            (Type::Address(region, _), _, Side::Read) => {
                let region = &program.regions[*region];
                (quote_spanned!(span=> (#value).pending()), (&region.content, region.content_range))
            }
            (_, Some(Origin::Right(channel)), Side::Read) => {
                (value, (&program.channels[channel].content, program.channels[channel].content_range))
            }
            (..) => return value,
        };
        // A reading end can be sent along its own kind, so it learns how to drop a long chain of them. To ask that of
        // a type that is still to be inferred would fix the answer.
        if self.is_sketch || content.1.tokens().any(|token| self.tokens.spelling(token) == "_") {
            return end;
        }
        let (rt, content) = (self.rt(span), self.ty(content.0, span));
        quote_spanned!(span=> #end.__with({
            use #rt::{Spills as _, StaysPut as _};
            (&#rt::Probe::<#content>::NEW).spill()
        }))
    }
}

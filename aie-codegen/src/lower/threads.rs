//! `|`, `spawn` and `join`.

use super::{Exit, Frame, Lowering, local};
use aie_calculus::check::{Point, Shape};
use aie_calculus::term::{Pattern, Term};
use aie_calculus::tokens::Range;
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

/// A wider `join` waits in groups, each in a future of its own: rustc is slow on many waits in one.
const WIDEST_JOIN: usize = 24;

impl Lowering<'_> {
    /// What a thread or a closure with this `body` must clone before it captures.
    pub fn capture(&self, body: &Term) -> TokenStream {
        let clones = self.clones(&self.checked.ownership.captures(body));
        let scope = self
            .frame
            .has_scope
            .then(|| quote_spanned!(Span::mixed_site()=> let __aie_scope = ::core::clone::Clone::clone(&__aie_scope);));
        quote_spanned!(Span::mixed_site()=> #clones #scope)
    }

    /// A `&'static ThreadSite`. Each place that starts threads has its own, to learn how heavy they are.
    pub fn thread_site(&self, range: Range, name: &str) -> TokenStream {
        let (rt, site) = (self.rt(Span::mixed_site()), self.site_value(range, name));
        quote_spanned!(Span::mixed_site()=> {
            static __AIE_SITE: #rt::ThreadSite = #rt::ThreadSite::new(#site);
            &__AIE_SITE
        })
    }

    /// Calls the runtime's function `starter`, or under `#![local]`, the scope's.
    pub fn starter(&self, starter: &TokenStream, span: Span) -> TokenStream {
        let rt = self.rt(span);
        if self.is_local() { quote_spanned!(span=> __aie_scope.#starter) } else { quote_spanned!(span=> #rt::#starter) }
    }

    fn start(&mut self, starter: &TokenStream, thread: &Term, exit: Exit, place: Range) -> TokenStream {
        let span = self.at(place.start);
        let (starter, site, capture) = (self.starter(starter, span), self.thread_site(place, ""), self.capture(thread));
        let body = self.in_frame(Frame { exit, is_inline: false, result: None, ..self.frame.clone() }, |lowering| {
            if matches!(lowering.frame.exit, Exit::GiveBack(_)) && lowering.hides_return(thread) {
                let body = lowering.catching_returns(thread, None);
                return lowering.output(&quote_spanned!(span=> async { #body }.await), span);
            }
            let body = lowering.term(thread);
            if thread.diverges() { body } else { lowering.output(&body, span) }
        });
        let block = quote_spanned!(self.around(thread.range)=> { #body });
        let future = if capture.is_empty() {
            quote_spanned!(span=> async move #block)
        } else {
            quote_spanned!(span=> { #capture async move #block })
        };
        quote_spanned!(span=> #starter(#site, #future))
    }

    pub fn spawn(&mut self, thread: &Term, place: Range) -> TokenStream {
        let span = self.at(place.start);
        let is_unit = matches!(self.checked.shapes.of(thread), Shape::Tuple(parts) if parts.is_empty());
        let start = self.start(
            &quote_spanned!(span=> spawn),
            thread,
            if is_unit { Exit::Return } else { Exit::Discard },
            place,
        );
        quote_spanned!(span=> #start;)
    }

    /// The stores are filled first. One term beside them is the value; several are threads.
    pub fn parallel(&mut self, term: &Term, parts: &[Term]) -> TokenStream {
        let span = self.at(term.range.start);
        let (stores, threads): (Vec<&Term>, Vec<&Term>) = parts.iter().partition(|part| part.is_store());
        let stores: Vec<TokenStream> = stores.into_iter().map(|store| self.dropped(store)).collect();
        if let [only] = threads[..] {
            let value = self.term(only);
            return quote_spanned!(span=> { #(#stores)* #value });
        }
        let threads: Vec<TokenStream> = threads.into_iter().map(|thread| self.spawn(thread, thread.range)).collect();
        let rt = self.rt(span);
        quote_spanned!(span=> { #(#stores)* #(#threads)* #rt::Behaviour })
    }

    pub fn join(&mut self, term: &Term, branches: &[Term]) -> TokenStream {
        let span = self.at(term.range.start);
        let (mut forks, mut waits) = (Vec::new(), Vec::new());
        let names: Vec<_> = (0..branches.len()).map(|index| local(&format!("branch{index}"), span)).collect();
        let is_wide = names.len() > WIDEST_JOIN;
        for (name, branch) in names.iter().zip(branches) {
            let value = if is_wide { quote_spanned!(span=> #name) } else { quote_spanned!(span=> #name.await) };
            let returned = self.checked.ownership.captures(branch).returned;
            let rights: Vec<_> = returned.iter().map(|&right| self.bound(right)).collect();
            let exit = if returned.is_empty() { Exit::Return } else { Exit::GiveBack(returned) };
            let fork = self.start(&quote_spanned!(span=> fork), branch, exit, branch.range);
            forks.push(quote_spanned!(span=> let #name = #fork;));
            waits.push(if rights.is_empty() {
                value
            } else {
                quote_spanned!(span=> { let __aie_value; (__aie_value, #(#rights),*) = #value; __aie_value })
            });
        }
        let groups = names.chunks(WIDEST_JOIN).filter(|_| is_wide);
        let groups =
            groups.map(|names| quote_spanned!(span=> let (#(#names,)*) = async { (#(#names.await,)*) }.await;));
        quote_spanned!(span=> { #(#forks)* #(#groups)* (#(#waits,)*) })
    }

    pub fn join_for(&mut self, term: &Term, pattern: &Pattern, source: &Term, body: &Term) -> TokenStream {
        let span = self.at(term.range.start);
        let (rt, rebind) = (self.rt(span), self.rebind(pattern.binders()));
        let fork = self.start(&quote_spanned!(span=> fork), body, Exit::Return, term.range);
        let threads = local(&format!("threads{}", term.id), span);
        let forks =
            self.for_loop(term, None, pattern, source, &quote_spanned!(span=> { #rebind #threads.push(#fork); }));
        let releases = self.releases(Point::Otherwise(term.id));
        quote_spanned!(span=> { let mut #threads = #rt::Vec::new(); #forks; #releases #rt::join_all(#threads).await })
    }
}

//! `|`, `spawn` and `join`.

use super::bodies::{Exit, Frame};
use super::{Lowering, numbered};
use aie_calculus::core::{BodyId, BodyKind, Mode, StepId, VariableId};
use aie_syntax::tokens::Range;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;

/// A wider `join` waits in groups, each in a future of its own: rustc is slow on many waits in one.
const WIDEST_JOIN: usize = 24;

impl Lowering<'_> {
    /// A `&'static ThreadSite`. Each place that starts threads has its own, to learn how heavy they are.
    pub fn thread_site(&self, range: Range, name: &str) -> TokenStream {
        let (rt, site) = (self.rt(Span::mixed_site()), self.site_value(range, name));
        quote_spanned!(Span::mixed_site()=> {
            static __AIE_SITE: #rt::ThreadSite = #rt::ThreadSite::new(#site);
            &__AIE_SITE
        })
    }

    /// The runtime's function `name`, or under `#![local]`, the scope's.
    pub fn starter(&self, name: &str, span: Span) -> TokenStream {
        let (rt, name) = (self.rt(span), Ident::new(name, span));
        if self.is_local() { quote_spanned!(span=> __aie_scope.#name) } else { quote_spanned!(span=> #rt::#name) }
    }

    /// The rights that `thread` gives back.
    pub fn loans(&self, thread: BodyId) -> Vec<VariableId> {
        let loans =
            self.program.bodies[thread].captures.iter().filter(|capture| capture.mode == Mode::Loan && !self.is_sketch);
        loans.map(|capture| capture.variable).collect()
    }

    /// Whether the thread that `step` starts gives anything but `()`.
    pub fn has_value(&self, step: StepId) -> bool {
        let thread = self.program.steps[step].operation.inner_body();
        thread.is_some_and(|thread| !self.program.steps[self.program.bodies[thread].exit()].ty.is_unit())
    }

    pub fn spawn(&mut self, id: StepId, thread: BodyId) -> TokenStream {
        let (body, is_item) = (&self.program.bodies[thread], self.program.is_item(thread));
        // An item has the place of its whole `join for`.
        let turns = self.program.enclosing(self.program.steps[id].scope).nth(1).filter(|_| is_item);
        let place = self.range(turns.map_or(id, |turns| self.program.scopes[turns].end));
        let (span, is_joined) = (self.at(place.start), body.kind == BodyKind::Joined);
        let exit = match is_joined {
            true if !body.is_cancellable && !self.loans(thread).is_empty() => Exit::GiveBack,
            false if self.has_value(id) => Exit::Discard,
            true | false => Exit::Return,
        };
        let starter = match (is_joined, body.is_cancellable) {
            (true, true) => "fork_under",
            (true, false) => "fork",
            (false, true) => "spawn_under",
            (false, false) => "spawn",
        };
        let (starter, site) = (self.starter(starter, span), self.thread_site(place, ""));
        let handles = self.cloned_handles(thread);
        let code = self.future_of(
            thread,
            Frame { exit, is_inline: false, result: None, ..self.frame.clone() },
            TokenStream::new(),
        );
        let (capture, block) = (
            TokenStream::from_iter([handles, self.capture(Some(thread))]),
            quote_spanned!(self.around(body.range)=> { #code }),
        );
        let future = quote_spanned!(span=> async move #block);
        if body.is_cancellable {
            // The runtime calls this as soon as it has opened the scope.
            let stand_ins = self.stand_ins(thread);
            return quote_spanned!(span=> {
                let __aie_thread = { #capture #stand_ins #future };
                |__aie_parent| #starter(__aie_parent, #site, __aie_thread)
            });
        }
        let future = if capture.is_empty() { future } else { quote_spanned!(span=> { #capture #future }) };
        let start = quote_spanned!(span=> #starter(#site, #future));
        if is_item { quote_spanned!(span=> __aie_threads.push(#start)) } else { start }
    }

    pub fn parallel(
        &mut self,
        id: StepId,
        stores: &[StepId],
        threads: &[StepId],
        value: Option<StepId>,
    ) -> TokenStream {
        let (span, started) = (self.span(id), self.codes(&[stores, threads].concat()));
        let rt = self.rt(span);
        let value = value.map_or_else(|| quote_spanned!(span=> #rt::Behaviour), |value| self.grouped(value));
        quote_spanned!(span=> { #(#started;)* #value })
    }

    pub fn join(&mut self, id: StepId, threads: &[StepId]) -> TokenStream {
        let (span, forks, releases) = (self.span(id), self.codes(threads), self.releases(id));
        let (names, is_wide) = (numbered("branch", threads.len(), span), threads.len() > WIDEST_JOIN);
        let waits = names.iter().zip(threads).map(|(name, &thread)| {
            let value = if is_wide { quote_spanned!(span=> #name) } else { quote_spanned!(span=> #name.await) };
            match self.program.steps[thread].operation.inner_body().map(|thread| self.loans(thread)) {
                Some(rights) if !rights.is_empty() => {
                    let (holds, rights) = (self.holds(&rights), rights.iter().map(|&right| self.bound(right)));
                    quote_spanned!(span=> { let __aie_value; (__aie_value, #(#rights),*) = #value.0; #holds __aie_value })
                }
                Some(_) | None => value,
            }
        });
        let groups = names.chunks(WIDEST_JOIN).filter(|_| is_wide);
        let groups =
            groups.map(|names| quote_spanned!(span=> let (#(#names,)*) = async { (#(#names.await,)*) }.await;));
        quote_spanned!(span=> { #(let #names = #forks;)* #releases #(#groups)* (#(#waits,)*) })
    }

    pub fn join_all(&mut self, id: StepId, repetition: StepId, limit: Option<StepId>) -> TokenStream {
        let (span, limit) = (self.span(id), limit.map(|limit| self.code(limit)));
        let (rt, forks, releases) = (self.rt(span), self.code(repetition), self.releases(id));
        match limit {
            Some(limit) => quote_spanned!(span=> {
                let __aie_limit: ::core::primitive::usize = #limit;
                let mut __aie_threads = <#rt::Gathering<_> as ::core::default::Default>::default();
                #forks;
                #releases
                __aie_threads.finish().await
            }),
            None => {
                quote_spanned!(span=> { let mut __aie_threads = #rt::Vec::new(); #forks; #releases #rt::join_all(__aie_threads).await })
            }
        }
    }
}

//! `try`, `within` and jobs. Each has the runtime open a scope, and starts a thread in it.

use super::Lowering;
use aie_calculus::core::{BodyId, StepId};
use proc_macro2::TokenStream;
use quote::quote_spanned;

impl Lowering<'_> {
    /// `try { M }`, or with a `duration`, `within(d, M)`. What the scope borrows stays here, and it gets stand-ins.
    pub fn scoped(&mut self, id: StepId, thread: StepId, duration: Option<StepId>) -> TokenStream {
        let (span, site, is_timed) = (self.span(id), self.site(self.range(id), ""), duration.is_some());
        let (rt, duration, start) = (self.rt(span), duration.map(|duration| self.code(duration)), self.code(thread));
        let scope = match duration {
            Some(duration) => quote_spanned!(span=> #rt::time_limit(#site, #duration, #start)),
            None => quote_spanned!(span=> #rt::catching(#site, #start)),
        };
        let loans = self.program.steps[thread].operation.inner_body().map(|body| self.loans(body));
        let (releases, holds) = (self.releases(id), self.holds(&loans.unwrap_or_default()));
        let value = quote_spanned!(span=> { let __aie_opened = #scope; #releases let __aie_value = __aie_opened.await; #holds __aie_value });
        // rustc underlines that if a `Result` is not used.
        if is_timed || self.is_sketch { value } else { self.as_the_users(id, &value) }
    }

    pub fn job(&mut self, id: StepId, thread: StepId, is_background: bool, is_value: bool) -> TokenStream {
        let (span, site) = (self.span(id), self.site(self.range(id), ""));
        let (rt, start) = (self.rt(span), self.code(thread));
        let job = quote_spanned!(span=> #rt::job(#site, #is_background, #start));
        if is_value { job } else { quote_spanned!(span=> #rt::discard(#job)) }
    }

    /// Rebinds each right that the first thread of a scope borrows to a stand-in, which a cancellation may drop.
    pub fn stand_ins(&self, thread: BodyId) -> TokenStream {
        let stand_in = |right| {
            let (name, span) = (self.bound(right), self.at(self.program.variables[right].name));
            let rt = self.rt(span);
            self.bind(right, &quote_spanned!(span=> #rt::Lend::lend(&#name)))
        };
        self.loans(thread).into_iter().map(stand_in).collect()
    }
}

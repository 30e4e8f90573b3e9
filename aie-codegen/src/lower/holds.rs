//! Tells the runtime who holds each right, where the ownership check has found that it matters.

use super::Lowering;
use aie_calculus::core::{StatementKind, StepId};
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

impl Lowering<'_> {
    /// The `code` of the statement `id`, during which the rights that Rust has in place have no holder.
    pub fn without_holders(&self, id: StepId, kind: StatementKind, code: TokenStream) -> TokenStream {
        let (ownership, span) = (&self.analysis.ownership, Span::mixed_site());
        let rights = ownership.holds.left_to_rust(self.program, id);
        if rights.is_empty() || self.is_sketch {
            return code;
        }
        let goes_on = !matches!(kind, StatementKind::Tail(_));
        let kept = rights.iter().filter(|&&(right, is_read)| goes_on && is_read && ownership.is_live_after(right, id));
        let holds = self.holds(&kept.map(|&(right, _)| right).collect::<Vec<_>>());
        let (rt, rights) = (self.rt(span), rights.iter().map(|&(right, _)| self.bound(right)));
        quote_spanned!(span=> #(#rt::Right::let_go(&#rights);)* #code #holds)
    }
}

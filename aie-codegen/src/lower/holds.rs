//! Tells the runtime who holds each right, where the ownership check has found that it matters.

use super::Lowering;
use aie_calculus::core::{Count, StatementKind, StepId, Type, VariableId};
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

impl Lowering<'_> {
    /// An address with many writes has no one right to write.
    fn can_have_holder(&self, variable: VariableId) -> bool {
        !self.is_sketch
            && !matches!(self.program.variables[variable].ty, Type::Address(region, _) if self.analysis.usages[region].writes == Count::Many)
    }

    pub fn lets_go(&self, step: StepId, variable: VariableId) -> bool {
        self.analysis.ownership.holds.lets_go(self.program, step, variable) && self.can_have_holder(variable)
    }

    fn hold(&self, variable: VariableId) -> Option<TokenStream> {
        let (rt, name) = (self.rt(Span::mixed_site()), self.bound(variable));
        self.can_have_holder(variable).then(|| quote_spanned!(Span::mixed_site()=> #rt::Right::hold(&#name);))
    }

    /// Makes this thread the holder of the right in `variable`, which has just been declared, if that matters.
    pub fn first_hold(&self, variable: VariableId) -> Option<TokenStream> {
        self.analysis.ownership.holds.is_held_at_once(self.program, variable).then(|| self.hold(variable))?
    }

    /// The same for `variables` that have just been captured, assigned or given back.
    pub fn holds(&self, variables: &[VariableId]) -> TokenStream {
        let is_held = |&&it: &&VariableId| self.analysis.ownership.holds.is_held(self.program, self.frame.body, it);
        variables.iter().filter(is_held).filter_map(|&variable| self.hold(variable)).collect()
    }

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

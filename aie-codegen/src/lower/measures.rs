//! The bound of a measured handler. On a cycle it is in each message, and each handler and `fn` has it as a variable.

use super::Lowering;
use super::bodies::Frame;
use aie_calculus::core::FunctionId;
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

impl Lowering<'_> {
    pub fn takes_bound(&self, function: FunctionId) -> bool {
        self.analysis.calls.measures.takes_bound(function) && !self.is_sketch
    }

    /// The bound of the current code, if it goes on to `function`.
    pub fn passed_bound(&self, function: FunctionId, span: Span) -> Option<TokenStream> {
        let from = self.program.function_of(self.frame.body).filter(|_| !self.is_sketch)?;
        self.analysis.calls.measures.passes_bound(from, function).then(|| quote_spanned!(span=> __aie_carried))
    }

    /// The argument of a call of `function` for its bound, if it takes one.
    pub fn bound_argument(&self, function: FunctionId, span: Span) -> Option<TokenStream> {
        let rt = self.rt(span);
        let bound = self.passed_bound(function, span).unwrap_or_else(|| quote_spanned!(span=> #rt::Bound::NONE));
        self.takes_bound(function).then(|| quote_spanned!(span=> #bound,))
    }

    /// The parameter for that argument.
    pub fn bound_parameter(&self, function: FunctionId, span: Span) -> Option<TokenStream> {
        let rt = self.rt(span);
        self.takes_bound(function).then(|| quote_spanned!(span=> __aie_carried: #rt::Bound,))
    }

    /// Checks the measure of `handler`, if it has one, and makes it the bound.
    pub fn handler_measure(&mut self, handler: FunctionId, frame: Frame) -> Option<TokenStream> {
        let (measure, span) = (self.program.bodies[frame.body].measure?, Span::mixed_site());
        let rt = self.rt(span);
        let bound = match self.takes_bound(handler) {
            true => quote_spanned!(span=> __aie_carried),
            false => quote_spanned!(span=> #rt::Bound::NONE),
        };
        let lowered = self.in_frame(frame, &mut |this| this.lowered_bound(&bound, measure));
        Some(quote_spanned!(span=> let __aie_carried = #lowered;))
    }
}

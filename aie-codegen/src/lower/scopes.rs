//! `try`, `within` and jobs.

use super::Lowering;
use aie_calculus::core::StepId;
use proc_macro2::TokenStream;
use quote::quote_spanned;

impl Lowering<'_> {
    pub fn not_lowered(&self, id: StepId) -> TokenStream {
        quote_spanned!(self.span(id)=> ::core::compile_error!("the runtime cannot run this form"))
    }

    pub fn scoped(&mut self, id: StepId, _thread: StepId, _duration: Option<StepId>) -> TokenStream {
        self.not_lowered(id)
    }

    pub fn job(&mut self, id: StepId, _thread: StepId, _is_background: bool, _is_value: bool) -> TokenStream {
        self.not_lowered(id)
    }
}

//! Branches, jumps and `?`.

use super::Lowering;
use super::bodies::Exit;
use aie_calculus::core::{Operation, StepId, VariableId};
use aie_syntax::tokens::{Range, TokenId};
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

impl Lowering<'_> {
    /// An `if`, a `match`, a labelled block, or the condition of a `while`.
    pub fn merge(&mut self, id: StepId, values: &[StepId]) -> TokenStream {
        let (step, steps) = (&self.program.steps[id], &self.program.steps);
        if let [block] = step.parts[..]
            && matches!(steps[block].operation, Operation::Block { .. })
            && values.last() == Some(&block)
        {
            let (label, block) = (self.copy(Range { end: self.range(block).start, ..step.range }), self.code(block));
            return quote_spanned!(self.span(id)=> #label #block);
        }
        // When an `if let` drops its temporaries depends on the edition. A chain of them is of the latest one.
        let is_if_let =
            step.parts.len() == 4 && steps[step.parts[1]].operation.as_bind().is_some() && values.len() == 2;
        if is_if_let || (values.is_empty() && !self.is_match(id)) { self.verbatim(id) } else { self.adopted(id) }
    }

    fn is_match(&self, id: StepId) -> bool {
        self.tokens.spelling(self.range(id).start) == "match"
            && self.program.steps[id].parts.iter().all(|&part| self.range(part) != self.range(id))
    }

    /// The block for a branch, into which patterns have bound `binders`.
    pub fn branch(&mut self, id: StepId, body: Option<StepId>, binders: &[VariableId]) -> TokenStream {
        let Some(body) = body else { return TokenStream::new() };
        let (declarations, code) = (self.declare(binders, &TokenStream::new()), self.code(body));
        let is_block = matches!(self.program.steps[body].operation, Operation::Block { .. } | Operation::Merge(_));
        if is_block && declarations.is_empty() && self.releases(id).is_empty() && self.releases(body).is_empty() {
            return code;
        }
        let code = self.statement_start(body, self.range(id).start, self.released(id, code));
        let contents = quote_spanned!(self.span(id)=> #declarations #code);
        if is_block {
            self.braces(self.range(id).start, &TokenStream::new(), &contents)
        } else {
            quote_spanned!(self.span(id)=> { #contents })
        }
    }

    /// A block of the user's edition, at the place of `token`. The `;` keeps rustc from finding its braces needless.
    pub fn braces(&self, token: TokenId, attributes: &TokenStream, contents: &TokenStream) -> TokenStream {
        let (span, empty) = (
            if self.is_sketch { Span::mixed_site() } else { self.whole_span(token) },
            quote_spanned!(Span::mixed_site()=> ;),
        );
        quote_spanned!(span=> { #attributes #empty #contents })
    }

    pub fn jump(&mut self, id: StepId) -> TokenStream {
        let (releases, jump) = (self.releases(id), self.adopted(id));
        if releases.is_empty() { jump } else { quote_spanned!(self.span(id)=> { #releases #jump }) }
    }

    /// `value?`
    pub fn attempt(&mut self, id: StepId, value: StepId, fails: bool) -> TokenStream {
        if !fails && self.frame.exit != Exit::Handler {
            return self.verbatim(id);
        }
        let mark = Range::at(self.range(id).end - 1);
        let (span, operand) = (self.at(mark.start), self.grouped(value));
        let rt = self.rt(span);
        if !fails {
            return quote_spanned!(span=> match #rt::Fallible::into_result(#operand) {
                ::core::result::Result::Ok(__aie_value) => __aie_value,
                ::core::result::Result::Err(__aie_error) => break '__aie_body #rt::FromError::from_error(__aie_error),
            });
        }
        let cause = quote_spanned!(span=> |__aie_error| {
            use #rt::causes::*;
            (&&&&#rt::causes::Thrown::new(__aie_error)).cause()
        });
        self.or_fail(&quote_spanned!(span=> #rt::attempt(#operand, #cause)), mark)
    }
}

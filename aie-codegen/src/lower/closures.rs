//! Closures, and calls of them.

use super::bodies::{Exit, Frame};
use super::{Lowering, numbered};
use aie_calculus::Checked;
use aie_calculus::core::{BodyId, FunctionId, StepId, Type};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use std::collections::{HashMap, HashSet};

/// A closure without a box holds those that it captures, and its future holds those that it calls. rustc follows such
/// a nest only so deep, and its time grows with the whole tree.
const DEEPEST_DIRECT_CLOSURE: usize = 6;
const HEAVIEST_DIRECT_CLOSURE: usize = 12;

/// The closures that are only ever called by their name, and are light enough to need no box.
pub(super) fn direct_closures(Checked { program, analysis, .. }: &Checked) -> HashSet<BodyId> {
    let mut measures: HashMap<BodyId, (usize, usize)> = HashMap::new();
    for variable in program.variables.ids().filter(|&variable| analysis.ownership.is_only_called(variable)) {
        let (body, mut depth, mut weight) = (analysis.calls.named_closures[&variable], 1, 1);
        let callees = program.extent(body).steps().filter_map(|step| analysis.calls.callee(program, step));
        for &(inner_depth, inner_weight) in callees.filter_map(|callee| measures.get(&callee)) {
            (depth, weight) = (depth.max(inner_depth + 1), weight + inner_weight);
        }
        if depth <= DEEPEST_DIRECT_CLOSURE && weight <= HEAVIEST_DIRECT_CLOSURE {
            measures.insert(body, (depth, weight));
        }
    }
    measures.into_keys().collect()
}

impl Lowering<'_> {
    pub fn closure(&mut self, id: StepId, body: BodyId) -> TokenStream {
        let (span, is_direct) = (self.span(id), self.direct_closures.contains(&body));
        let constructor = if is_direct {
            let (rt, types) = (self.rt(span), self.function_parts(id));
            quote_spanned!(span=> #rt::direct::<#types, _, _>)
        } else {
            self.function_constructor(id, self.analysis.effects.is_clonable(body))
        };
        let names = numbered("argument", self.program.bodies[body].parameters.len(), span);
        let (argument, bindings) = (argument_list(&names, span), self.bind_parameters(body, &names, true));
        let result = self.program.bodies[body].result.as_ref().map(|result| self.ty(result, span));
        let (capture, pin) = (self.capture(Some(body)), self.pin_result(result.as_ref()));
        let frame =
            Frame { exit: Exit::Return, is_inline: is_direct && self.frame.is_inline, result, ..self.frame.clone() };
        let code = self.future_of(body, frame, bindings);
        quote_spanned!(span=> { #capture #constructor(move |#argument| async move { #pin #code }) })
    }

    /// The parameter and the result of the function that `step` gives, as generic arguments.
    fn function_parts(&self, step: StepId) -> TokenStream {
        let span = self.span(step);
        let Type::Function(arrow) = &self.program.steps[step].ty else { return quote_spanned!(span=> _, _) };
        let (parameter, result) = (self.inferred(&arrow.parameter, span), self.inferred(&arrow.result, span));
        quote_spanned!(span=> #parameter, #result)
    }

    fn function_constructor(&self, step: StepId, is_clonable: bool) -> TokenStream {
        let span = self.span(step);
        let (function, types) = (self.function_name(span), self.function_parts(step));
        let constructor = Ident::new(if is_clonable { "clonable" } else { "once" }, span);
        quote_spanned!(span=> #function::<#types>::#constructor)
    }

    /// Binds the parameters of `body` to `arguments`. As in Rust, what a pattern leaves of Rust data lasts to the end.
    pub fn bind_parameters(&mut self, body: BodyId, arguments: &[Ident], is_annotated: bool) -> TokenStream {
        let mut code = TokenStream::new();
        for (&step, argument) in self.program.bodies[body].parameters.iter().zip(arguments) {
            let Some(bind) = self.program.steps[step].operation.as_bind() else { continue };
            let (span, pattern) = (self.span(step), self.code(step));
            let ty = bind
                .annotation
                .iter()
                .filter(|_| is_annotated)
                .map(|ty| self.ty(ty, self.at(bind.pattern.range.end + 1)));
            code.extend(match self.program.steps[step].ty.is_plain() {
                true => quote_spanned!(span=> let mut #argument #(: #ty)* = #argument; let #pattern = #argument;),
                false => quote_spanned!(span=> let #pattern #(: #ty)* = { #argument };),
            });
            code.extend(self.declare(&bind.pattern.variables(), &TokenStream::new()));
        }
        code
    }

    /// The future of `callee(arguments)`.
    pub fn apply(&mut self, id: StepId, callee: StepId, arguments: &[StepId]) -> TokenStream {
        let span = self.span(id);
        let (function, argument) = (self.grouped(callee), argument_list(&self.codes(arguments), span));
        if self.analysis.calls.callee(self.program, id).is_some_and(|body| self.direct_closures.contains(&body)) {
            return quote_spanned!(span=> #function(#argument));
        }
        let rt = self.rt(span);
        quote_spanned!(span=> #rt::nest_boxed(#function.call(#argument)))
    }

    /// A `fn`, as a closure that calls it.
    pub fn function_value(&mut self, id: StepId, function: FunctionId) -> TokenStream {
        let span = self.span(id);
        let names = numbered("argument", self.program.functions[function].parameters.len(), span);
        let arguments: Vec<TokenStream> = names.iter().map(ToTokens::to_token_stream).collect();
        let (constructor, argument, capture) =
            (self.function_constructor(id, true), argument_list(&names, span), self.capture(None));
        let frame = Frame { is_inline: false, ..self.frame.clone() };
        let call = self.in_frame(frame, &mut |this| this.call(function, this.range(id).start, None, &arguments));
        quote_spanned!(span=> { #capture #constructor(move |#argument| async move { #call.await }) })
    }
}

/// A closure takes one value: none is `()`, and several are a tuple.
fn argument_list(parts: &[impl ToTokens], span: Span) -> TokenStream {
    if let [only] = parts { quote!(#only) } else { quote_spanned!(span=> (#(#parts,)*)) }
}

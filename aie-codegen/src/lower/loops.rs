//! Loops and measures.

use super::{Lowering, local};
use aie_calculus::core::{Loop, LoopKind, Operation, SourceKind, StepId, Type};
use aie_syntax::ids::Id;
use aie_syntax::tokens::Range;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote_spanned};

impl Lowering<'_> {
    pub fn repetition(&mut self, id: StepId, repetition: &Loop) -> TokenStream {
        let (span, label) =
            (self.span(id), repetition.label.map(|name| self.copy(Range { start: name - 1, end: name + 2 })));
        match repetition.kind {
            LoopKind::For { item, bind, may_be_endless } => {
                let body = self.turn(id, repetition);
                self.for_loop(label.as_ref(), item, bind, may_be_endless, &body)
            }
            LoopKind::While { condition, measure: None, .. } => {
                let (head, body) = (self.while_head(condition, span), self.turn(id, repetition));
                quote_spanned!(span=> #label #head #body)
            }
            LoopKind::While { condition, measure: Some(measure), may_skip_body } => {
                let (rt, bound) = (self.rt(span), local(&format!("bound{}", id.index()), span));
                let (lowered, body) = (self.lowered_bound(&bound, measure), self.turn(id, repetition));
                let turn = quote_spanned!(span=> #bound = #lowered; #body);
                let repetition = match condition.filter(|_| may_skip_body) {
                    Some(condition) => self.skipping_loop(condition, measure, label.as_ref(), &turn),
                    None => {
                        let head = self.while_head(condition, span);
                        quote_spanned!(span=> #label #head { #turn })
                    }
                };
                quote_spanned!(span=> { let mut #bound = #rt::Bound::NONE; #repetition })
            }
        }
    }

    /// The body of the loop `id`.
    fn turn(&mut self, id: StepId, repetition: &Loop) -> TokenStream {
        let (span, body) = (self.span(id), self.code(repetition.body));
        let rt = self.rt(span);
        if matches!(
            self.program.steps[StepId::new(id.index() + 1)].operation,
            Operation::JoinAll { limit: Some(_), .. }
        ) {
            quote_spanned!(span=> { #body; #rt::free_place(__aie_limit).await; })
        } else if self.needs_checkpoint(repetition) {
            quote_spanned!(span=> { #rt::checkpoint().await; #body })
        } else {
            body
        }
    }

    fn while_head(&mut self, condition: Option<StepId>, span: Span) -> TokenStream {
        let test = condition.map(|condition| self.code(condition));
        test.map_or_else(|| quote_spanned!(span=> loop), |test| quote_spanned!(span=> while #test))
    }

    /// A `continue` in the condition starts a turn without the body, so the measure must also fall from each such turn
    /// to the next. If it needs what the condition binds, there can be no two in a row.
    fn skipping_loop(
        &mut self,
        condition: StepId,
        measure: StepId,
        label: Option<&TokenStream>,
        turn: &TokenStream,
    ) -> TokenStream {
        let (program, span, scope) = (self.program, self.span(condition), self.program.steps[condition].scope);
        let (rt, bound) = (self.rt(span), local(&format!("skips{}", condition.index()), span));
        let mut named = program.steps_of(measure).flat_map(|step| program.mentions(step));
        let lowered = match named.any(|(variable, _)| program.variables[variable].scope >= scope) {
            true => self.or_fail(&quote_spanned!(span=> __aie_bound.lower_to(0_u8)), self.range(measure)),
            false => self.lowered_bound(&local("bound", span), measure),
        };
        let test = self.code(condition);
        quote_spanned!(span=>
            let mut #bound = ::core::option::Option::None::<#rt::Bound>;
            #label loop {
                #bound = ::core::option::Option::Some(match #bound {
                    ::core::option::Option::Some(__aie_bound) => #lowered,
                    ::core::option::Option::None => #rt::Bound::NONE,
                });
                if #test { #bound = ::core::option::Option::None; #turn } else { break; }
            }
        )
    }

    /// The `measure` as the next bound, or a failure of the thread if it is not below `bound`.
    pub fn lowered_bound(&mut self, bound: &dyn ToTokens, measure: StepId) -> TokenStream {
        let (span, value) = (self.span(measure), self.program.steps[measure].operation.operands()[0]);
        let mut code = self.code(value);
        if self.program.steps[value].operation.as_rust().is_some_and(|rust| rust.may_jump_or_wait) {
            // No jump can leave a closure, and so skip the check.
            code = quote_spanned!(span=> (|| #code)());
        }
        self.or_fail(&quote_spanned!(span=> #bound.lower_to(#code)), self.range(measure))
    }

    /// A `for` over a reader or over Rust data.
    fn for_loop(
        &mut self,
        label: Option<&TokenStream>,
        item: StepId,
        bind: StepId,
        may_be_endless: bool,
        body: &TokenStream,
    ) -> TokenStream {
        let (span, operation) = (self.span(item), &self.program.steps[item].operation);
        let (source, pattern) = (operation.operands()[0], self.code(bind));
        let rt = self.rt(span);
        let (start, next) = if let Operation::Item { kind, .. } = operation {
            if *kind != SourceKind::Stream {
                let source = self.iterable(source, may_be_endless);
                return quote_spanned!(span=> #label for #pattern in #source #body);
            }
            // As in Rust's `for`, the temporaries of the source last through the loop.
            let (stream, site) = (self.grouped(source), self.site(self.range(item), ""));
            let pinned = self.as_the_users(source, &quote_spanned!(span=> __aie_stream.as_mut()));
            let turns = self.turns(label, item, &pattern, quote_spanned!(span=> #rt::next_item(#pinned, #site)), body);
            return quote_spanned!(span=> match ::core::pin::pin!(#stream) { mut __aie_stream => { #turns } });
        } else if self.program.variable_of(source).is_some() {
            (None, self.subject(source))
        } else {
            let reader = self.subject(source);
            let start = quote_spanned!(span=> let mut __aie_reader = #reader; #rt::Right::hold(&__aie_reader););
            (Some(start), quote_spanned!(span=> __aie_reader))
        };
        let site = self.subject_site(item, source);
        let turns = self.turns(label, item, &pattern, quote_spanned!(span=> #next.__next(#site)), body);
        quote_spanned!(span=> { #start #turns })
    }

    /// A loop over what the future `next` gives, until that is `None`.
    fn turns(
        &self,
        label: Option<&TokenStream>,
        item: StepId,
        pattern: &TokenStream,
        next: TokenStream,
        body: &TokenStream,
    ) -> TokenStream {
        let next = self.released(item, next);
        quote_spanned!(self.span(item)=>
            #label while let ::core::option::Option::Some(__aie_item) = #next.await {
                let #pattern = { __aie_item };
                #body
            }
        )
    }

    /// Rust data for a `for`. If it may be a reader that the checker does not know of, rustc's error says so.
    fn iterable(&mut self, source: StepId, may_be_endless: bool) -> TokenStream {
        let (span, value, program) = (self.span(source), self.grouped(source), self.program);
        let has_ends =
            || !program.bare_types.is_empty() || program.variables.iter().any(|it| matches!(it.ty, Type::End(..)));
        let rt = self.rt(span);
        match program.variable_of(source) {
            _ if self.is_sketch => value,
            _ if may_be_endless => self.endless_probe(source, &value),
            Some(_) if has_ends() => quote_spanned!(span=> #rt::iterable(#value)),
            Some(_) | None => value,
        }
    }
}

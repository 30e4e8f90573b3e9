//! Branches, loops, jumps and failures.

use super::{Exit, Lowering, local};
use aie_calculus::check::{Point, Shape};
use aie_calculus::term::{Arm, Clause, Pattern, Term, TermKind};
use aie_calculus::tokens::{Range, TokenId};
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

impl Lowering<'_> {
    pub fn control(&mut self, term: &Term) -> TokenStream {
        let span = self.at(term.range.start);
        match &term.kind {
            TermKind::If { condition, then, otherwise } => {
                let (test, then) = (
                    self.condition(condition),
                    self.branch(condition.iter().filter_map(|clause| clause.pattern.as_ref()), then),
                );
                let otherwise = match otherwise {
                    Some(otherwise) => self.term(otherwise),
                    None => self.releases(Point::Otherwise(term.id)),
                };
                quote_spanned!(span=> if #test #then else { #otherwise })
            }
            TermKind::Match { scrutinee, arms } => {
                let scrutinee = self.grouped(scrutinee);
                let arms: Vec<TokenStream> = arms.iter().map(|arm| self.arm(arm, span)).collect();
                quote_spanned!(span=> match #scrutinee { #(#arms)* })
            }
            TermKind::For { label, joins: false, pattern, source, body } => {
                let body = self.branch([pattern], body);
                self.for_loop(term, *label, pattern, source, &body)
            }
            TermKind::For { pattern, source, body, .. } => self.join_for(term, pattern, source, body),
            TermKind::While { label, measure, condition, body } => {
                self.while_loop(term, *label, measure.as_deref(), condition, body)
            }
            TermKind::Labelled { label, body } => {
                let (label, body) = (self.label(Some(*label)), self.term(body));
                quote_spanned!(span=> #label: { #body })
            }
            TermKind::Break { label, value, .. } => {
                let (label, value) = (self.label(*label), value.as_ref().map(|value| self.grouped(value)));
                quote_spanned!(span=> break #label #value)
            }
            TermKind::Continue { label, .. } => {
                let label = self.label(*label);
                quote_spanned!(span=> continue #label)
            }
            TermKind::Return(value) => {
                let value = value.as_ref().map_or_else(|| quote_spanned!(span=> ()), |value| self.term(value));
                self.exit(&value, span)
            }
            TermKind::Try { returns, value } => self.attempt(*returns, value, Range::at(term.range.end - 1)),
            _ => TokenStream::new(),
        }
    }

    fn label(&self, name: Option<TokenId>) -> Option<TokenStream> {
        name.map(|name| self.copy(Range { start: name - 1, end: name + 1 }))
    }

    fn condition(&mut self, clauses: &[Clause]) -> TokenStream {
        let mut tests = Vec::new();
        for Clause { pattern, value } in clauses {
            let (pattern, test) =
                (pattern.as_ref().map(|pattern| self.pattern(pattern)).into_iter(), self.grouped(value));
            tests.push(quote_spanned!(self.at(value.range.start)=> #(let #pattern =)* #test));
        }
        quote_spanned!(Span::mixed_site()=> #(#tests)&&*)
    }

    /// A block for `body`, which `patterns` lead to.
    fn branch<'p>(&mut self, patterns: impl IntoIterator<Item = &'p Pattern>, body: &Term) -> TokenStream {
        let (rebind, lowered) = (self.rebind(patterns.into_iter().flat_map(Pattern::binders)), self.term(body));
        quote_spanned!(self.around(body.range)=> { #rebind #lowered })
    }

    fn arm(&mut self, arm: &Arm, span: Span) -> TokenStream {
        let pattern = self.pattern(&arm.pattern);
        let guard = (!arm.guard.is_empty()).then(|| self.condition(&arm.guard)).into_iter();
        let body = self.branch([&arm.pattern], &arm.body);
        quote_spanned!(span=> #pattern #(if #guard)* => #body)
    }

    /// Runs the block `turn` for each item of `source`, which is a reader or Rust data.
    pub fn for_loop(
        &mut self,
        term: &Term,
        label: Option<TokenId>,
        pattern: &Pattern,
        source: &Term,
        turn: &TokenStream,
    ) -> TokenStream {
        let span = self.at(term.range.start);
        let (label, pattern) = (self.label(label).into_iter(), self.pattern(pattern));
        if !matches!(self.checked.shapes.of(source), Shape::End(..)) {
            let source = self.iterable(source);
            return quote_spanned!(span=> #(#label:)* for #pattern in #source #turn);
        }
        let (site, mut reader) = (self.address_site(term, source), self.in_place(source));
        let temporary = source.as_variable().is_none().then(|| {
            let value = std::mem::replace(&mut reader, quote_spanned!(span=> __aie_reader));
            quote_spanned!(span=> let mut __aie_reader = #value;)
        });
        quote_spanned!(span=> {
            #temporary
            #(#label:)* while let ::core::option::Option::Some(__aie_item) = #reader.__next(#site).await {
                let #pattern = { __aie_item };
                #turn
            }
        })
    }

    /// Rust data for a `for`. If it may be a reader that the checker does not know of, rustc's error says so.
    fn iterable(&mut self, source: &Term) -> TokenStream {
        let (span, tokens, value) = (self.at(source.range.start), &self.program.tokens, self.grouped(source));
        let may_be_reader = source.as_variable().is_some()
            && (0..tokens.len()).any(|id| matches!(tokens.spelling(id), "reader" | "Reader"));
        let rt = self.rt(span);
        if may_be_reader && !self.is_sketch { quote_spanned!(span=> #rt::iterable(#value)) } else { value }
    }

    fn while_loop(
        &mut self,
        term: &Term,
        label: Option<TokenId>,
        measure: Option<&Term>,
        condition: &[Clause],
        body: &Term,
    ) -> TokenStream {
        let span = self.at(term.range.start);
        let (rt, label, bound) =
            (self.rt(span), self.label(label).into_iter(), local(&format!("bound{}", term.id), span));
        let head = if condition.is_empty() {
            quote_spanned!(span=> loop)
        } else {
            let test = self.condition(condition);
            quote_spanned!(span=> while #test)
        };
        let lowered = measure.map(|measure| self.lowered_bound(&quote_spanned!(span=> #bound), measure));
        let body = self.branch(condition.iter().filter_map(|clause| clause.pattern.as_ref()), body);
        match lowered {
            Some(lowered) => {
                quote_spanned!(span=> { let mut #bound = #rt::Bound::NONE; #(#label:)* #head { #bound = #lowered; #body } })
            }
            None => quote_spanned!(span=> #(#label:)* #head #body),
        }
    }

    /// `measure` as the next bound, or a failure of the thread if it is not below `bound`.
    pub fn lowered_bound(&mut self, bound: &TokenStream, measure: &Term) -> TokenStream {
        let (span, value) = (self.at(measure.range.start), self.term(measure));
        self.or_fail(&quote_spanned!(span=> #bound.lower_to(#value)), measure.range)
    }

    /// The value in `result`; a cause in it fails the thread at `place`.
    fn or_fail(&self, result: &TokenStream, place: Range) -> TokenStream {
        let span = self.at(place.start);
        let (rt, site) = (self.rt(span), self.site(place, ""));
        quote_spanned!(span=> match #result {
            ::core::result::Result::Ok(__aie_value) => __aie_value,
            ::core::result::Result::Err(__aie_cause) => match #rt::fail::<::core::convert::Infallible>(__aie_cause, #site).await {},
        })
    }

    fn attempt(&mut self, returns: bool, value: &Term, mark: Range) -> TokenStream {
        let span = self.at(mark.start);
        let (rt, operand) = (self.rt(span), self.grouped(value));
        match (returns, &self.frame.exit) {
            (true, Exit::Handler) => quote_spanned!(span=> match #rt::Fallible::into_result(#operand) {
                ::core::result::Result::Ok(__aie_value) => __aie_value,
                ::core::result::Result::Err(__aie_error) => break '__aie_handler #rt::FromError::from_error(__aie_error),
            }),
            (true, _) => {
                let mark = self.copy(mark);
                quote_spanned!(span=> #operand #mark)
            }
            (false, _) => {
                let cause = quote_spanned!(span=> |__aie_error| {
                    use #rt::causes::*;
                    (&&&&#rt::causes::Thrown::new(__aie_error)).cause()
                });
                self.or_fail(&quote_spanned!(span=> #rt::attempt(#operand, #cause)), mark)
            }
        }
    }

    /// Leaves the nearest function, handler or thread with `value`.
    fn exit(&self, value: &TokenStream, span: Span) -> TokenStream {
        match self.frame.exit {
            Exit::Handler => quote_spanned!(span=> break '__aie_handler (#value)),
            _ => {
                let output = self.output(value, span);
                quote_spanned!(span=> return #output)
            }
        }
    }

    /// What the future of the nearest function or thread gives, if its term gives `value`.
    pub fn output(&self, value: &TokenStream, span: Span) -> TokenStream {
        match &self.frame.exit {
            Exit::Discard => {
                let rt = self.rt(span);
                quote_spanned!(span=> #rt::discard(#value))
            }
            Exit::GiveBack(rights) => {
                let rights = rights.iter().map(|&right| self.bound(right));
                quote_spanned!(span=> (#value, #(#rights),*))
            }
            Exit::Return | Exit::Handler => value.clone(),
        }
    }
}

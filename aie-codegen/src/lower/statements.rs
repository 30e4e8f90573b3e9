//! Blocks and statements.

use super::bodies::Frame;
use super::{Lowering, parenthesised};
use aie_calculus::core::{Bind, Mode, Operation, PatternKind, Statement, StatementKind, StepId, Type};
use aie_syntax::tokens::{Range, TokenId};
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};

impl Lowering<'_> {
    pub fn block(&mut self, id: StepId, attributes: &[Range]) -> TokenStream {
        let (steps, mut statements) = (&self.program.steps, self.program.steps[id].parts.clone());
        if statements.iter().any(|statement| self.cuts.contains(statement)) {
            let is_visible_above = |kind| {
                matches!(
                    kind,
                    StatementKind::Function(_) | StatementKind::Actor(_) | StatementKind::Item { is_macro: false }
                )
            };
            statements.sort_by_key(|&statement| {
                !steps[statement].operation.as_statement().is_some_and(|it| is_visible_above(it.kind))
            });
        }
        let is_outermost = self.program.steps[id].scope < self.program.outermost_block();
        let (checks, contents) = (is_outermost.then(|| self.preamble()), self.statements(&statements));
        // The whole program has no brackets, and its last token is as good as any to tell the edition.
        let token = if is_outermost { self.range(id).end - 1 } else { self.range(id).start };
        self.braces(token, &self.copy_all(attributes), &quote!(#checks #contents))
    }

    /// Each piece of a long body holds the next as its tail, so every name stays in scope and no value is dropped early.
    fn statements(&mut self, statements: &[StepId]) -> TokenStream {
        let length = statements
            .iter()
            .skip(1)
            .position(|statement| self.cuts.contains(statement))
            .map_or(statements.len(), |last| last + 1);
        let (mut code, rest): (TokenStream, _) =
            (self.codes(&statements[..length]).into_iter().collect(), &statements[length..]);
        if let Some(&first) = rest.first() {
            let (pin, functions) = (self.pin_result(self.frame.result.as_ref()), self.take_functions(first));
            let rest = self.in_frame(Frame { ..self.frame.clone() }, &mut |this| {
                let contents = this.statements(rest);
                this.braces(this.range(first).start, &TokenStream::new(), &contents)
            });
            code.extend(quote_spanned!(Span::mixed_site()=> async { #pin #functions #rest }.await));
        }
        code
    }

    pub fn statement(&mut self, id: StepId, statement: &Statement) -> TokenStream {
        let (outer, attributes) = (std::mem::take(&mut self.confirmations), self.copy_all(&statement.attributes));
        let (range, span) = (self.range(id), self.span(id));
        let code = match statement.kind {
            StatementKind::Let { bind, otherwise } => self.let_statement(id, bind, otherwise, &attributes),
            StatementKind::New(new) => self.new_statement(new, &attributes),
            StatementKind::Discard(value) => {
                let discarded = self.discarded(value, range.start);
                // A macro may expand to items, which a block would hide.

                if attributes.is_empty() || self.is_bare_macro(value) {
                    quote!(#attributes #discarded)
                } else {
                    quote_spanned!(span=> #attributes { #discarded })
                }
            }
            StatementKind::Tail(value) => {
                let code = self.code(value);
                let code = self.statement_start(value, range.start, code);
                let braced = (!attributes.is_empty()).then(|| self.braces(range.start, &TokenStream::new(), &code));
                braced.map_or(code, |braced| quote!(#attributes #braced))
            }
            StatementKind::Function(function) => self.function(function),
            StatementKind::Actor(actor) => {
                let (declaration, definition) = (self.actor_declaration(actor), self.actor_definition(actor));
                quote!(#declaration #definition)
            }
            StatementKind::Item { .. } => self.item(range, &attributes),
            StatementKind::Invalid => self.mistaken_statement(range),
        };
        let code = self.without_holders(id, statement.kind, code);
        let (confirmations, releases) = (std::mem::replace(&mut self.confirmations, outer), self.releases(id));
        quote!(#confirmations #code #releases)
    }

    fn is_bare_macro(&self, step: StepId) -> bool {
        let call = self.program.steps[step].operation.as_macro();
        call.is_some_and(|call| call.hoisted.is_empty() && call.formatted.is_empty() && !call.awaits)
    }

    /// The `code` of `value`, for a statement that begins at `start`. What was one operand there stays one.
    pub fn statement_start(&self, value: StepId, start: TokenId, code: TokenStream) -> TokenStream {
        let is_rust = self.program.steps[value].operation.as_rust().is_some();
        if is_rust && self.range(value).start != start { parenthesised(&code, self.span(value)) } else { code }
    }

    /// `value` as a statement, for rustc to lint if it must be used.
    pub fn discarded(&mut self, value: StepId, start: TokenId) -> TokenStream {
        let (step, span, code) = (&self.program.steps[value], self.span(value), self.code(value));
        if step.operation.as_use().is_some_and(|used| used.mode != Mode::Move) && !self.is_sketch {
            let rt = self.rt(span);
            return quote_spanned!(span=> #rt::discard(#code););
        }
        if matches!(step.operation, Operation::JoinAll { thread, .. } if self.has_value(thread)) {
            return quote_spanned!(span=> for __aie_value in (#code) { ({ __aie_value }); });
        }
        let code = self.statement_start(value, start, code);
        quote_spanned!(span=> #code;)
    }

    fn let_statement(
        &mut self,
        id: StepId,
        step: StepId,
        otherwise: Option<StepId>,
        attributes: &TokenStream,
    ) -> TokenStream {
        let Some(bind) = self.program.steps[step].operation.as_bind() else { return TokenStream::new() };
        let (span, pattern) = (self.span(id), self.code(step));
        let ty = bind
            .annotation
            .as_ref()
            .map(|ty| if let (Type::Bang(inner), true) = (ty, bind.opens) { &**inner } else { ty });
        let (ty, variables) =
            (ty.map(|ty| self.ty(ty, self.at(bind.pattern.range.end + 1))).into_iter(), bind.pattern.variables());
        let Some(value) = self.bound_value(bind, span) else {
            let is_changed =
                matches!(bind.pattern.kind, PatternKind::Variable(variable) if self.needs_rebinding(variable));
            let hidden: Vec<_> = variables.into_iter().filter(|&variable| self.is_hidden(variable)).collect();
            let (mode, declarations) = (self.mutability(is_changed, span), self.declare(&hidden, attributes));
            return quote_spanned!(span=> #attributes let #mode #pattern #(: #ty)*; #declarations);
        };
        let declarations = self.declare(&variables, attributes);
        match otherwise.map(|otherwise| self.code(otherwise)) {
            Some(otherwise) => {
                quote_spanned!(span=> #attributes let #pattern #(: #ty)* = (#value) else #otherwise; #declarations)
            }
            None => quote_spanned!(span=> #attributes let #pattern #(: #ty)* = #value; #declarations),
        }
    }

    fn bound_value(&mut self, bind: &Bind, span: Span) -> Option<TokenStream> {
        let value = bind.value?;
        if let (Operation::Promote(inner), true) = (&self.program.steps[value].operation, bind.opens) {
            return Some(self.code(*inner));
        }
        let (rt, value) = (self.rt(span), self.code(value));
        Some(if bind.opens { quote_spanned!(span=> #rt::Bang::into_inner(#value)) } else { value })
    }

    fn new_statement(&mut self, id: StepId, attributes: &TokenStream) -> TokenStream {
        let (operation, span) = (&self.program.steps[id].operation, self.span(id));
        let code = if let Operation::NewChannel { channel, capacity } = *operation {
            self.new_channel(channel, capacity, span)
        } else if let Operation::NewActor { variable, actor, name, options, arguments } = operation {
            let handle = self.new_actor(id, *actor, *name, *options, arguments);
            self.bind(*variable, &handle)
        } else {
            operation.filled(self.program).into_iter().map(|variable| self.new_address(variable, span)).collect()
        };
        // A stream's two rights have one name.
        let (declarations, releases) =
            (self.declare(&operation.filled(self.program)[..1], attributes), self.releases(id));
        quote!(#attributes #code #declarations #releases)
    }
}

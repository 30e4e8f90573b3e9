//! Handlers, and the messages to them.

use super::bodies::{Exit, Frame, breakable};
use super::{Lowering, numbered};
use aie_calculus::core::{
    Access, Actor, ActorId, ActorType, BodyId, FunctionId, Mode, Operation, Origin, Send, StepId, Type, VariableId,
};
use aie_syntax::ids::Id;
use aie_syntax::tokens::Range;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote_spanned};
use std::collections::BTreeSet;

/// Types that are `Copy`, unless the user has given the name to another. Then rustc refuses the handler.
const NUMBERS: &str = "bool char f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize";

pub(super) fn variant(index: usize, span: Span) -> Ident {
    format_ident!("Handler{index}", span = span)
}

/// The type with a method for each handler of `actor`, which makes its message.
pub(super) fn requests(actor: ActorId, span: Span) -> Ident {
    format_ident!("__AieRequests{}", actor.index(), span = span)
}

impl Lowering<'_> {
    /// The arm for the handler with this `index`, in the loop of `actor`.
    pub fn handler(&mut self, actor: &Actor, index: usize, message: &Ident) -> TokenStream {
        let (id, function) = (actor.handlers[index], &self.program.functions[actor.handlers[index]]);
        let (span, name) = (self.at(function.range.start), function.header.name);
        let site = self.site(
            Range::at(name),
            &format!("{}::{}", self.tokens.spelling(actor.header.name), self.tokens.spelling(name)),
        );
        let (variant, values) = (variant(index, span), numbered("argument", function.parameters.len(), span));
        let bound = self.takes_bound(id).then(|| quote_spanned!(span=> __aie_carried,));
        let reply = function.result.as_ref().map(|_| quote_spanned!(span=> __aie_reply));
        let record = self.record_reply(&site, span);
        let answer = reply.as_ref().map(|reply| quote_spanned!(span=> #record #reply.__set(__aie_value, #site).await;));
        let (lints, code) = (self.lints(function), self.member_statement(id, &values));
        quote_spanned!(span=> #lints ::core::option::Option::Some(#message::#variant(#(#values,)* #bound #reply)) => {
            __aie_inbox.handling(#site);
            #code
            #answer
        })
    }

    /// Runs a handler or a private function on the arguments `values`, and binds its result to `__aie_value`.
    pub fn member_statement(&mut self, id: FunctionId, values: &[Ident]) -> TokenStream {
        let (function, span) = (&self.program.functions[id], self.at(self.program.functions[id].range.start));
        let result = function.result.as_ref().map_or_else(|| quote_spanned!(span=> ()), |result| self.ty(result, span));
        let value = self.member_value(id, values, result.clone());
        let releases = self.releases(self.program.bodies[function.body].exit());
        quote_spanned!(span=> let __aie_value: #result = #value; #releases)
    }

    fn member_value(&mut self, id: FunctionId, values: &[Ident], result: TokenStream) -> TokenStream {
        let function = &self.program.functions[id];
        let (body, span) = (function.body, self.at(function.range.start));
        let frame =
            Frame { body, exit: Exit::Handler, has_scope: self.is_local(), result: Some(result), ..Frame::default() };
        let (this, mut parameters) =
            (function.this.map(|this| self.bind_this(body, this)), self.bind_parameters(body, values, true));
        parameters.extend(self.handler_measure(id, frame.clone()));
        let state = self.state_in(body);
        // A hidden `return` must leave a private function, whatever future its caller has.
        let is_needed = function.private.is_some() || self.is_known_to_return(body);
        let catches_return =
            self.may_hide_return(body) && (is_needed || !state.iter().any(|&it| self.may_move_out(body, it)));
        // A unique borrow of the state is `Send` even if the state is not `Sync`.
        let state = state.into_iter().map(|variable| self.bound(variable));
        let prelude = quote_spanned!(span=> #(let _ = &mut #state;)* #parameters);
        if self.has_attribute_macros(function) {
            let value = self.under_attribute_macros(id, values, frame, prelude);
            return quote_spanned!(span=> { #this #value });
        } else if catches_return {
            let future = self.own_future(frame, prelude);
            return quote_spanned!(span=> { #this #future });
        }
        let code = self.run(frame);
        breakable(&quote_spanned!(span=> '__aie_body), &quote_spanned!(span=> #this #parameters #code))
    }

    fn bind_this(&self, body: BodyId, this: VariableId) -> TokenStream {
        let used = self.program.extent(body).steps().find(|&step| self.program.variable_of(step) == Some(this));
        let mut code = match used {
            Some(used) if self.is_sketch => self.sketch_this(self.range(used).start),
            Some(_) => self.bind(this, &quote_spanned!(Span::mixed_site()=> __aie_inbox.this())),
            None => TokenStream::new(),
        };
        code.extend(self.declare(&[this], &TokenStream::new()));
        code
    }

    /// The state that the handler `body` names or releases.
    fn state_in(&self, body: BodyId) -> BTreeSet<VariableId> {
        let (program, mut state) = (self.program, BTreeSet::new());
        for step in program.extent(body).steps().filter(|&step| step != program.bodies[body].exit()) {
            state.extend(
                program
                    .mentions(step)
                    .into_iter()
                    .map(|(variable, _)| variable)
                    .chain(program.steps[step].releases.clone()),
            );
        }
        state.retain(|&variable| program.variables[variable].origin == Origin::State);
        state
    }

    /// Whether the handler `body` may empty `state` and fill it again. A future of its own would take that for good.
    fn may_move_out(&self, body: BodyId, state: VariableId) -> bool {
        let (program, declared) = (self.program, &self.program.variables[state]);
        let is_number = |text: Range| {
            text == Range::at(text.start) && NUMBERS.split(' ').any(|it| it == self.tokens.spelling(text.start))
        };
        let (mut is_filled, mut is_taken) = (false, false);
        for step in program.extent(body).steps() {
            let (step, is_named) = (&program.steps[step], program.mentions(step).iter().any(|&(it, _)| it == state));
            let access = step.operation.as_use().map_or(Access::Change, |used| used.access);
            let is_released = step.releases.contains(&state);
            is_filled |= is_released || (is_named && access == Access::Change);
            is_taken |= is_released || (is_named && !matches!(access, Access::Change | Access::Read));
        }
        is_filled && is_taken && !matches!(declared.ty, Type::Data(Some(text)) if is_number(text))
    }

    /// Clones for `thread` the handles in Rust data that it only sends to, which may be borrowed.
    pub fn cloned_handles(&mut self, thread: BodyId) -> TokenStream {
        let (program, mut code) = (self.program, TokenStream::new());
        let (extent, rt) = (program.extent(thread), self.rt(Span::mixed_site()));
        let subject = |step: StepId| {
            if let Operation::Send(send) = &program.steps[step].operation { Some(send.subject) } else { None }
        };
        let subjects: BTreeSet<StepId> = extent.steps().filter(|_| !self.is_sketch).filter_map(subject).collect();
        let is_only_subject = |variable: VariableId| {
            let mut uses = extent.steps().filter(|&step| program.variable_of(step) == Some(variable));
            uses.all(|step| subjects.contains(&step))
        };
        for capture in program.bodies[thread].captures.iter().filter(|it| it.mode == Mode::InPlace) {
            if !subjects.is_empty() && is_only_subject(capture.variable) {
                let (name, span) = (self.bound(capture.variable), self.at(capture.range.start));
                code.extend(quote_spanned!(span=> let #name = <#rt::Actor<_> as ::core::clone::Clone>::clone(&#name);));
            }
        }
        let own = subjects.into_iter().filter(|&subject| program.body_of(subject) == thread);
        for picked in
            own.flat_map(|subject| program.steps[subject].operation.operands()).filter(|&it| it < extent.start)
        {
            let (span, handle) = (self.span(picked), self.grouped(picked));
            code.extend(
                quote_spanned!(span=> let __aie_picked = <#rt::Actor<_> as ::core::clone::Clone>::clone(&#handle);),
            );
            self.hoisted.insert(picked, quote_spanned!(span=> __aie_picked));
        }
        code
    }

    pub fn send(&mut self, id: StepId, send: &Send) -> TokenStream {
        if self.is_sketch {
            return self.verbatim(id);
        }
        let (span, future) = (self.span(id), self.future(id));
        // The arguments' temporaries end before the wait, so they need not be `Send`.
        match self.program.variable_of(send.subject) {
            Some(_) => quote_spanned!(span=> { let __aie_call = #future; __aie_call.await }),
            None => quote_spanned!(span=> #future.await),
        }
    }

    /// The future of a message. Its type holds the handle to be of the actor that the checker took it for.
    pub fn message(&mut self, id: StepId, send: &Send) -> TokenStream {
        let (span, range) = (self.span(id), self.range(id));
        if self.is_sketch {
            let reply = self.verbatim(id);
            return quote_spanned!(span=> ::core::future::ready(#reply));
        }
        let (site, subject) =
            (self.site(range, &self.tokens.excerpt(Range { end: send.name + 1, ..range })), self.subject(send.subject));
        let is_variable = self.program.variable_of(send.subject).is_some();
        let handle = if is_variable { subject.clone() } else { quote_spanned!(span=> __aie_handle) };
        let requests = match send.actor {
            ActorType::Own(actor) if !self.program.is_foreign(send.actor) => {
                let requests = requests(actor, span);
                quote_spanned!(span=> #requests::__own(#handle.__requests()))
            }
            ActorType::Own(_) | ActorType::Foreign(_) => {
                let handle = self.confirmed(send.actor, &quote_spanned!(span=> (&#handle)), span);
                quote_spanned!(span=> #handle.__requests())
            }
        };
        let (name, arguments) = (self.copy(Range::at(send.name)), self.codes(&send.arguments));
        let bound = send.handler.and_then(|handler| self.passed_bound(handler, span)).into_iter();
        let future =
            quote_spanned!(span=> #handle.__send(#requests #(.__bounded(#bound))*.#name(#(#arguments),*), #site));
        if is_variable { future } else { quote_spanned!(span=> (match &#subject { __aie_handle => #future })) }
    }
}

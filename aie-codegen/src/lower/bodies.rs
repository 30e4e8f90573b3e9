//! The future of a thread, a closure, a function or a handler, and the ways out of it.
//!
//! A macro may hide a `return`, which cannot be rewritten. Where `return` must do more than leave the future, the code
//! gets a future of its own to leave, or else rustc refuses the `return` for its type.

use super::Lowering;
use aie_calculus::core::{BodyId, BodyKind, Mode, Operation, Origin, StepId, VariableId};
use aie_syntax::tokens::Range;
use proc_macro2::{Punct, Spacing, Span, TokenStream};
use quote::{quote, quote_spanned};

/// What the code being generated is inside.
#[derive(Clone, Default)]
pub(super) struct Frame {
    pub body: BodyId,
    pub exit: Exit,
    /// The group of the nearest `fn`.
    pub group: Option<usize>,
    /// Whether this code is part of that function's own future, so that a recursive call needs a box.
    pub is_inline: bool,
    /// Whether the scope of a local program is at hand.
    pub has_scope: bool,
    /// The result type of the nearest function or closure, if it is written.
    pub result: Option<TokenStream>,
    /// Whether the future is only for the `return`s of macros.
    pub is_guarded: bool,
    /// Whether some code so far may fail the thread.
    pub may_fail: bool,
}

/// What `return` does.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Exit {
    #[default]
    Return,
    /// Ends a thread whose value nobody receives.
    Discard,
    /// Ends a branch of a `join`, which gives its loans back.
    GiveBack,
    /// Gives a result with an end in it, which the checker must have seen.
    Sealed,
    /// Ends a handler, and not the actor.
    Handler,
}

impl Lowering<'_> {
    pub fn in_frame(&mut self, frame: Frame, lower: &mut dyn FnMut(&mut Self) -> TokenStream) -> TokenStream {
        let outer = std::mem::replace(&mut self.frame, Frame { may_fail: false, ..frame });
        let code = lower(self);
        let may_fail = std::mem::replace(&mut self.frame, outer).may_fail;
        if !may_fail {
            return code;
        }
        // The variables are dropped before the thread waits to be stopped, so they need not be `Send`.
        // Clippy would not let a `break` stand alone there.
        let code = reachable("code", &code);
        quote_spanned!(Span::mixed_site()=> '__aie_done: {
            let __aie_failing = '__aie_fails: { let () = (); break '__aie_done #code };
            match __aie_failing.await {}
        })
    }

    /// The inside of the future that runs `id`, starting with `prelude`.
    pub fn future_of(&mut self, id: BodyId, frame: Frame, prelude: TokenStream) -> TokenStream {
        let (frame, span) = (Frame { body: id, ..frame }, Span::mixed_site());
        if frame.exit == Exit::Return && self.is_sealed(id) {
            let code = self.run(Frame { exit: Exit::Sealed, ..frame });
            return quote_spanned!(span=> async move { #prelude #code }.await.0);
        }
        if frame.exit == Exit::GiveBack && self.is_known_to_return(id) {
            let value = self.own_future(frame.clone(), TokenStream::new());
            return self.in_frame(frame, &mut |this| this.output(&value, span));
        }
        let code = self.run(frame);
        quote_spanned!(span=> #prelude #code)
    }

    /// Runs the body of `frame` in a future that borrows what it can, and that a hidden `return` leaves.
    pub fn own_future(&mut self, frame: Frame, prelude: TokenStream) -> TokenStream {
        let span = Span::mixed_site();
        if self.is_sealed(frame.body) {
            let code = self.run(Frame { exit: Exit::Sealed, ..frame });
            return quote_spanned!(span=> async { #prelude #code }.await.0);
        }
        let frame = Frame { exit: Exit::Return, ..frame };
        let (pin, code) =
            (self.pin_result(frame.result.as_ref().filter(|_| !self.is_guarded(&frame))), self.run(frame));
        quote_spanned!(span=> async { #pin #prelude #code }.await)
    }

    /// The code of the body of `frame`, from its measure on.
    pub fn run(&mut self, frame: Frame) -> TokenStream {
        let body = &self.program.bodies[frame.body];
        let (span, is_guarded) = (self.around(body.range), self.is_guarded(&frame));
        self.in_frame(Frame { is_guarded, ..frame }, &mut |this| {
            let (start, measure) = (this.start(), this.function_measure());
            let (releases, code) = (this.releases(body.start), this.code(body.code));
            let value = this.with_shared_state_probes(quote_spanned!(span=> { #start #measure #releases #code }));
            let value = match this.frame.exit {
                Exit::Return | Exit::Handler | Exit::Discard => this.output(&value, span),
                Exit::GiveBack | Exit::Sealed => this.output(&reachable("value", &value), span),
            };
            if is_guarded { this.guard(&value, span) } else { value }
        })
    }

    /// Whether `frame` is of a thread that a macro may return from, by the habit of taking that for a failure.
    fn is_guarded(&self, frame: &Frame) -> bool {
        let body = &self.program.bodies[frame.body];
        (body.is_thread() || body.kind == BodyKind::First || self.gives_nothing(frame.body))
            && matches!(frame.exit, Exit::Return | Exit::Discard)
            && self.may_hide_return(frame.body)
            && self.cuts.is_empty()
    }

    /// Whether `body` is of a `spawn`, or of a handler with no reply.
    fn gives_nothing(&self, body: BodyId) -> bool {
        let kind = self.program.bodies[body].kind;
        kind == BodyKind::Spawned
            || matches!(kind, BodyKind::Handler(_, handler) if self.program.functions[handler].result.is_none())
    }

    /// `value`, for a future that only hidden `return`s leave early. If their type is another, the error says what to write.
    fn guard(&self, value: &TokenStream, span: Span) -> TokenStream {
        let (rt, value) = (self.rt(span), breakable(&quote_spanned!(span=> '__aie_body), value));
        let value = match self.gives_nothing(self.frame.body) {
            true => quote_spanned!(span=> #rt::finish((#value, ::core::option::Option::None::<()>))),
            false => value,
        };
        quote_spanned!(span=> {
            let __aie_value = #value;
            let __aie_returned = ::core::option::Option::None;
            if let ::core::option::Option::Some(__aie_value) = __aie_returned {
                return __aie_value;
            }
            #rt::finish((__aie_value, __aie_returned))
        })
    }

    /// What a thread or a closure does before anything else.
    fn start(&self) -> TokenStream {
        let (body, span) = (&self.program.bodies[self.frame.body], Span::mixed_site());
        if self.is_sketch {
            return TokenStream::new();
        }
        // It takes its rights with it, even if `#[cfg]` or a macro drops the code that names them.
        let moved = body
            .captures
            .iter()
            .filter(|it| it.mode == Mode::Move && self.analysis.ownership.is_releasable(it.variable));
        let (rt, moved) = (self.rt(span), moved.map(|capture| self.bound(capture.variable)));
        let is_frozen = |variable: Option<VariableId>| match variable {
            Some(variable) => self.is_frozen(variable) && self.program.variables[variable].ty.is_plain(),
            None => body.kind == BodyKind::Closure && self.analysis.effects.is_clonable(self.frame.body),
        };
        let frozen = body.receivers.iter().filter(|(_, it)| is_frozen(*it));
        let frozen = frozen.map(|&(name, it)| it.map_or_else(|| self.copy(Range::at(name)), |it| self.place(it, name)));
        let keys = body.keys.iter().map(|&key| self.copy(Range::at(key)));
        let holds = self.holds(&body.captures.iter().map(|capture| capture.variable).collect::<Vec<_>>());
        quote_spanned!(span=>
            #(let _ = &#moved;)*
            #holds
            #(let #frozen = #frozen;)*
            #(let #keys: #rt::NotForRust; let _ = #keys;)*
        )
    }

    /// Whether `variable` is a copy here, so that a change to it would be forgotten. rustc must refuse one.
    pub fn is_frozen(&self, variable: VariableId) -> bool {
        let (program, declared) = (self.program, &self.program.variables[variable]);
        let inner =
            program.enclosing(program.bodies[self.frame.body].scope).take_while(|&scope| scope > declared.scope);
        inner.map(|scope| program.scopes[scope].body).filter(|&body| program.bodies[body].scope > declared.scope).any(
            |body| {
                let is_copied_state =
                    declared.origin == Origin::State && !matches!(program.bodies[body].kind, BodyKind::Handler(..));
                !self.is_sketch
                    && if declared.is_mutable { self.analysis.effects.is_clonable(body) } else { is_copied_state }
            },
        )
    }

    pub fn has_step(&self, body: BodyId, is_wanted: &dyn Fn(&Operation) -> bool) -> bool {
        !self.is_sketch
            && self.program.bodies[body].steps.iter().any(|&step| is_wanted(&self.program.steps[step].operation))
    }

    /// Whether `body` calls a macro that is not known to be of `std`.
    pub fn may_hide_return(&self, body: BodyId) -> bool {
        self.has_step(body, &|operation| operation.as_rust().is_some_and(|rust| rust.may_jump_or_wait))
    }

    /// Where a future of its own could make rustc refuse a sound program, it is only for the usual ways to return.
    pub fn is_known_to_return(&self, body: BodyId) -> bool {
        let calls = |range: Range| range.tokens().take_while(|&token| self.tokens.spelling(token) != "!").last();
        let is_known = |&step: &StepId| {
            calls(self.range(step)).is_some_and(|name| ["bail", "ensure"].contains(&self.tokens.name(name)))
        };
        let is_macro =
            |&step: &StepId| self.program.steps[step].operation.as_rust().is_some_and(|rust| rust.may_jump_or_wait);
        let is_thread = self.program.bodies[body].is_thread();
        self.has_step(body, &|operation| is_thread && matches!(operation, Operation::Try { fails: false, .. }))
            || (!self.is_sketch && self.program.bodies[body].steps.iter().any(|step| is_macro(step) && is_known(step)))
    }

    fn is_sealed(&self, body: BodyId) -> bool {
        super::pieces::is_sealed(self.program, body) && !self.is_sketch
    }

    /// An `async` block takes its type from its first `return`, so one that never runs can declare it.
    pub fn pin_result(&self, ty: Option<&TokenStream>) -> TokenStream {
        let ty = ty.into_iter();
        quote_spanned!(Span::mixed_site()=>
            #(if let ::core::option::Option::Some(__aie_value) = ::core::option::Option::None::<#ty> { return __aie_value; })*
        )
    }

    pub fn leave_body(&mut self, id: StepId, value: Option<StepId>) -> TokenStream {
        let breaks = self.frame.exit == Exit::Handler || self.frame.is_guarded;
        if self.frame.exit == Exit::Return && !breaks {
            return self.adopted(id);
        }
        let span = self.span(id);
        let value = value.map_or_else(|| quote_spanned!(span=> ()), |value| self.code(value));
        match self.output(&value, span) {
            output if breaks => quote_spanned!(span=> break '__aie_body (#output)),
            output => quote_spanned!(span=> return #output),
        }
    }

    /// What the current future gives, if its code gives `value`.
    fn output(&self, value: &TokenStream, span: Span) -> TokenStream {
        let rt = self.rt(span);
        match self.frame.exit {
            Exit::Return | Exit::Handler => value.clone(),
            Exit::Discard => quote_spanned!(span=> { #value; }),
            Exit::Sealed => {
                let result = self.frame.result.iter();
                quote_spanned!(span=> #rt::NotReturnedByAMacro #(::<#result>)* (#value))
            }
            Exit::GiveBack => {
                let rights = self.loans(self.frame.body).into_iter().map(|right| self.bound(right));
                quote_spanned!(span=> #rt::NotReturnedByAMacro((#value, #(#rights),*)))
            }
        }
    }

    /// The value in `result`; a cause in it fails the thread at `place`.
    pub fn or_fail(&mut self, result: &TokenStream, place: Range) -> TokenStream {
        let span = self.at(place.start);
        let (rt, site) = (self.rt(span), self.site(place, ""));
        self.frame.may_fail = !self.is_sketch;
        let failure = match self.is_sketch {
            true => quote_spanned!(span=> loop {}),
            false => quote_spanned!(span=> break '__aie_fails #rt::start_failing(__aie_cause, #site)),
        };
        quote_spanned!(span=> match #result {
            ::core::result::Result::Ok(__aie_value) => __aie_value,
            ::core::result::Result::Err(__aie_cause) => #failure,
        })
    }
}

/// `code`, with a way out that is never taken: what follows is not unreachable, even if `code` only panics.
///
/// Where these nest, each needs another `label`.
pub(super) fn reachable(label: &str, code: &TokenStream) -> TokenStream {
    let label = super::local(label, Span::mixed_site());
    let mut tick = Punct::new('\'', Spacing::Joint);
    tick.set_span(Span::mixed_site());
    breakable(&quote!(#tick #label), code)
}

pub(super) fn breakable(label: &TokenStream, code: &TokenStream) -> TokenStream {
    quote_spanned!(Span::mixed_site()=> (#label: {
        if let ::core::option::Option::Some(__aie_value) = ::core::option::Option::None {
            break #label __aie_value;
        }
        #code
    }))
}

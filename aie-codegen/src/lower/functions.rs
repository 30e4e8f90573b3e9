//! `fn`s, and calls of them.
//!
//! Each takes a key of its own, which only generated code has. So Rust text cannot call one, and no other function can
//! stand in for one.

use super::bodies::Frame;
use super::types::Lifetimes;
use super::{Lowering, cloned, local, numbered};
use aie_calculus::check::Callable;
use aie_calculus::core::{BodyKind, Function, FunctionId, PatternKind};
use aie_syntax::ids::Id;
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::Header;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote_spanned};

/// One future holds those that it calls, and rustc follows such a nest only so deep.
const LONGEST_INLINE_CHAIN: usize = 6;

/// Its proof that a future is `Send` goes through boxes, so a longer chain has links that declare it.
const LONGEST_INFERRED_CHAIN: usize = 3 * LONGEST_INLINE_CHAIN;

impl Lowering<'_> {
    /// The future of a call of `function`, which is named at `name`.
    pub fn call(
        &self,
        function: FunctionId,
        name: TokenId,
        generics: Option<Range>,
        arguments: &[TokenStream],
    ) -> TokenStream {
        let span = self.at(name);
        let (rt, callable) = (self.rt(span), self.analysis.calls.callables[function]);
        let (is_recursive, is_shared) = (self.frame.group == Some(callable.group), self.is_shared(function));
        let key = self.key(function).map(|key| quote_spanned!(span=> #rt::key::<#key, _>(),));
        let scope = (self.takes_scope(callable) && !is_shared).then(|| cloned(&local("scope", span), span)).into_iter();
        let bound = callable.is_measured.then(|| {
            if is_recursive { quote_spanned!(span=> __aie_bound,) } else { quote_spanned!(span=> #rt::Bound::NONE,) }
        });
        let carried = self.bound_argument(function, span);
        let alias = self.alias(name);
        let name = if is_shared { quote_spanned!(span=> #alias::call) } else { self.copy(Range::at(name)) };
        let generics = generics.map(|generics| self.copy(generics)).into_iter();
        let future = quote_spanned!(span=> #name #(::#generics)* (#key #(#scope,)* #bound #carried #(#arguments),*));
        let is_boxed = (is_recursive && self.frame.is_inline) || ends_chain(callable, LONGEST_INLINE_CHAIN);
        if is_boxed { quote_spanned!(span=> #rt::nest(#future)) } else { future }
    }

    /// The number of `function`. Its place tells it from those of a program around this one.
    fn key(&self, function: FunctionId) -> Option<u64> {
        let name = self.program.functions[function].header.name;
        if self.is_shared(function) {
            return Some(self.fingerprint(name));
        }
        let place = self.tokens.span(name).start();
        let number = (place.line as u64) << 40 | (place.column as u64) << 20 | function.index() as u64;
        (!self.is_sketch).then_some(number)
    }

    fn takes_scope(&self, callable: Callable) -> bool {
        self.is_local() && callable.starts_threads
    }

    /// The code of a `pub fn` at module level is on a type in the module of its name, where other macros find it.
    pub fn function(&mut self, id: FunctionId) -> TokenStream {
        let Header { name, visibility, .. } = self.program.functions[id].header;
        if !self.is_shared(id) {
            return self.named_function(id, &TokenStream::new(), &self.copy(Range::at(name)));
        }
        let call = quote_spanned!(self.at(name)=> call);
        let (module, code) = (self.adopted_name(name), self.named_function(id, &self.copy(visibility), &call));
        let alias = self.function_alias(name, &module.to_token_stream());
        quote_spanned!(self.at(name)=> #alias #[doc(hidden)] impl #module::__Function { #code })
    }

    /// What Rust finds under the name of that function: its documentation, and an error for each call.
    pub fn function_for_rust(&self, id: FunctionId) -> TokenStream {
        let function = &self.program.functions[id];
        let (header, span) = (&function.header, self.at(function.header.name));
        let (rt, docs, visibility) = (self.rt(span), self.copy_all(&function.docs), self.copy(header.visibility));
        let (generics, predicates) =
            (header.generics.iter().map(|it| self.copy(it.range)), self.copy(header.predicates));
        let (names, types) =
            (self.parameter_names(function, span), function.parameters.iter().map(|ty| self.ty(ty, span)));
        let result = function.result.iter().filter(|_| !function.has_opaque_result).map(|ty| self.ty(ty, span));
        // An editor takes a call in another macro for a call of this.
        let (name, refusal) = match self.is_sketch {
            true => (self.copy(Range::at(header.name)), TokenStream::new()),
            false => (
                self.adopted_name(header.name).into_token_stream(),
                quote_spanned!(span=> for<'__aie> &'__aie (): #rt::ImportedWithUseFn,),
            ),
        };
        quote_spanned!(span=>
            #docs
            #visibility fn #name<#(#generics),*>(#(#names: #types),*) #(-> #result)* where #refusal #predicates {
                #rt::never_called((#(#names,)*))
            }
        )
    }

    fn named_function(&mut self, id: FunctionId, visibility: &TokenStream, name: &TokenStream) -> TokenStream {
        let (function, callable) = (&self.program.functions[id], self.analysis.calls.callables[id]);
        let span = self.at(function.range.start);
        // rustc cannot infer that a future is `Send` while that depends on itself, so there it is declared.
        let is_entangled = callable.is_recursive && (callable.starts_threads || callable.makes_closures);
        let declares_send = !self.is_local() && (is_entangled || ends_chain(callable, LONGEST_INFERRED_CHAIN));
        let (rt, has_scope) = (self.rt(span), self.takes_scope(callable));
        let (environment, lifetimes) = self.lifetimes(function, callable, span);
        let (generics, predicates) = self.generics(&function.header, environment.as_ref());
        let key = self.key(id).map(|key| quote_spanned!(span=> _: #rt::OnlyForAie<#key>,));
        let scope = has_scope.then(|| quote_spanned!(span=> __aie_scope: #rt::Scope<#environment>,));
        let bound = callable.is_measured.then(|| quote_spanned!(span=> __aie_bound: #rt::Bound,));
        let carried = self.bound_parameter(id, span);
        let (patterns, prelude) = self.parameters(function, declares_send, span);
        let types = function.parameters.iter().map(|ty| self.written(ty, &lifetimes, span));
        let attributes = self.function_attributes(function);
        let signature = quote_spanned!(span=> fn #name #generics (#key #scope #bound #carried #(#patterns: #types),*));
        let output =
            function.result.as_ref().map_or_else(|| quote_spanned!(span=> ()), |it| self.written(it, &lifetimes, span));
        let result =
            function.result.as_ref().filter(|_| !function.has_opaque_result).map(|result| self.ty(result, span));
        let pin = self.pin_result(result.as_ref());
        let frame = Frame { group: Some(callable.group), is_inline: true, has_scope, result, ..Frame::default() };
        let body = self.future_of(function.body, frame, prelude);
        if !declares_send {
            return quote_spanned!(span=> #attributes #visibility async #signature -> #output #predicates { #body });
        }
        quote_spanned!(span=>
            #attributes #visibility #signature -> impl ::core::future::Future<Output = #output> + ::core::marker::Send #predicates {
                async move { #pin #body }
            }
        )
    }

    pub fn function_attributes(&self, function: &Function) -> TokenStream {
        self.copy_all(&[&function.docs[..], &function.attributes].concat())
    }

    /// The patterns for the signature, and what the body starts with. An `async` block takes only what it names, so if
    /// the body `is_block` it binds them all itself.
    fn parameters(&mut self, function: &Function, is_block: bool, span: Span) -> (Vec<TokenStream>, TokenStream) {
        let (names, rt) = (numbered("argument", function.parameters.len(), span), self.rt(span));
        if is_block && !self.is_sketch {
            return (
                names.iter().map(ToTokens::to_token_stream).collect(),
                self.bind_parameters(function.body, &names, false),
            );
        }
        let (mut patterns, mut prelude) = (Vec::new(), TokenStream::new());
        for (&step, name) in self.program.bodies[function.body].parameters.iter().zip(names) {
            let is_ignored = self.program.steps[step]
                .operation
                .as_bind()
                .is_some_and(|it| matches!(it.pattern.kind, PatternKind::Wild));
            // Rust would keep a right under `_` until the function returns.
            if is_ignored && !self.program.steps[step].ty.is_plain() {
                prelude.extend(quote_spanned!(span=> #rt::discard(#name);));
                patterns.push(name.into_token_stream());
            } else {
                patterns.push(self.code(step));
            }
        }
        prelude.extend(self.declare(&self.program.parameter_variables(function.body), &TokenStream::new()));
        (patterns, prelude)
    }

    /// Checks the measure of the current body, if it is a function that has one.
    pub fn function_measure(&mut self) -> Option<TokenStream> {
        let (body, span) = (&self.program.bodies[self.frame.body], Span::mixed_site());
        let (BodyKind::Function(function), Some(measure)) = (body.kind, body.measure) else { return None };
        let (rt, is_measured) = (self.rt(span), self.analysis.calls.callables[function].is_measured);
        let bound =
            if is_measured { quote_spanned!(span=> __aie_bound) } else { quote_spanned!(span=> #rt::Bound::NONE) };
        let lowered = self.lowered_bound(&bound, measure);
        Some(quote_spanned!(span=> let __aie_bound = #lowered;))
    }

    /// The lifetime parameter that `function` gets, if any, and what its signature leaves out.
    fn lifetimes(&self, function: &Function, callable: Callable, span: Span) -> (Option<TokenStream>, Lifetimes) {
        let environment = quote_spanned!(span=> '__aie);
        let returns_function = function.result.iter().any(|result| self.holds_function(result));
        if self.takes_scope(callable) {
            (Some(environment.clone()), Lifetimes::all(&environment))
        } else if !returns_function && !function.parameters.iter().any(|ty| self.holds_function(ty)) {
            (None, Lifetimes::default())
        } else if !self.is_local() && (callable.starts_threads || self.has_store_cycles || self.actors_hold_functions())
        {
            (None, Lifetimes { functions: Some(quote_spanned!(span=> 'static)), references: None })
        } else {
            (
                Some(environment.clone()),
                Lifetimes { references: returns_function.then(|| environment.clone()), functions: Some(environment) },
            )
        }
    }

    fn actors_hold_functions(&self) -> bool {
        self.program.actors.iter().any(|actor| {
            let handlers = actor.handlers.iter().map(|&handler| &self.program.functions[handler]);
            let signatures = handlers.flat_map(|handler| handler.parameters.iter().chain(&handler.result));
            actor.state.iter().chain(signatures).any(|ty| self.holds_function(ty))
        })
    }

    /// The `<…>` and the `where` of `header`, with a first `lifetime` that each of its types outlives.
    pub fn generics(&self, header: &Header, lifetime: Option<&TokenStream>) -> (TokenStream, TokenStream) {
        let span = self.at(header.name);
        let (first, generics) = (lifetime.into_iter(), header.generics.iter().map(|generic| self.copy(generic.range)));
        let bounded = header.generics.iter().filter(|generic| !generic.is_const).map(|generic| self.copy(generic.name));
        let bounds = bounded.flat_map(|name| lifetime.map(|lifetime| quote_spanned!(span=> #name: #lifetime,)));
        let predicates = self.copy(header.predicates);
        (quote_spanned!(span=> <#(#first,)* #(#generics),*>), quote_spanned!(span=> where #(#bounds)* #predicates))
    }
}

fn ends_chain(callable: Callable, length: usize) -> bool {
    callable.height % length == length - 1
}

//! Closures, `fn`s, and calls of both.

use super::types::Lifetimes;
use super::{Exit, Frame, Lowering, local};
use aie_calculus::check::{Callable, Shape};
use aie_calculus::program::{Function, FunctionId};
use aie_calculus::syntax::{Header, Type, TypeKind};
use aie_calculus::term::{Parameter, Term};
use aie_calculus::tokens::Range;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};

/// One future holds those that it calls, and rustc follows such a nest only so deep.
const LONGEST_INLINE_CHAIN: usize = 6;

/// Its proof that a future is `Send` goes through boxes, so a longer chain has links that declare it.
const LONGEST_INFERRED_CHAIN: usize = 3 * LONGEST_INLINE_CHAIN;

impl Lowering<'_> {
    pub fn closure(
        &mut self,
        term: &Term,
        parameters: &[Parameter],
        result: Option<&Type>,
        body: &Term,
    ) -> TokenStream {
        let span = self.at(term.range.start);
        let is_direct = self.checked.ownership.is_direct_closure(term);
        let constructor = match (is_direct, self.checked.effects.is_clonable(term)) {
            (true, _) => {
                let (rt, types) = (self.rt(span), self.function_parts(term, span));
                quote_spanned!(span=> #rt::direct::<#types, _, _>)
            }
            (false, is_clonable) => self.function_constructor(term, is_clonable, span),
        };
        let names = argument_names(parameters.len(), span);
        let (argument, bindings) = (argument_list(&names, span), self.bind_parameters(parameters, &names, span));
        let (capture, result) = (self.capture(body), result.map(|result| self.ty(result)));
        let pin = result.as_ref().map(|result| self.pin_result(result, span));
        let is_inline = is_direct && self.frame.is_inline;
        let frame = Frame { exit: Exit::Return, is_inline, result, ..self.frame.clone() };
        let body = self.in_frame(frame, |lowering| lowering.term(body));
        quote_spanned!(span=> { #capture #constructor(move |#argument| async move { #pin #bindings #body }) })
    }

    /// The parameter and the result of the function `term`, as generic arguments.
    fn function_parts(&self, term: &Term, span: Span) -> TokenStream {
        let Shape::Function(parameter, result) = self.checked.shapes.of(term) else {
            return quote_spanned!(span=> _, _);
        };
        let (parameter, result) = (self.shape(parameter, span), self.shape(result, span));
        quote_spanned!(span=> #parameter, #result)
    }

    fn function_constructor(&self, term: &Term, is_clonable: bool, span: Span) -> TokenStream {
        let (function, types) = (self.function_name(span), self.function_parts(term, span));
        if is_clonable {
            quote_spanned!(span=> #function::<#types>::clonable)
        } else {
            quote_spanned!(span=> #function::<#types>::once)
        }
    }

    /// An `async` block takes its type from its first `return`, so one that never runs can declare it.
    pub fn pin_result(&self, ty: &TokenStream, span: Span) -> TokenStream {
        quote_spanned!(span=> if let ::core::option::Option::Some(__aie_value) = ::core::option::Option::None::<#ty> { return __aie_value; })
    }

    pub fn bind_parameters(&self, parameters: &[Parameter], arguments: &[Ident], span: Span) -> TokenStream {
        let bind = |(Parameter { pattern, ty }, argument): (&Parameter, &Ident)| {
            let (rebind, pattern, ty) =
                (self.rebind(pattern.binders()), self.pattern(pattern), ty.iter().map(|ty| self.ty(ty)));
            quote_spanned!(span=> let #pattern #(: #ty)* = { #argument }; #rebind)
        };
        parameters.iter().zip(arguments).map(bind).collect()
    }

    pub fn apply(&mut self, term: &Term, callee: &Term, arguments: &[Term]) -> TokenStream {
        let span = self.at(term.range.start);
        if self.is_rust(term) {
            let (callee, arguments) = (self.in_place(callee), self.terms(arguments));
            return quote_spanned!(span=> #callee(#(#arguments),*));
        }
        let is_direct =
            callee.as_variable().is_some_and(|variable| self.checked.ownership.is_direct_variable(variable));
        let (function, argument) = (self.grouped(callee), argument_list(&self.terms(arguments), span));
        if is_direct {
            quote_spanned!(span=> #function(#argument).await)
        } else {
            quote_spanned!(span=> #function.call(#argument).await)
        }
    }

    pub fn function_value(&mut self, term: &Term, function: FunctionId) -> TokenStream {
        let span = self.at(term.range.start);
        let names = argument_names(self.program.functions[function].parameters.len(), span);
        let arguments: Vec<TokenStream> = names.iter().map(|name| quote!(#name)).collect();
        let (constructor, argument, capture) =
            (self.function_constructor(term, true, span), argument_list(&names, span), self.capture(term));
        let call = self.in_frame(Frame { is_inline: false, ..self.frame.clone() }, |lowering| {
            lowering.invoke(function, term.range, None, &arguments)
        });
        quote_spanned!(span=> { #capture #constructor(move |#argument| async move { #call }) })
    }

    pub fn invoke(
        &self,
        function: FunctionId,
        call: Range,
        generics: Option<Range>,
        arguments: &[TokenStream],
    ) -> TokenStream {
        let span = self.at(call.start);
        let (rt, callable) = (self.rt(span), self.checked.callables[function]);
        let is_recursive = self.frame.group == Some(callable.group);
        let scope =
            self.takes_scope(callable).then(|| quote_spanned!(span=> ::core::clone::Clone::clone(&__aie_scope),));
        let bound = callable.is_measured.then(|| {
            if is_recursive { quote_spanned!(span=> __aie_bound,) } else { quote_spanned!(span=> #rt::Bound::NONE,) }
        });
        let (name, generics) =
            (self.copy(Range::at(call.start)), generics.map(|generics| self.copy(generics)).into_iter());
        let future = quote_spanned!(span=> #name #(::#generics)* (#scope #bound #(#arguments),*));
        if (is_recursive && self.frame.is_inline) || ends_chain(callable, LONGEST_INLINE_CHAIN) {
            quote_spanned!(span=> #rt::Box::pin(#future).await)
        } else {
            quote_spanned!(span=> #future.await)
        }
    }

    fn takes_scope(&self, callable: Callable) -> bool {
        self.is_local() && callable.starts_threads
    }

    pub fn function(&mut self, id: FunctionId) -> TokenStream {
        let (function, callable) = (&self.program.functions[id], self.checked.callables[id]);
        let span = self.at(function.range.start);
        let (rt, has_scope) = (self.rt(span), self.takes_scope(callable));
        let (environment, lifetimes) = self.lifetimes(function, callable, span);
        let (generics, predicates) = self.generics(&function.header, environment.as_ref(), environment.as_ref());
        let scope = has_scope.then(|| quote_spanned!(span=> __aie_scope: #rt::Scope<#environment>,));
        let bound = callable.is_measured.then(|| quote_spanned!(span=> __aie_bound: #rt::Bound,));
        let parameters = function.parameters.iter().map(|parameter @ Parameter { pattern, ty }| {
            let pattern = self.ignored(parameter).map_or_else(|| self.pattern(pattern), |name| quote!(#name));
            let ty = ty.iter().map(|ty| self.type_with(ty, &lifetimes));
            quote_spanned!(span=> #pattern #(: #ty)*)
        });
        let (attributes, name) = (self.attributes(&function.attributes), self.copy(Range::at(function.header.name)));
        let signature = quote_spanned!(span=> fn #name #generics (#scope #bound #(#parameters),*));
        let result = function
            .result
            .as_ref()
            .map_or_else(|| quote_spanned!(span=> ()), |result| self.type_with(result, &lifetimes));
        // `impl Trait` is a type only in a signature.
        let is_nameable =
            |ty: &&Type| (ty.range.start..ty.range.end).all(|id| self.program.tokens.spelling(id) != "impl");
        let written = function.result.as_ref().filter(is_nameable).map(|result| self.ty(result));
        let pin = written.as_ref().map(|result| self.pin_result(result, span));
        let frame =
            Frame { exit: Exit::Return, group: Some(callable.group), is_inline: true, has_scope, result: written };
        let body = self.in_frame(frame, |lowering| lowering.function_body(function, callable, span));
        // rustc cannot infer that a future is `Send` while that depends on itself, so there it is declared.
        if !self.is_local()
            && (ends_chain(callable, LONGEST_INFERRED_CHAIN)
                || callable.is_recursive && (callable.starts_threads || callable.makes_closures))
        {
            quote_spanned!(span=>
                #attributes #signature -> impl ::core::future::Future<Output = #result> + ::core::marker::Send #predicates {
                    async move { #pin #body }
                }
            )
        } else {
            quote_spanned!(span=> #attributes async #signature -> #result #predicates { #body })
        }
    }

    fn function_body(&mut self, function: &Function, callable: Callable, span: Span) -> TokenStream {
        let rt = self.rt(span);
        let rebind = self.rebind(function.parameters.iter().flat_map(|parameter| parameter.pattern.binders()));
        let bound = if callable.is_measured {
            quote_spanned!(span=> __aie_bound)
        } else {
            quote_spanned!(span=> #rt::Bound::NONE)
        };
        let lowered = function.measure.as_ref().map(|measure| self.lowered_bound(&bound, measure)).into_iter();
        let body = self.term(&function.body);
        let ignored = function.parameters.iter().filter_map(|parameter| self.ignored(parameter));
        quote_spanned!(span=> #(#rt::discard(#ignored);)* #rebind #(let __aie_bound = #lowered;)* #body)
    }

    /// A name for a `_` that may hold a right, to release it by: Rust would keep it until the function returns.
    fn ignored(&self, Parameter { pattern, ty }: &Parameter) -> Option<Ident> {
        let token = pattern.range.start;
        let is_rust = ty.as_ref().is_none_or(|ty| matches!(ty.kind, TypeKind::Rust | TypeKind::Inferred));
        (self.program.tokens.spelling(token) == "_" && !is_rust)
            .then(|| local(&format!("ignored{token}"), self.at(token)))
    }

    /// The lifetime parameter that `function` gets, if any, and what its signature leaves out.
    fn lifetimes(&self, function: &Function, callable: Callable, span: Span) -> (Option<TokenStream>, Lifetimes) {
        let environment = quote_spanned!(span=> '__aie);
        let returns_function = function.result.iter().any(|result| self.holds_function(result));
        let takes_function =
            function.parameters.iter().filter_map(|parameter| parameter.ty.as_ref()).any(|ty| self.holds_function(ty));
        let may_outlive_caller = callable.starts_threads || self.has_store_cycles || self.actors_hold_functions();
        if self.takes_scope(callable) {
            (Some(environment.clone()), Lifetimes::all(&environment))
        } else if !returns_function && !takes_function {
            (None, Lifetimes::default())
        } else if may_outlive_caller && !self.is_local() {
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
            let handlers = actor.handlers.iter().map(|handler| &handler.function);
            let parameters = actor.state.iter().chain(handlers.clone().flat_map(|handler| &handler.parameters));
            let mut types = parameters.map(|parameter| &parameter.ty).chain(handlers.map(|handler| &handler.result));
            types.any(|ty| ty.as_ref().is_some_and(|ty| self.holds_function(ty)))
        })
    }

    /// The `<…>` and the `where` of `header`, with the lifetime `first` added, and `bound` on each type.
    pub fn generics(
        &self,
        header: &Header,
        first: Option<&TokenStream>,
        bound: Option<&TokenStream>,
    ) -> (TokenStream, TokenStream) {
        let span = self.at(header.name);
        let (first, generics) = (first.into_iter(), header.generics.iter().map(|generic| self.copy(generic.range)));
        let bounded = header.generics.iter().filter(|generic| !generic.is_const).map(|generic| self.copy(generic.name));
        let bounds = bounded.flat_map(|name| bound.map(|bound| quote_spanned!(span=> #name: #bound,)));
        let predicates = self.copy(header.predicates);
        (quote_spanned!(span=> <#(#first,)* #(#generics),*>), quote_spanned!(span=> where #(#bounds)* #predicates))
    }
}

fn ends_chain(callable: Callable, length: usize) -> bool {
    callable.height % length == length - 1
}

pub(super) fn argument_names(count: usize, span: Span) -> Vec<Ident> {
    (0..count).map(|index| local(&format!("argument{index}"), span)).collect()
}

/// A closure takes one value: none is `()`, and several are a tuple.
fn argument_list(parts: &[impl quote::ToTokens], span: Span) -> TokenStream {
    if let [only] = parts { quote!(#only) } else { quote_spanned!(span=> (#(#parts,)*)) }
}

//! An actor is a type, an enum of its messages, and a thread that matches on them.

use super::handlers::{requests, variant};
use super::types::Lifetimes;
use super::{Lowering, cloned, local, numbered};
use aie_calculus::core::{Actor, ActorId, ActorOptions, ActorType, Function, PatternKind, StepId};
use aie_syntax::ids::Id;
use aie_syntax::tokens::Range;
use aie_syntax::tree::{ActorName, Generic};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote_spanned};

/// The pieces that most of an actor's items repeat.
struct Names {
    span: Span,
    rt: TokenStream,
    visibility: TokenStream,
    /// `<T: Clone>`
    generics: TokenStream,
    /// `<T>`
    arguments: TokenStream,
    /// `where …`
    predicates: TokenStream,
    /// A type that uses every generic parameter, and holds nothing.
    marker: TokenStream,
    actor: TokenStream,
    message: Ident,
    requests: Ident,
}

impl Lowering<'_> {
    fn names(&self, id: ActorId) -> Names {
        let header = &self.program.actors[id].header;
        let span = self.at(header.name);
        let (generics, predicates) = self.generics(header, None);
        let arguments = header.generics.iter().map(|generic| self.copy(generic.name));
        let uses = header.generics.iter().filter(|generic| !generic.is_const).map(|generic| {
            let name = self.copy(generic.name);
            if generic.is_lifetime { quote_spanned!(span=> &#name ()) } else { name }
        });
        Names {
            span,
            rt: self.rt(span),
            visibility: self.copy(header.visibility),
            generics,
            arguments: quote_spanned!(span=> <#(#arguments),*>),
            predicates,
            marker: quote_spanned!(span=> ::core::marker::PhantomData<fn() -> (#(#uses,)*)>),
            actor: self.copy(Range::at(header.name)),
            message: format_ident!("__AieMessage{}", id.index(), span = span),
            requests: requests(id, span),
        }
    }

    /// The actor's type.
    pub fn actor_declaration(&self, id: ActorId) -> TokenStream {
        let (declared, names) = (&self.program.actors[id], self.names(id));
        let Names { span, rt, visibility, generics, predicates, marker, actor, .. } = &names;
        let attributes = self.copy_all(&declared.attributes);
        let port = self.program.only_declares.then(|| quote_spanned!(*span=> port: #rt::Port<Self>,));
        quote_spanned!(*span=>
            #attributes
            #visibility struct #actor #generics #predicates { #port marker: #marker }
        )
    }

    /// The items behind that type.
    pub fn actor_definition(&mut self, id: ActorId) -> TokenStream {
        let (declared, names) = (&self.program.actors[id], self.names(id));
        let span = &names.span;
        let served = self.program.only_declares.then(|| self.served(id, &names));
        let (messages, start) = (self.messages(declared, &names), self.start_function(id, &names));
        quote_spanned!(*span=> #messages #start #served)
    }

    /// A message outlives its sender, so what its types leave out is `'static`.
    fn message_types(&self, handler: &Function, span: Span) -> (Vec<TokenStream>, Option<TokenStream>) {
        let lifetimes = Lifetimes::all(&quote_spanned!(span=> 'static));
        let written = |ty| self.written(ty, &lifetimes, span);
        (handler.parameters.iter().map(written).collect(), handler.result.as_ref().map(written))
    }

    fn messages(&self, declared: &Actor, names: &Names) -> TokenStream {
        let Names { span, rt, visibility, generics, arguments, predicates, marker, actor, message, requests } = names;
        let (mut variants, mut methods) = (Vec::new(), Vec::new());
        for (index, &handler) in declared.handlers.iter().enumerate() {
            let function = &self.program.functions[handler];
            let (variant, name) = (variant(index, *span), self.copy(Range::at(function.header.name)));
            let (types, result) = self.message_types(function, *span);
            let values = numbered("argument", types.len(), *span);
            let bound_type = self.takes_bound(handler).then(|| quote_spanned!(*span=> #rt::Bound,));
            let bound = bound_type.as_ref().map(|_| quote_spanned!(*span=> self.1,));
            let (output, request) = match &result {
                Some(result) => (
                    result.clone(),
                    quote_spanned!(*span=> #rt::call(move |__aie_reply| #message::#variant(#(#values,)* #bound __aie_reply))),
                ),
                None => (
                    quote_spanned!(*span=> ()),
                    self.post(
                        function,
                        &quote_spanned!(*span=> #actor #arguments),
                        &quote_spanned!(*span=> #message::#variant(#(#values,)* #bound)),
                        *span,
                    ),
                ),
            };
            let result = result.into_iter();
            variants.push(quote_spanned!(*span=> #variant(#(#types,)* #bound_type #(#rt::Promise<#result>)*),));
            methods.push(if self.is_sketch {
                let (attributes, values) = (self.method_attributes(function), self.parameter_names(function, *span));
                quote_spanned!(*span=> #attributes #visibility fn #name(self, #(#values: #types),*) -> #output { loop {} })
            } else {
                quote_spanned!(*span=>
                    #visibility fn #name(self, #(#values: #types),*) -> impl #rt::Request<#message #arguments, Output = #output> { #request }
                )
            });
        }
        let show = self.show_function(declared, message, *span);
        let has_plain_state = self.has_plain_state(declared, *span);
        let own = (!self.is_sketch).then(|| {
            quote_spanned!(*span=>
                fn __own(self) -> Self { self }
                fn __bounded(self, __aie_bound: #rt::Bound) -> Self { Self(self.0, __aie_bound) }
            )
        });
        quote_spanned!(*span=>
            #visibility enum #message #generics #predicates { #(#variants)* Never(::core::convert::Infallible, #marker) }
            #visibility struct #requests #generics (#marker, #rt::Bound) #predicates;
            impl #generics #requests #arguments #predicates { #own #(#methods)* }
            impl #generics #rt::ActorType for #actor #arguments #predicates {
                type Message = #message #arguments;
                type Requests = #requests #arguments;
                const REQUESTS: Self::Requests = #requests(::core::marker::PhantomData, #rt::Bound::NONE);
                #show
                #has_plain_state
            }
        )
    }

    /// What the generic parameters need for the actor to run as a thread.
    fn thread_bounds(&self, declared: &Actor, span: Span) -> TokenStream {
        let bound = |generic: &Generic| {
            let name = self.copy(generic.name);
            match (self.is_local(), !generic.is_lifetime) {
                (true, _) => quote_spanned!(span=> #name: '__aie,),
                (false, true) => quote_spanned!(span=> #name: ::core::marker::Send + 'static,),
                (false, false) => quote_spanned!(span=> #name: 'static,),
            }
        };
        declared.header.generics.iter().filter(|generic| !generic.is_const).map(bound).collect()
    }

    fn start_function(&mut self, id: ActorId, names: &Names) -> TokenStream {
        let Names { span, rt, visibility, generics, arguments, predicates, actor, message, .. } = names;
        let (declared, is_local) = (&self.program.actors[id], self.is_local());
        let lifetime = if is_local { quote_spanned!(*span=> '__aie) } else { quote_spanned!(*span=> 'static) };
        let (own, scope) = if is_local {
            (Some(&lifetime), Some(quote_spanned!(*span=> __aie_scope: #rt::Scope<'__aie>,)))
        } else {
            (None, None)
        };
        let values = numbered("argument", declared.state.len(), *span);
        let types: Vec<_> =
            declared.state.iter().map(|ty| self.written(ty, &Lifetimes::all(&lifetime), *span)).collect();
        let (state, releases) = (
            self.bind_parameters(declared.body, &values, true),
            self.releases(self.program.bodies[declared.body].start),
        );
        let (defaults, unused) = (self.defaults(declared), self.private_functions(declared));
        let arms: Vec<_> = (0..declared.handlers.len()).map(|index| self.handler(declared, index, message)).collect();
        let bounds = self.thread_bounds(declared, *span);
        let start = if is_local { quote_spanned!(*span=> start_in) } else { quote_spanned!(*span=> start) };
        let local_scope = is_local.then(|| quote_spanned!(*span=> ::core::clone::Clone::clone(&__aie_scope),));
        let share_scope =
            is_local.then(|| quote_spanned!(*span=> let __aie_scope = ::core::clone::Clone::clone(&__aie_scope);));
        quote_spanned!(*span=>
            impl #generics #actor #arguments #predicates {
                #[doc(hidden)]
                #visibility fn __start<#own>(
                    #scope
                    (__aie_delivery, __aie_site, __aie_thread): (#rt::Delivery, &'static #rt::Site, &'static #rt::ThreadSite),
                    __aie_lives: impl #rt::Lives<(#(#types,)*)>,
                    #(#values: #types),*
                ) -> #rt::Actor<Self> where #bounds {
                    let (__aie_handle, __aie_inbox) = #rt::actor_with::<Self>(__aie_delivery, __aie_site);
                    #rt::Lives::#start(__aie_lives, #local_scope __aie_thread, __aie_inbox, (#(#values,)*), move |mut __aie_inbox, (#(#values,)*)| { #share_scope #rt::until_drained(async move {
                        #state
                        #releases
                        #defaults
                        #unused
                        loop {
                            match __aie_inbox.next().await {
                                #(#arms)*
                                ::core::option::Option::Some(#message::Never(__aie_never, _)) => match __aie_never {},
                                ::core::option::Option::None => break,
                            }
                        }
                        #rt::NotReturnedByAMacroInAHandler
                    }) });
                    __aie_handle
                }
            }
        )
    }

    /// Binds the parameters that have defaults, and releases what only those needed.
    fn defaults(&mut self, declared: &Actor) -> TokenStream {
        let mut code = TokenStream::new();
        for &step in &declared.defaults {
            let Some(bind) = self.program.steps[step].operation.as_bind() else { continue };
            let (span, pattern, value) = (self.span(step), self.code(step), bind.value.map(|value| self.code(value)));
            let ty = bind.annotation.as_ref().map(|ty| self.ty(ty, span));
            code.extend(quote_spanned!(span=> let #pattern: #ty = #value;));
            code.extend(self.declare(&bind.pattern.variables(), &TokenStream::new()));
        }
        code.extend(self.releases(self.program.bodies[declared.body].exit()));
        code
    }

    /// What `aie::Handle` needs: a method for each handler, for Rust to call.
    fn served(&self, id: ActorId, names: &Names) -> TokenStream {
        let declared = &self.program.actors[id];
        let fingerprint = self.fingerprint(declared.header.name);
        let Names { span, rt, visibility, generics, arguments, predicates, actor, .. } = names;
        let bounds = self.thread_bounds(declared, *span);
        let methods = declared.handlers.iter().map(|&handler| {
            let function = &self.program.functions[handler];
            let (attributes, name) = (self.method_attributes(function), self.copy(Range::at(function.header.name)));
            let (types, result) = self.message_types(function, *span);
            let (values, result) = (self.parameter_names(function, *span), result.unwrap_or_else(|| quote_spanned!(*span=> ())));
            let undocumented = function.docs.is_empty().then(|| quote_spanned!(*span=> #[doc = "Sends this message to the actor."]));
            let call = match self.is_sketch {
                true => quote_spanned!(*span=> async { loop {} }),
                false => quote_spanned!(*span=> self.port.enter(<Self as #rt::ActorType>::REQUESTS.#name(#(#values),*))),
            };
            quote_spanned!(*span=>
                #attributes #undocumented
                #visibility fn #name(&self, #(#values: #types),*)
                    -> impl ::core::future::Future<Output = ::core::result::Result<#result, #rt::Error>> + ::core::marker::Send + use #arguments
                where #bounds { #call }
            )
        });
        quote_spanned!(*span=>
            impl #generics #rt::Summarised<#fingerprint> for #actor #arguments #predicates {}
            impl #generics #rt::Served for #actor #arguments #predicates {
                fn serve(__aie_port: #rt::Port<Self>) -> Self {
                    Self { port: __aie_port, marker: ::core::marker::PhantomData }
                }
            }
            impl #generics #actor #arguments #predicates { #(#methods)* }
        )
    }

    /// The user's own names, where there are any: they show in the documentation.
    pub fn parameter_names(&self, handler: &Function, span: Span) -> Vec<Ident> {
        let name = |(&parameter, generated): (&StepId, Ident)| {
            let kind = self.program.steps[parameter].operation.as_bind().map(|bind| &bind.pattern.kind);
            let Some(&PatternKind::Variable(variable)) = kind else { return generated };
            let spelling = self.tokens.spelling(self.program.variables[variable].name);
            if spelling.starts_with("r#") { generated } else { Ident::new(spelling, span) }
        };
        let parameters = &self.program.bodies[handler.body].parameters;
        parameters.iter().zip(numbered("argument", parameters.len(), span)).map(name).collect()
    }

    pub fn new_actor(
        &mut self,
        id: StepId,
        actor: ActorType,
        name: ActorName,
        options: ActorOptions,
        arguments: &[StepId],
    ) -> TokenStream {
        let (span, spelling) = (self.at(name.path.start), self.tokens.spelling(name.path.end - 1));
        let (site, thread) = (self.site(self.range(id), spelling), self.thread_site(self.range(id), spelling));
        let scope = (self.is_local() && !self.program.is_foreign(actor))
            .then(|| cloned(&local("scope", span), span))
            .into_iter();
        let (rt, delivery) =
            (self.rt(span), self.delivery(options.allows_races, options.capacity, options.restarts.is_some(), span));
        let lives = match options.restarts.map(|restarts| self.code(restarts)) {
            Some(restarts) => quote_spanned!(span=> #rt::Restarts(#restarts)),
            None => quote_spanned!(span=> #rt::OneLife),
        };
        let (ty, arguments) = (self.actor_type(name), self.codes(arguments));
        let handle =
            quote_spanned!(span=> #ty::__start(#(#scope,)* (#delivery, #site, #thread), #lives, #(#arguments),*));
        self.confirmed(actor, &handle, span)
    }
}

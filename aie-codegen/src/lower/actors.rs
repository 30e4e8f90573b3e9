//! An actor is a type, an enum of its messages, and a thread that matches on them.

use super::functions::argument_names;
use super::types::Lifetimes;
use super::{Exit, Frame, Lowering};
use aie_calculus::check::Point;
use aie_calculus::program::{Actor, ActorId, Function, Handler};
use aie_calculus::syntax::{ActorName, PatternKind};
use aie_calculus::term::{Parameter, Term};
use aie_calculus::tokens::Range;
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
        let (generics, predicates) = self.generics(header, None, None);
        let arguments = header.generics.iter().map(|generic| self.copy(generic.name));
        let uses = header.generics.iter().filter(|generic| !generic.is_const).map(|generic| {
            let name = self.copy(generic.name);
            if is_lifetime(generic.name) { quote_spanned!(span=> &#name ()) } else { name }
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
            message: format_ident!("__AieMessage{id}", span = span),
            requests: format_ident!("__AieRequests{id}", span = span),
        }
    }

    /// The actor's type, and the items behind it.
    pub fn actor(&mut self, id: ActorId) -> (TokenStream, TokenStream) {
        let (declared, names) = (&self.program.actors[id], self.names(id));
        let Names { span, rt, visibility, generics, predicates, marker, actor, .. } = &names;
        let attributes = self.attributes(&declared.attributes);
        let port = self.program.only_declares.then(|| quote_spanned!(*span=> port: #rt::Port<Self>,));
        let declaration = quote_spanned!(*span=>
            #attributes
            #visibility struct #actor #generics #predicates { #port marker: #marker }
        );
        let served = self.program.only_declares.then(|| self.served(declared, &names));
        let (messages, start) = (self.messages(declared, &names), self.start_function(id, &names));
        (declaration, quote_spanned!(*span=> #messages #start #served))
    }

    /// A message outlives its sender, so what its types leave out is `'static`.
    fn message_types(&self, handler: &Function, span: Span) -> (Vec<TokenStream>, Option<TokenStream>) {
        let lifetimes = Lifetimes::all(&quote_spanned!(span=> 'static));
        let parameters = handler.parameters.iter().filter_map(|parameter| parameter.ty.as_ref());
        (
            parameters.map(|ty| self.type_with(ty, &lifetimes)).collect(),
            handler.result.as_ref().map(|ty| self.type_with(ty, &lifetimes)),
        )
    }

    fn messages(&self, declared: &Actor, names: &Names) -> TokenStream {
        let Names { span, rt, visibility, generics, arguments, predicates, marker, actor, message, requests } = names;
        let (mut variants, mut methods) = (Vec::new(), Vec::new());
        for (index, Handler { function, .. }) in declared.handlers.iter().enumerate() {
            let (variant, name) = (variant(index, *span), self.copy(Range::at(function.header.name)));
            let (types, result) = self.message_types(function, *span);
            let values = argument_names(types.len(), *span);
            let (output, request) = match &result {
                Some(result) => (
                    result.clone(),
                    quote_spanned!(*span=> #rt::call(move |__aie_reply| #message::#variant(#(#values,)* __aie_reply))),
                ),
                None => {
                    (quote_spanned!(*span=> ()), quote_spanned!(*span=> #rt::post(#message::#variant(#(#values),*))))
                }
            };
            let result = result.into_iter();
            variants.push(quote_spanned!(*span=> #variant(#(#types,)* #(#rt::Promise<#result>)*),));
            methods.push(if self.is_sketch {
                let (attributes, values) = (self.attributes(&function.attributes), self.parameter_names(&function.parameters, *span));
                quote_spanned!(*span=> #attributes #visibility fn #name(self, #(#values: #types),*) -> #output { loop {} })
            } else {
                quote_spanned!(*span=>
                    #visibility fn #name(self, #(#values: #types),*) -> impl #rt::Request<#message #arguments, Output = #output> { #request }
                )
            });
        }
        quote_spanned!(*span=>
            #visibility enum #message #generics #predicates { #(#variants)* Never(::core::convert::Infallible, #marker) }
            #visibility struct #requests #generics (#marker) #predicates;
            impl #generics #requests #arguments #predicates { #(#methods)* }
            impl #generics #rt::ActorType for #actor #arguments #predicates {
                type Message = #message #arguments;
                type Requests = #requests #arguments;
                const REQUESTS: Self::Requests = #requests(::core::marker::PhantomData);
            }
        )
    }

    /// What the generic parameters need for the actor to run as a thread.
    fn thread_bounds(&self, declared: &Actor, span: Span) -> TokenStream {
        let bound = |name: Range| {
            let is_type = !is_lifetime(name);
            let name = self.copy(name);
            match (self.is_local(), is_type) {
                (true, _) => quote_spanned!(span=> #name: '__aie,),
                (false, true) => quote_spanned!(span=> #name: ::core::marker::Send + 'static,),
                (false, false) => quote_spanned!(span=> #name: 'static,),
            }
        };
        declared.header.generics.iter().filter(|generic| !generic.is_const).map(|generic| bound(generic.name)).collect()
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
        let values = argument_names(declared.state.len(), *span);
        let types: Vec<_> = declared
            .state
            .iter()
            .filter_map(|state| state.ty.as_ref())
            .map(|ty| self.type_with(ty, &Lifetimes::all(&lifetime)))
            .collect();
        let (state, releases) =
            (self.bind_parameters(&declared.state, &values, *span), self.releases(Point::Start(id)));
        let frame = Frame { exit: Exit::Handler, has_scope: is_local, ..Frame::default() };
        let arms: Vec<_> = self.in_frame(frame, |lowering| {
            (0..declared.handlers.len()).map(|index| lowering.handler(declared, index, names)).collect()
        });
        let (bounds, spawn) =
            (self.thread_bounds(declared, *span), self.starter(&quote_spanned!(*span=> spawn), *span));
        let share_scope =
            is_local.then(|| quote_spanned!(*span=> let __aie_scope = ::core::clone::Clone::clone(&__aie_scope);));
        quote_spanned!(*span=>
            impl #generics #actor #arguments #predicates {
                #[doc(hidden)]
                #visibility fn __start<#own>(
                    #scope
                    (__aie_as_they_arrive, __aie_site, __aie_thread): (::core::primitive::bool, &'static #rt::Site, &'static #rt::ThreadSite),
                    #(#values: #types),*
                ) -> #rt::Actor<Self> where #bounds {
                    let (__aie_handle, mut __aie_inbox) = #rt::actor::<Self>(__aie_as_they_arrive, __aie_site);
                    #spawn(__aie_thread, { #share_scope #rt::until_drained(async move {
                        #state
                        #releases
                        loop {
                            match __aie_inbox.next().await {
                                #(#arms)*
                                ::core::option::Option::Some(#message::Never(__aie_never, _)) => match __aie_never {},
                                ::core::option::Option::None => break,
                            }
                        }
                        #rt::Drained
                    }) });
                    __aie_handle
                }
            }
        )
    }

    fn handler(&mut self, actor: &Actor, index: usize, names: &Names) -> TokenStream {
        let Handler { function, this } = &actor.handlers[index];
        let (tokens, span, message) = (&self.program.tokens, self.at(function.range.start), &names.message);
        let name = format!("{}::{}", tokens.spelling(actor.header.name), tokens.spelling(function.header.name));
        let (variant, site) = (variant(index, span), self.site(Range::at(function.header.name), &name));
        let values = argument_names(function.parameters.len(), span);
        let parameters = self.bind_parameters(&function.parameters, &values, span);
        let use_of_this = function.body.mentions().into_iter().find(|(variable, _)| variable == this);
        let this = use_of_this.map(|(_, used)| match self.is_sketch {
            true => self.sketch_this(used.start),
            false => self.bind(*this, &quote_spanned!(span=> __aie_inbox.this())),
        });
        let is_lint = |attribute: &&Range| tokens.spelling(attribute.start + 2) != "doc";
        let lints = self.attributes(&function.attributes.iter().filter(is_lint).copied().collect::<Vec<_>>());
        let result = function.result.as_ref().map(|result| self.ty(result));
        let (reply, answer) = match result {
            Some(_) => (
                Some(quote_spanned!(span=> __aie_reply)),
                Some(quote_spanned!(span=> __aie_reply.__set(__aie_value, #site).await;)),
            ),
            None => (None, None),
        };
        let result = result.unwrap_or_else(|| quote_spanned!(span=> ()));
        let value = if !self.is_sketch && (self.hides_return(&function.body) || self.may_hide_return(&function.body)) {
            let body = self.catching_returns(&function.body, Some(result.clone()));
            quote_spanned!(span=> { #this async { #parameters #body }.await })
        } else {
            let body = self.term(&function.body);
            // A way out that is never taken: the reply is not unreachable code, even after a body that only panics.
            quote_spanned!(span=> '__aie_handler: {
                if let ::core::option::Option::Some(__aie_value) = ::core::option::Option::None {
                    break '__aie_handler __aie_value;
                }
                #parameters #this #body
            })
        };
        quote_spanned!(span=> #lints ::core::option::Option::Some(#message::#variant(#(#values,)* #reply)) => {
            __aie_inbox.handling(#site);
            let __aie_value: #result = #value;
            #answer
        })
    }

    /// What `aie::Handle` needs: a method for each handler, for Rust to call.
    fn served(&self, declared: &Actor, names: &Names) -> TokenStream {
        let Names { span, rt, visibility, generics, arguments, predicates, actor, .. } = names;
        let bounds = self.thread_bounds(declared, *span);
        let methods = declared.handlers.iter().map(|Handler { function, .. }| {
            let (attributes, name) = (self.attributes(&function.attributes), self.copy(Range::at(function.header.name)));
            let (types, result) = self.message_types(function, *span);
            let (values, result) = (self.parameter_names(&function.parameters, *span), result.unwrap_or_else(|| quote_spanned!(*span=> ())));
            let undocumented = function.attributes.is_empty().then(|| quote_spanned!(*span=> #[doc = "Sends this message to the actor."]));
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
            impl #generics #rt::Served for #actor #arguments #predicates {
                fn serve(__aie_port: #rt::Port<Self>) -> Self {
                    Self { port: __aie_port, marker: ::core::marker::PhantomData }
                }
            }
            impl #generics #actor #arguments #predicates { #(#methods)* }
        )
    }

    /// The user's own names, where there are any: they show in the documentation.
    fn parameter_names(&self, parameters: &[Parameter], span: Span) -> Vec<Ident> {
        let name = |(parameter, generated): (&Parameter, Ident)| match parameter.pattern.kind {
            PatternKind::Bind(variable) if !self.program.variable_name(variable).starts_with("r#") => {
                Ident::new(self.program.variable_name(variable), span)
            }
            _ => generated,
        };
        parameters.iter().zip(argument_names(parameters.len(), span)).map(name).collect()
    }

    pub fn new_actor(
        &mut self,
        actor: ActorName,
        as_they_arrive: bool,
        arguments: &[Term],
        range: Range,
    ) -> TokenStream {
        let span = self.at(actor.path.start);
        let name = self.program.tokens.spelling(actor.path.end - 1);
        let (site, thread) = (self.site(range, name), self.thread_site(range, name));
        let scope = (self.is_local() && self.program.actor_named(actor).is_some())
            .then(|| quote_spanned!(span=> ::core::clone::Clone::clone(&__aie_scope),));
        let (actor, arguments) = (self.actor_type(actor), self.terms(arguments));
        quote_spanned!(span=> #actor::__start(#scope (#as_they_arrive, #site, #thread), #(#arguments),*))
    }
}

fn variant(index: usize, span: Span) -> Ident {
    format_ident!("Handler{index}", span = span)
}

/// A lifetime is two tokens, and a type's name is one.
fn is_lifetime(name: Range) -> bool {
    name.end - name.start > 1
}

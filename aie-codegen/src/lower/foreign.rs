//! Items across macros: what stands at module level, the requests for summaries, and what confirms those.

use super::Lowering;
use crate::linking::{self, Question};
use aie_calculus::core::{ActorType, Export, FunctionId, Request, StatementKind, StepId};
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::Header;
use proc_macro2::{Ident, Literal, Span, TokenStream, TokenTree};
use quote::{format_ident, quote, quote_spanned};

/// An actor that is called so cannot be imported by its bare name, for the prelude has a macro that is too.
const DERIVES: [&str; 2] = ["Debug", "Hash"];

impl Lowering<'_> {
    /// The outermost statements of a macro at module level.
    fn items(&self) -> Vec<(StepId, StatementKind)> {
        let kind = |&step: &StepId| Some((step, self.program.steps[step].operation.as_statement()?.kind));
        self.program.first_thread().steps.iter().filter_map(kind).collect()
    }

    fn is_import(&self, statement: Range) -> bool {
        aie_syntax::uses::imports_functions(self.tokens, statement)
    }

    /// `code`, after what a macro at module level shows of itself. Of that, only the summaries wait for other macros.
    pub fn with_declarations(&mut self, code: TokenStream) -> TokenStream {
        if !self.program.only_declares {
            return code;
        }
        let mut visible = TokenStream::new();
        for (step, kind) in self.items() {
            if let StatementKind::Actor(actor) = kind {
                visible.extend(self.actor_declaration(actor));
            } else if matches!(kind, StatementKind::Item { .. }) && !self.is_import(self.range(step)) {
                visible.extend(self.code(step));
            }
        }
        for export in &self.program.linkage.exports {
            visible.extend(export.function.map(|function| self.function_for_rust(function)));
            visible.extend((!self.is_sketch).then(|| self.summary(export)));
        }
        let check = self.program.linkage.requests.first().filter(|_| !self.is_sketch).map(|it| self.circle_check(it));
        quote_spanned!(Span::mixed_site()=> #visible const _: () = { #check #code };)
    }

    /// The code behind those declarations, as the statements of a block.
    pub fn hidden_definitions(&mut self) -> TokenStream {
        let mut hidden = vec![self.deadlock_warnings(), self.preamble()];
        for (step, kind) in self.items() {
            if let StatementKind::Actor(actor) = kind {
                hidden.push(self.actor_definition(actor));
            } else if matches!(kind, StatementKind::Function(_))
                || (matches!(kind, StatementKind::Item { .. }) && self.is_import(self.range(step)))
            {
                hidden.push(self.code(step));
            }
        }
        hidden.into_iter().collect()
    }

    /// The name at `token` with the macro's span, so that no lint takes it for the user's.
    pub fn adopted_name(&self, token: TokenId) -> Ident {
        let TokenTree::Ident(mut name) = self.tokens[token].tree.clone() else {
            return super::local("name", self.at(token));
        };
        name.set_span(self.at(token));
        name
    }

    fn summary(&self, export: &Export) -> TokenStream {
        let (program, name, is_function) = (self.program, self.adopted_name(export.name), export.function.is_some());
        let mut headers =
            program.actors.iter().map(|it| &it.header).chain(program.functions.iter().map(|it| &it.header));
        let header = headers.find(|header| header.name == export.name);
        let visibility = self.copy(header.map(|header| header.visibility).unwrap_or_default());
        if export.requests.is_empty() {
            return linking::publish(&export.summary, &visibility, &name, is_function);
        }
        let question = |&request: &usize| {
            let request = &program.linkage.requests[request];
            self.question(request, &self.path(&request.paths[0].tokens))
        };
        let (verb, summary) = (if is_function { quote!(function) } else { quote!(actor) }, export.summary.to_string());
        let questions: Vec<Question> = export.requests.iter().map(question).collect();
        linking::ask(&questions, self.krate, &quote!(#verb #summary { #visibility } #name))
    }

    fn path(&self, tokens: &[TokenId]) -> TokenStream {
        tokens.iter().map(|&token| self.tokens[token].tree.clone()).collect()
    }

    fn question(&self, request: &Request, item: &TokenStream) -> Question {
        let (mut key, span) = (Literal::string(&request.key), self.at(request.name));
        key.set_span(self.tokens.span(request.name));
        (key, if request.is_function { quote_spanned!(span=> #item::__summary) } else { item.clone() })
    }

    /// An expression that asks for the summaries, and is then the code of `input`, which this is the first reading of.
    ///
    /// Each path is imported over a macro that answers for those that have no summary.
    pub fn requests(&self, input: &TokenStream) -> TokenStream {
        let (linkage, span) = (&self.program.linkage, Span::mixed_site());
        let (mut fallbacks, mut imports, mut questions) = (Vec::new(), Vec::new(), Vec::new());
        for (index, request) in linkage.requests.iter().enumerate() {
            let span = self.at(request.name);
            let (rt, alias) = (self.rt(span), format_ident!("__aie_item{index}", span = span));
            if let [only] = request.paths[0].tokens[..]
                && DERIVES.contains(&self.tokens.name(only))
            {
                questions.push(self.question(request, &self.path(&[only])));
                continue;
            }
            let fallback = if request.is_function { quote!(no_function) } else { quote!(no_summary) };
            fallbacks.push(quote_spanned!(span=> use #rt::#fallback as #alias;));
            for path in &request.paths {
                let (conditions, path) = (self.copy_all(&path.conditions), self.path(&path.tokens));
                imports.push(quote_spanned!(span=> #conditions use #path as #alias;));
            }
            questions.push(self.question(request, &quote!(#alias)));
        }
        let globs = linkage.globs.iter().map(|glob| {
            let (conditions, path) =
                (self.copy_all(&glob.conditions), self.path(&glob.tokens[..glob.tokens.len() - 1]));
            quote_spanned!(span=> #conditions use #path *;)
        });
        let (modules, identity) = (self.copy_all(&linkage.modules.concat()), linkage.identity.to_string());
        let stand_ins = self.refused_actors();
        let asked = linking::ask(&questions, self.krate, &quote!(check #identity { #input } { #stand_ins }));
        // In parentheses, the macro can declare no name, so rustc need not expand it to resolve the imports.
        quote_spanned!(span=> { #modules #(#globs)* #(#fallbacks)* { #(#imports)* (#asked) } })
    }

    /// What the types of the actors need if the macro is refused after all, so that its errors have no echo.
    fn refused_actors(&self) -> TokenStream {
        let actors = self.program.actors.iter().filter(|_| self.program.only_declares);
        let stand_in = |header: &Header| {
            let (span, (generics, predicates)) = (self.at(header.name), self.generics(header, None));
            let (rt, name) = (self.rt(span), self.adopted_name(header.name));
            let arguments = header.generics.iter().map(|generic| self.copy(generic.name));
            quote_spanned!(span=> impl #generics #rt::ActorType for #name<#(#arguments),*> #predicates {
                type Message = ();
                type Requests = ();
                const REQUESTS: () = ();
            })
        };
        actors.map(|actor| stand_in(&actor.header)).collect()
    }

    /// Has rustc word the error for a macro at module level whose requests are never answered.
    fn circle_check(&self, request: &Request) -> TokenStream {
        let span = self.at(request.name);
        let rt = self.rt(span);
        quote_spanned!(span=> enum __AieMacro {} #rt::linked::<__AieMacro>();)
    }

    /// An item of Rust, with its `attributes`, or a `use fn`.
    pub fn item(&self, range: Range, attributes: &TokenStream) -> TokenStream {
        let linkage = &self.program.linkage;
        if linkage.modules.iter().any(|module| module.contains(&range)) && !self.is_sketch {
            return TokenStream::new();
        }
        if !self.is_import(range) {
            let item = self.copy(range);
            return quote!(#attributes #item);
        }
        let imports = linkage.imports.iter().filter(|import| import.statement == range);
        if self.is_sketch {
            // The editor has no summaries, and takes a call for Rust's.
            let tree = range.tokens().find(|&token| self.tokens.spelling(token) == "fn");
            let tree = self.copy(Range { start: tree.map_or(range.end, |keyword| keyword + 1), ..range });
            return quote!(use #tree);
        }
        imports.map(|import| self.function_alias(import.name, &self.path(&import.path))).collect()
    }

    /// Lets generated code know by `name` the function whose module is at `path`.
    pub fn function_alias(&self, name: TokenId, path: &TokenStream) -> TokenStream {
        let alias = self.alias(name);
        quote_spanned!(self.at(name)=> type #alias = #path::__Function;)
    }

    pub fn alias(&self, name: TokenId) -> Ident {
        format_ident!("__AieFunction{}", self.tokens.name(name), span = self.at(name))
    }

    /// A number that only the item declared at `name` has. Its users name it, so rustc confirms their summary.
    pub fn fingerprint(&self, name: TokenId) -> u64 {
        let linkage = &self.program.linkage;
        let identity = linkage.library_of(name).map_or(linkage.identity, |library| library.identity);
        linking::hash((identity, self.tokens.name(name)))
    }

    /// Whether macros share `function`, so that its code is on the type in its module.
    pub fn is_shared(&self, function: FunctionId) -> bool {
        let (linkage, name) = (&self.program.linkage, self.program.functions[function].header.name);
        !self.is_sketch && (linkage.is_imported(name) || linkage.is_exported(function))
    }

    /// `handle`, or a reference to one, which rustc must find to be of the actor whose summary has been checked.
    pub fn confirmed(&self, actor: ActorType, handle: &TokenStream, span: Span) -> TokenStream {
        let (ActorType::Own(own), true) = (actor, self.program.is_foreign(actor)) else { return handle.clone() };
        let (rt, fingerprint) = (self.rt(span), self.fingerprint(self.program.actors[own].header.name));
        quote_spanned!(span=> #rt::confirm::<#fingerprint, _>(#handle))
    }
}

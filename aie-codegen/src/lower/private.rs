//! `#[private] fn`s. The code of one stands in the place of each call, so it borrows no more of the state than it must.

use super::{Lowering, numbered};
use aie_calculus::Checked;
use aie_calculus::core::{Actor, FunctionId, StepId, VariableId};
use aie_syntax::ids::Id;
use aie_syntax::tokens::{Range, TokenId};
use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::{format_ident, quote_spanned};
use std::collections::HashSet;

/// The state that a private function names and a variable of a handler may shadow. It needs a name of its own.
pub(super) fn shadowed_state(Checked { program, tokens, .. }: &Checked) -> HashSet<VariableId> {
    let mut shadowed = HashSet::new();
    for actor in program.actors.iter().filter(|actor| !actor.private.is_empty()) {
        let (name, own) = (|it: VariableId| tokens.name(program.variables[it].name), program.bodies[actor.body].scope);
        let bound = program.extent(actor.body).steps().flat_map(|step| program.steps[step].operation.filled(program));
        let locals: HashSet<&str> = bound.filter(|&it| program.variables[it].scope != own).map(name).collect();
        let shared = actor.private.iter().flat_map(|&function| program.functions[function].private.iter().flatten());
        shadowed.extend(shared.map(|&(variable, _)| variable).filter(|&variable| locals.contains(name(variable))));
    }
    shadowed
}

impl Lowering<'_> {
    /// Lowers the private functions of `actor`. Gives code that never runs, for rustc to check those that nothing calls.
    pub fn private_functions(&mut self, actor: &Actor) -> TokenStream {
        let (program, mut unused) = (self.program, TokenStream::new());
        let called: HashSet<_> =
            program.extent(actor.body).steps().filter_map(|it| program.private_callee(it)).collect();
        for &id in &actor.private {
            let (function, span) = (&program.functions[id], self.at(program.functions[id].range.start));
            let values = numbered("argument", function.parameters.len(), span);
            let (attributes, code) = (self.lints(function), self.member_statement(id, &values));
            let code = relabelled(code, id, &self.labels(actor, function.range));
            let bound = self.takes_bound(id).then(|| quote_spanned!(span=> __aie_carried,));
            let arm = quote_spanned!(span=> #attributes (#bound #(#values,)*) => { #code __aie_value });
            if !called.contains(&id) {
                let types = self.parameter_tuple(id, span);
                unused.extend(quote_spanned!(span=>
                    if let ::core::option::Option::Some(__aie_arguments) = ::core::option::Option::None::<#types> {
                        let _ = match __aie_arguments { #arm };
                    }
                ));
            }
            self.private_code.insert(id, arm);
        }
        unused
    }

    /// The user's labels in `code`, but for any that is spelt like a lifetime of `actor`.
    fn labels(&self, actor: &Actor, code: Range) -> HashSet<&str> {
        let spelling = |token| self.tokens.spelling(token);
        let is_label = |&it: &TokenId| {
            (spelling(it - 1), spelling(it + 1)) == ("'", ":")
                && ["for", "while", "loop", "join", "{"].contains(&spelling(it + 2))
        };
        let is_lifetime =
            |name: &str| actor.header.generics.iter().any(|generic| spelling(generic.name.end - 1) == name);
        code.tokens().filter(is_label).map(spelling).filter(|name| !is_lifetime(name)).collect()
    }

    fn parameter_tuple(&self, function: FunctionId, span: Span) -> TokenStream {
        let rt = self.rt(span);
        let types = self.program.functions[function].parameters.iter().map(|ty| self.ty(ty, span));
        let bound = self.takes_bound(function).then(|| quote_spanned!(span=> #rt::Bound,));
        quote_spanned!(span=> (#bound #(#types,)*))
    }

    /// As in a call, the arguments are coerced, and their temporaries last until it is over.
    pub fn private_call(&mut self, id: StepId, function: FunctionId, arguments: &[StepId]) -> TokenStream {
        let (span, arguments) = (self.span(id), self.codes(arguments));
        let (types, bound) = (self.parameter_tuple(function, span), self.bound_argument(function, span));
        let arguments =
            self.released(id, quote_spanned!(span=> ::core::convert::identity::<#types>((#bound #(#arguments,)*))));
        let arm = self.private_code.get(&function);
        quote_spanned!(span=> (match #arguments { #arm }))
    }
}

/// `code`, with labels that differ from those around a call of `function`. rustc warns of one that is shadowed.
fn relabelled(code: TokenStream, function: FunctionId, labels: &HashSet<&str>) -> TokenStream {
    let is_own = |name: String| name.starts_with("__aie_") || labels.contains(name.as_str());
    let mut is_label = false;
    let relabel = |tree: TokenTree| {
        let follows_quote =
            std::mem::replace(&mut is_label, matches!(&tree, TokenTree::Punct(it) if it.as_char() == '\''));
        match tree {
            TokenTree::Ident(name) if follows_quote && is_own(name.to_string()) => {
                format_ident!("{name}_{}", function.index(), span = name.span()).into()
            }
            TokenTree::Group(group) => {
                let mut inner = Group::new(group.delimiter(), relabelled(group.stream(), function, labels));
                inner.set_span(group.span());
                inner.into()
            }
            TokenTree::Ident(_) | TokenTree::Punct(_) | TokenTree::Literal(_) => tree,
        }
    };
    code.into_iter().map(relabel).collect()
}

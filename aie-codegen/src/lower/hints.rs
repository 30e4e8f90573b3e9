//! A handler that is called on a handle which the checker cannot see is a method to rustc, and handles have none.
//! They are given one that cannot be called, so that the error shows the way out.

use super::Lowering;
use aie_calculus::core::{Actor, Function, Operation, Step};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote_spanned};
use std::collections::HashSet;

/// What `std` gives every handle. A hint of such a name would make Rust's own call ambiguous.
const METHODS_OF_HANDLES: [&str; 10] =
    ["borrow", "borrow_mut", "clone", "clone_from", "clone_into", "fmt", "into", "to_owned", "try_into", "type_id"];

impl Lowering<'_> {
    /// A hint for each name of a handler that Rust text calls as a method.
    pub fn handler_hints(&self) -> TokenStream {
        let (program, mut wanted, mut hints) = (self.program, self.rust_methods(), TokenStream::new());
        for actor in program.actors.iter().filter(|_| !self.is_sketch) {
            for handler in actor.handlers.iter().map(|&handler| &program.functions[handler]) {
                hints.extend(wanted.remove(self.tokens.name(handler.header.name)).then(|| self.hint(actor, handler)));
            }
        }
        hints
    }

    fn rust_methods(&self) -> HashSet<&str> {
        let name = |step: &Step| if let Operation::Send(send) = &step.operation { Some(send.name) } else { None };
        let (tokens, sent) = (self.tokens, self.program.steps.iter().filter_map(name).collect::<HashSet<_>>());
        let own = tokens.all().tokens().filter(|&it| !sent.contains(&it) && !self.program.linkage.is_imported(it));
        let called = own.filter(|&it| tokens.spelling(it - 1) == "." && tokens.spelling(it + 1) == "(");
        called.map(|name| tokens.name(name)).filter(|name| !METHODS_OF_HANDLES.contains(name)).collect()
    }

    fn hint(&self, actor: &Actor, handler: &Function) -> TokenStream {
        let (span, actor) = (Span::mixed_site(), self.tokens.spelling(actor.header.name));
        let TokenTree::Ident(mut name) = self.tokens[handler.header.name].tree.clone() else {
            return TokenStream::new();
        };
        name.set_span(span);
        let [seen, hint]: [Ident; 2] = ["Seen", "Hint"].map(|kind| format_ident!("__Aie{kind}_{name}", span = span));
        let message = format!("[type] `{name}` is called on a handle that the checker cannot see");
        let help = format!("name the actor, as in `{actor}::{name}(handle, …)`, with the handle or a reference to it");
        let parameters = handler.parameters.iter().map(|_| quote_spanned!(span=> _: impl ::core::marker::Sized));
        let rt = self.rt(span);
        quote_spanned!(span=>
            #[diagnostic::on_unimplemented(
                message = #message,
                label = "this is read as a method of Rust's",
                note = #help,
                note = "no message can be sent in a Rust closure or block: use `for`",
            )]
            trait #seen { type Reply; }
            trait #hint {
                fn #name(&self, #(#parameters),*) -> <Self as #seen>::Reply where Self: #seen { ::core::unreachable!() }
            }
            impl<__AieActor: #rt::ActorType> #hint for #rt::Actor<__AieActor> {}
        )
    }
}

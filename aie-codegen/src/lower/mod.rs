//! From a checked program to async Rust. Nothing here can fail.
//!
//! Generated tokens have the macro's hygiene, so that no lint or name of the user's touches them,
//! and the location of the user's tokens, so that rustc's errors point there.

mod actors;
mod control;
mod embedded;
mod foreign;
mod functions;
mod hidden_returns;
mod pieces;
mod sketch;
mod statements;
mod stores;
mod terms;
mod threads;
mod types;
mod variables;
mod warnings;

pub(crate) use sketch::sketch;

use aie_calculus::Checked;
use aie_calculus::check::Shape;
use aie_calculus::program::{Program, VariableId};
use aie_calculus::tokens::{Range, TokenId};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote, quote_spanned};

struct Lowering<'a> {
    checked: &'a Checked,
    program: &'a Program,
    /// `$crate`
    krate: &'a TokenStream,
    /// Whether this is the [`sketch()`] for an editor.
    is_sketch: bool,
    /// For each variable, whether it goes by a generated name.
    is_renamed: Vec<bool>,
    /// Whether a stored closure can keep its own store alive.
    has_store_cycles: bool,
    frame: Frame,
    /// Whether this is inside a Rust closure or block, where every name is Rust's.
    is_enclosed: bool,
    /// Inside a macro's input: the operands that are evaluated before the macro.
    hoisted: Option<Vec<embedded::Operand>>,
}

/// What the code being generated is inside.
#[derive(Clone, Default)]
struct Frame {
    exit: Exit,
    /// The group of the nearest `fn`.
    group: Option<usize>,
    /// Whether this code is part of that function's own future, so that a recursive call needs a box.
    is_inline: bool,
    /// Whether the scope of a local program is at hand.
    has_scope: bool,
    /// The result type of the nearest function or closure, if it is written.
    result: Option<TokenStream>,
}

/// What `return` does.
#[derive(Clone, Default)]
enum Exit {
    #[default]
    Return,
    /// Ends a thread whose value nobody receives.
    Discard,
    /// Ends a branch of a `join`, which gives these rights back.
    GiveBack(Vec<VariableId>),
    /// Ends a handler, and not the actor.
    Handler,
}

pub(crate) fn lower(checked: &Checked, krate: &TokenStream) -> TokenStream {
    Lowering::new(checked, krate).everything()
}

impl<'a> Lowering<'a> {
    fn new(checked: &'a Checked, krate: &'a TokenStream) -> Self {
        Self {
            checked,
            program: &checked.program,
            krate,
            is_sketch: false,
            is_renamed: variables::renamed(checked),
            has_store_cycles: stores::may_form_cycles(checked),
            frame: Frame::default(),
            is_enclosed: false,
            hoisted: None,
        }
    }

    fn everything(&mut self) -> TokenStream {
        if self.program.only_declares { self.declarations() } else { self.program() }
    }

    fn program(&mut self) -> TokenStream {
        let span = Span::mixed_site();
        let (program, rt) = (self.program, self.rt(span));
        self.frame.has_scope = self.is_local();
        let mut body = self.term(&program.body);
        if let Some(exposed) = self.exposed(self.checked.shapes.of(&program.body), &local("result", span)) {
            body = quote_spanned!(span=> { let __aie_result = async move { #body }.await; #exposed });
        }
        let (site, divergent) = (self.site(program.body.range, ""), program.options.divergence);
        let (diagram, warnings) =
            (if self.is_sketch { String::new() } else { self.checked.diagram() }, self.warnings());
        let settings = quote_spanned!(span=> #rt::Settings { site: #site, divergent: #divergent, diagram: #diagram });
        let value = if self.is_local() {
            quote_spanned!(span=> #rt::local_program(#settings, move |__aie_scope| async move { #body }))
        } else {
            quote_spanned!(span=> #rt::program(#settings, async move { #body }))
        };
        quote_spanned!(span=> { #warnings #value })
    }

    /// `value` as Rust sees it, if that differs: there, functions and addresses are opaque.
    fn exposed(&self, shape: &Shape, value: &Ident) -> Option<TokenStream> {
        let span = Span::mixed_site();
        let rt = self.rt(span);
        match shape {
            Shape::Function(..) | Shape::Address(_) => Some(quote_spanned!(span=> #rt::opaque(#value))),
            Shape::Bang(inner) => {
                let inner = self.exposed(inner, value)?;
                Some(quote_spanned!(span=> { let #value = #value.into_inner(); #rt::bang(#inner) }))
            }
            Shape::Tuple(parts) => {
                let names: Vec<Ident> = (0..parts.len()).map(|index| local(&format!("part{index}"), span)).collect();
                let exposed: Vec<_> = parts.iter().zip(&names).map(|(part, name)| self.exposed(part, name)).collect();
                let parts =
                    exposed.iter().zip(&names).map(|(part, name)| part.clone().unwrap_or_else(|| quote!(#name)));
                exposed
                    .iter()
                    .any(Option::is_some)
                    .then(|| quote_spanned!(span=> { let (#(#names,)*) = #value; (#(#parts,)*) }))
            }
            _ => None,
        }
    }

    /// Actors at module level serve programs of either kind, so they are never local.
    fn is_local(&self) -> bool {
        self.program.options.local && !self.program.only_declares
    }

    fn in_frame<T>(&mut self, frame: Frame, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (std::mem::replace(&mut self.frame, frame), self.hoisted.take());
        let result = lower(self);
        (self.frame, self.hoisted) = outer;
        result
    }

    /// The macro's span, at the place of `token`.
    fn at(&self, token: TokenId) -> Span {
        self.located_at(self.program.tokens.span(token))
    }

    fn located_at(&self, place: Span) -> Span {
        if self.is_sketch { Span::mixed_site() } else { Span::mixed_site().located_at(place) }
    }

    /// The path of `aie`'s plumbing, which has the public types too.
    fn rt(&self, span: Span) -> TokenStream {
        let relocated = |mut tree: TokenTree| {
            tree.set_span(tree.span().located_at(span));
            tree
        };
        let krate = self.krate.clone().into_iter().map(relocated);
        quote_spanned!(span=> #(#krate)*::__private)
    }

    /// A `&'static Site`: the place of `range`, for reports at run time.
    fn site(&self, range: Range, name: &str) -> TokenStream {
        let site = self.site_value(range, name);
        quote_spanned!(Span::mixed_site()=> &#site)
    }

    fn site_value(&self, range: Range, name: &str) -> TokenStream {
        if self.is_sketch {
            let rt = self.rt(Span::mixed_site());
            return quote!(#rt::Site { file: "", line: 0, column: 0, name: "" });
        }
        let tokens = &self.program.tokens;
        let (line, column) = tokens.position(range.start);
        let [line, column] = [line, column].map(|number| u32::try_from(number).unwrap_or(u32::MAX));
        let (rt, file) = (self.rt(Span::mixed_site()), tokens.span(range.start).file());
        quote_spanned!(Span::mixed_site()=> #rt::Site { file: #file, line: #line, column: #column, name: #name })
    }
}

/// A generated variable. Hygiene does not keep constants away, so the prefix does.
fn local(name: &str, span: Span) -> Ident {
    format_ident!("__aie_{name}", span = span)
}

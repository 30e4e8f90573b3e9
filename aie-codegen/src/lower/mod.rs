//! From the checked core to async Rust.
//!
//! The user's Rust is copied as it stands, with each step inside it replaced by its code. Generated tokens have the
//! macro's hygiene, so that no lint or name of the user's touches them, and the location of the user's tokens, so that
//! rustc's errors point there. Blocks and `if let` keep the user's spans, which carry the rules of the user's edition.

mod actors;
mod attribute_macros;
mod bodies;
mod checkpoints;
mod closures;
mod control;
mod copy;
mod foreign;
mod functions;
mod handlers;
mod hints;
mod holds;
mod inert;
mod loops;
mod macros;
mod measures;
mod pieces;
mod private;
mod scopes;
mod sketch;
mod statements;
mod steps;
mod stores;
mod threads;
mod traces;
mod types;
mod variables;
mod warnings;

pub(crate) use sketch::sketch;

use aie_calculus::core::{BodyId, Program, StepId, Type, VariableId};
use aie_calculus::{Analysis, Checked, Rejection};
use aie_syntax::ids::Table;
use aie_syntax::tokens::{Range, TokenId, Tokens};
use bodies::Frame;
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote, quote_spanned};
use std::collections::{HashMap, HashSet};

struct Lowering<'a> {
    checked: &'a Checked,
    program: &'a Program,
    tokens: &'a Tokens,
    analysis: &'a Analysis,
    /// `$crate`
    krate: &'a TokenStream,
    /// Whether this is the [`sketch()`] for an editor.
    is_sketch: bool,
    names: Table<VariableId, variables::Name>,
    /// The closures that need no box.
    direct_closures: HashSet<BodyId>,
    /// The statements at which a long body goes on in a new future.
    cuts: HashSet<StepId>,
    /// Whether a stored closure can keep its own store alive.
    has_store_cycles: bool,
    frame: Frame,
    /// What stands for each part of a macro's input that has been evaluated before the macro.
    hoisted: HashMap<StepId, TokenStream>,
    /// For each `#[private] fn`, the arm that takes its arguments and runs it.
    private_code: HashMap<aie_calculus::core::FunctionId, TokenStream>,
    /// Items that have rustc confirm something about the current statement.
    confirmations: TokenStream,
}

/// The code of `checked`, which is the first reading of `input`, unless it would be too much for rustc.
pub(crate) fn lower(checked: &Checked, input: &TokenStream, krate: &TokenStream) -> Result<TokenStream, Rejection> {
    let mut lowering = Lowering { is_sketch: false, ..Lowering::for_editor(checked, krate) };
    let is_complete = checked.program.linkage.requests.is_empty();
    let code = if is_complete { definitions(checked, krate)? } else { lowering.requests(input) };
    Ok(lowering.with_declarations(code))
}

/// A program, or the code behind the items of a macro at module level.
pub(crate) fn definitions(checked: &Checked, krate: &TokenStream) -> Result<TokenStream, Rejection> {
    let cuts = pieces::cut(&checked.program).map_err(|range| checked.too_many_waits(range))?;
    let mut lowering = Lowering {
        names: variables::names(checked),
        direct_closures: closures::direct_closures(checked),
        cuts,
        has_store_cycles: stores::may_form_cycles(&checked.program),
        is_sketch: false,
        ..Lowering::for_editor(checked, krate)
    };
    Ok(lowering.everything())
}

impl Lowering<'_> {
    fn everything(&mut self) -> TokenStream {
        if self.program.only_declares { self.hidden_definitions() } else { self.whole_program() }
    }

    fn whole_program(&mut self) -> TokenStream {
        let (span, first) = (Span::mixed_site(), self.program.first_thread());
        let (rt, frame) = (self.rt(span), Frame { has_scope: self.is_local(), ..Frame::default() });
        let mut body = self.future_of(BodyId::default(), frame, TokenStream::new());
        if let Some(exposed) = self.exposed(&self.program.steps[first.exit()].ty, &local("result", span)) {
            body = quote_spanned!(span=> { let __aie_result = async move { #body }.await; #exposed });
        }
        let (site, divergent) = (self.site(first.range, ""), self.program.may_diverge());
        let diagram = if self.is_sketch { String::new() } else { self.checked.diagram() };
        let settings = quote_spanned!(span=> #rt::Settings { site: #site, divergent: #divergent, diagram: #diagram });
        let value = if self.is_local() {
            quote_spanned!(span=> #rt::local_program(#settings, move |__aie_scope| async move { #body }))
        } else {
            quote_spanned!(span=> #rt::program(#settings, async move { #body }))
        };
        let (warnings, value) = (self.deadlock_warnings(), self.with_probes(value));
        quote_spanned!(span=> { #warnings #value })
    }

    /// The items that stand before a program's own.
    fn preamble(&self) -> TokenStream {
        let rt = self.rt(Span::mixed_site());
        let has_hints = !self.is_sketch && !self.program.bare_types.is_empty();
        let hints = has_hints.then(|| quote_spanned!(Span::mixed_site()=> use #rt::hints::Channel as _;));
        let handlers = self.handler_hints();
        quote!(#hints #handlers)
    }

    /// `value` as Rust sees it, if that differs: there, functions and addresses are opaque.
    fn exposed(&self, ty: &Type, value: &Ident) -> Option<TokenStream> {
        let span = Span::mixed_site();
        let rt = self.rt(span);
        match ty {
            Type::Function(_) | Type::Address(..) => Some(quote_spanned!(span=> #rt::opaque(#value))),
            Type::Bang(inner) => {
                let inner = self.exposed(inner, value)?;
                Some(quote_spanned!(span=> { let #value = #value.into_inner(); #rt::bang(#inner) }))
            }
            Type::Tuple(parts) => {
                let names = numbered("part", parts.len(), span);
                let exposed: Vec<_> = parts.iter().zip(&names).map(|(part, name)| self.exposed(part, name)).collect();
                let parts =
                    exposed.iter().zip(&names).map(|(part, name)| part.clone().unwrap_or_else(|| quote!(#name)));
                exposed
                    .iter()
                    .any(Option::is_some)
                    .then(|| quote_spanned!(span=> { let (#(#names,)*) = #value; (#(#parts,)*) }))
            }
            Type::Data(_) | Type::Behaviour | Type::End(..) | Type::Handle(..) => None,
        }
    }

    /// Actors at module level serve programs of either kind, so they are never local.
    fn is_local(&self) -> bool {
        self.program.options.local && !self.program.only_declares
    }

    fn range(&self, step: StepId) -> Range {
        self.program.steps[step].range
    }

    /// The macro's span, at the place of `token`.
    fn at(&self, token: TokenId) -> Span {
        self.located_at(self.tokens.span(token))
    }

    /// The macro's span, at the start of `step`.
    fn span(&self, step: StepId) -> Span {
        self.at(self.range(step).start)
    }

    /// The macro's span, over the whole of the bracketed `range`.
    fn around(&self, range: Range) -> Span {
        self.located_at(self.whole_span(range.start))
    }

    /// The user's span of `token`, or of the whole group that it opens.
    fn whole_span(&self, token: TokenId) -> Span {
        self.tokens.get(token).map_or_else(Span::call_site, |token| token.tree.span())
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
        let krate: TokenStream = self.krate.clone().into_iter().map(relocated).collect();
        quote_spanned!(span=> #krate::__private)
    }

    /// A `&'static Site`: the place of `range`, for reports at run time.
    fn site(&self, range: Range, name: &str) -> TokenStream {
        let site = self.site_value(range, name);
        quote_spanned!(Span::mixed_site()=> &#site)
    }

    fn site_value(&self, range: Range, name: &str) -> TokenStream {
        let (line, column) = self.tokens.position(range.start);
        let [line, column] = [line, column].map(|number| u32::try_from(number).unwrap_or(u32::MAX));
        let (file, line, column, name) = if self.is_sketch {
            (String::new(), 0, 0, "")
        } else {
            (self.tokens.span(range.start).file(), line, column, name)
        };
        let rt = self.rt(Span::mixed_site());
        quote_spanned!(Span::mixed_site()=> #rt::Site { file: #file, line: #line, column: #column, name: #name })
    }
}

/// A generated variable. Hygiene does not keep constants away, so the prefix does.
fn local(name: &str, span: Span) -> Ident {
    format_ident!("__aie_{name}", span = span)
}

fn numbered(name: &str, count: usize, span: Span) -> Vec<Ident> {
    (0..count).map(|index| local(&format!("{name}{index}"), span)).collect()
}

fn cloned(value: &Ident, span: Span) -> TokenStream {
    quote_spanned!(span=> ::core::clone::Clone::clone(&#value))
}

fn parenthesised(value: &TokenStream, span: Span) -> TokenStream {
    quote_spanned!(span=> (#value))
}

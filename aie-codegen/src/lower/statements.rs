//! Blocks and statements.

use super::Lowering;
use aie_calculus::check::{Point, Shape};
use aie_calculus::syntax::{PatternKind, TypeKind};
use aie_calculus::term::{Block, Parameter, Statement, StatementKind, Term, TermKind};
use aie_calculus::tokens::Range;
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

impl Lowering<'_> {
    pub fn block(&mut self, term: &Term, block: &Block) -> TokenStream {
        let is_outermost = term.id == self.program.body.id;
        let checks = is_outermost.then(|| self.foreign_checks());
        let contents = self.pieces(block);
        let span = if is_outermost { Span::mixed_site() } else { self.around(term.range) };
        quote_spanned!(span=> { #checks #contents })
    }

    pub fn attributes(&self, attributes: &[Range]) -> TokenStream {
        attributes.iter().map(|attribute| self.copy(*attribute)).collect()
    }

    pub fn statement(&mut self, statement: &Statement) -> TokenStream {
        let span = self.at(statement.range.start);
        let attributes = self.attributes(&statement.attributes);
        let lowered = match &statement.kind {
            StatementKind::Let { opens, binding, value, otherwise } => {
                self.let_statement(*opens, binding, value.as_ref(), otherwise.as_deref(), span)
            }
            StatementKind::New { variable, region } => {
                region.map(|region| self.new_address(*variable, region, span)).unwrap_or_default()
            }
            StatementKind::NewChannel { channel, capacity } => self.new_channel(*channel, capacity.as_ref(), span),
            StatementKind::NewActor { variable, actor, allows_races, arguments } => {
                let handle = self.new_actor(*actor, *allows_races, arguments, statement.range);
                self.bind(*variable, &handle)
            }
            StatementKind::Spawn(thread) => self.spawn(thread, statement.range),
            StatementKind::Term(Term { kind: TermKind::Invalid, .. }) => return self.mistaken_statement(statement),
            StatementKind::Term(term) if attributes.is_empty() => self.dropped(term),
            StatementKind::Term(term) => {
                let dropped = self.dropped(term);
                quote_spanned!(span=> { #dropped })
            }
            StatementKind::Function(function) => return self.function(*function),
            StatementKind::Actor(actor) => {
                let (declaration, definition) = self.actor(*actor);
                return quote_spanned!(span=> #declaration #definition);
            }
            StatementKind::RustItem => return self.copy(statement.range),
        };
        let diverges = matches!(&statement.kind, StatementKind::Term(term) if term.diverges());
        let releases = (!diverges).then(|| self.releases(Point::After(statement.id)));
        quote_spanned!(span=> #attributes #lowered #releases)
    }

    /// `term` as a statement. Rust's own keep their lints, such as `must_use`.
    pub fn dropped(&mut self, term: &Term) -> TokenStream {
        let span = self.at(term.range.start);
        let is_unit = matches!(self.checked.shapes.of(term), Shape::Tuple(parts) if parts.is_empty());
        let (rt, value) = (self.rt(span), self.term(term));
        if self.is_rust(term)
            || self.is_sketch
            || term.diverges()
            || matches!(term.kind, TermKind::Invoke { .. })
            || (is_unit && term.as_variable().is_none())
        {
            quote_spanned!(span=> #value;)
        } else {
            quote_spanned!(span=> #rt::discard(#value);)
        }
    }

    fn let_statement(
        &mut self,
        opens: bool,
        binding: &Parameter,
        value: Option<&Term>,
        otherwise: Option<&Term>,
        span: Span,
    ) -> TokenStream {
        let pattern = self.pattern(&binding.pattern);
        let ty = binding.ty.as_ref().map(|ty| match &ty.kind {
            TypeKind::Bang(inner) if opens => self.ty(inner),
            _ => self.ty(ty),
        });
        let (ty, rebind) = (ty.into_iter(), self.rebind(binding.pattern.binders()));
        let Some(value) = value else {
            let mutable = (!rebind.is_empty() && matches!(binding.pattern.kind, PatternKind::Bind(_)))
                .then(|| quote_spanned!(span=> mut));
            return quote_spanned!(span=> let #mutable #pattern #(: #ty)*;);
        };
        let value = match &value.kind {
            TermKind::Promote(inner) if opens => self.term(inner),
            _ if opens => {
                let (rt, bang) = (self.rt(span), self.term(value));
                quote_spanned!(span=> #rt::Bang::into_inner(#bang))
            }
            _ => self.term(value),
        };
        match otherwise.map(|otherwise| self.term(otherwise)) {
            Some(otherwise) => quote_spanned!(span=> let #pattern #(: #ty)* = (#value) else { #otherwise }; #rebind),
            None => quote_spanned!(span=> let #pattern #(: #ty)* = #value; #rebind),
        }
    }
}

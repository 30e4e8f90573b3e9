//! A long body as a nest of futures, each with the next as its tail.

use super::Lowering;
use aie_calculus::check::{Discipline, Shape};
use aie_calculus::term::{Block, Statement, StatementKind, Term};
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;
use std::collections::BTreeSet;

impl Lowering<'_> {
    /// The statements and the tail of `block`, cut where the checker chose.
    pub fn pieces(&mut self, block: &Block) -> TokenStream {
        let span = Span::mixed_site();
        let mut pieces = vec![TokenStream::new()];
        for (index, statement) in block.statements.iter().enumerate() {
            if self.checked.cuts.contains(&statement.id) {
                let pin = self.frame.result.as_ref().map(|result| self.pin_result(result, span));
                let functions = self.take_functions(&block.statements[index..], block.tail.as_deref());
                pieces.push(quote_spanned!(span=> #pin #functions));
            }
            let piece = if self.is_visible_above(statement) { 0 } else { pieces.len() - 1 };
            pieces[piece].extend(self.statement(statement));
        }
        let tail = block.tail.as_ref().map(|tail| self.term(tail));
        let last = pieces.pop();
        let nest = |rest, piece| quote_spanned!(span=> #piece async { #rest }.await);
        pieces.into_iter().rfold(quote_spanned!(span=> #last #tail), nest)
    }

    fn is_visible_above(&self, statement: &Statement) -> bool {
        match statement.kind {
            StatementKind::Function(_) | StatementKind::Actor(_) => true,
            StatementKind::RustItem => {
                (statement.range.start..statement.range.end).all(|id| self.program.tokens.spelling(id) != "macro_rules")
            }
            _ => false,
        }
    }

    /// Moves the duplicable functions that the rest of a body uses into it: a borrow of one is not `Send`.
    fn take_functions(&self, rest: &[Statement], tail: Option<&Term>) -> TokenStream {
        let mentions = rest.iter().flat_map(Statement::terms).chain(tail).flat_map(Term::mentions);
        let variables: BTreeSet<_> = mentions.map(|(variable, _)| variable).collect();
        let is_shared_function = |&variable: &usize| {
            let declared = &self.program.variables[variable];
            declared.name < rest[0].range.start
                && !declared.is_mutable
                && self.checked.ownership.discipline(variable) == Discipline::Duplicable
                && matches!(
                    self.checked.shapes.of_variable(variable),
                    Shape::Function(..) | Shape::Bang(_) | Shape::Tuple(_)
                )
        };
        variables
            .into_iter()
            .filter(is_shared_function)
            .map(|variable| self.bind(variable, &self.bound(variable)))
            .collect()
    }
}

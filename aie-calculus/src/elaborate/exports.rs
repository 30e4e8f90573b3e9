//! The items that a macro at module level offers to others, and their summaries.

use super::{Elaborator, Meaning};
use crate::core::{Export, FunctionId, Type};
use crate::diagnostic::Typing;
use crate::summary::{Item, Summary};
use aie_syntax::tokens::{Range, TokenId, TokenKind, Tokens};
use aie_syntax::tree::{self, Block, Namespace, Source, Statement, StatementKind};
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::rc::Rc;

/// The function that `statement` is, if it has a visibility.
pub(super) fn public_function<'s>(tokens: &Tokens, statement: &'s Statement) -> Option<&'s tree::Function> {
    let StatementKind::Function(function) = &statement.kind else { return None };
    function.header.visibility.tokens().any(|token| tokens.spelling(token) == "pub").then_some(function)
}

/// The names of the functions that are for other macros, and so are never Rust's.
pub(super) fn public_functions(source: &Source) -> Vec<TokenId> {
    let blocks = source.blocks().skip(usize::from(!super::only_declares(source)));
    let functions = blocks.flat_map(|block| &block.statements).filter_map(|it| public_function(&source.tokens, it));
    functions.map(|function| function.header.name).collect()
}

/// What one outermost statement names.
#[derive(Default)]
struct Mentions {
    /// The numbers of other such statements.
    statements: BTreeSet<usize>,
    requests: BTreeSet<usize>,
}

impl Elaborator<'_> {
    pub fn find_exports(&mut self, source: &Source) {
        let (identity, block) = (self.program.linkage.identity, &source.body);
        let mentions = self.mentions_of_items(block);
        let attributes: Vec<Range> = source.attributes.iter().map(|attribute| attribute.range).collect();
        let attributes: Rc<str> = self.tokens.transcribe(&attributes).into();
        let mut transcripts: Vec<Option<Rc<str>>> = vec![None; block.statements.len()];
        for (number, statement) in block.statements.iter().enumerate() {
            let Some((root, name)) = Item::declared_by(&statement.kind, identity, source) else { continue };
            let function = self.exported_function(statement, source);
            if root.is_function && function.is_none() {
                continue;
            }
            let (mut statements, mut requests) =
                (BTreeMap::from([((identity, 0), attributes.clone())]), BTreeSet::new());
            let mut rest = Vec::from_iter((!self.imports.is_answered()).then_some(number));
            while let Some(number) = rest.pop() {
                let transcript = transcripts[number].get_or_insert_with(|| self.transcript(&block.statements[number]));
                if statements.insert((identity, number + 1), transcript.clone()).is_none() {
                    rest.extend(&mentions[number].statements);
                    requests.extend(&mentions[number].requests);
                }
            }
            // What may run for ever needs to know nothing of the actors below it, and may be in a circle with them.
            let is_needed = |&request: &usize| {
                self.program.linkage.requests[request].is_function || !self.program.options.divergence
            };
            let (summary, requests) = (
                Summary { root, statements, links: BTreeMap::new() },
                requests.into_iter().filter(is_needed).collect(),
            );
            self.program.linkage.exports.push(Export { name, function, summary, requests });
        }
    }

    /// What crosses into another macro is Rust data. Beside actors, a `pub fn` that takes more is only for them.
    fn exported_function(&mut self, statement: &Statement, source: &Source) -> Option<FunctionId> {
        let written = public_function(self.tokens, statement)?;
        let Meaning::Function(id) = self.meaning(written.header.name) else { return None };
        let is_calculus =
            |part: &Type| matches!(part, Type::Bang(_) | Type::Function(_) | Type::Address(..) | Type::Behaviour);
        let places = written.parameters.iter().filter_map(|parameter| parameter.ty.as_ref()).chain(&written.result);
        let types = self.program.functions[id].parameters.iter().chain(&self.program.functions[id].result);
        let Some((place, _)) = places.zip(types).find(|(_, ty)| ty.has(&is_calculus)) else { return Some(id) };
        if !source.body.statements.iter().any(|statement| matches!(statement.kind, StatementKind::Actor(_))) {
            self.report(Typing::ExportsCalculusType.at(place.range));
        }
        None
    }

    fn transcript(&self, statement: &Statement) -> Rc<str> {
        let attributes = statement.attributes.iter().map(|attribute| attribute.range);
        self.tokens.transcribe(&attributes.chain([statement.range]).collect::<Vec<_>>()).into()
    }

    /// An item of Rust matters only for the names that it takes, unless it is a macro.
    fn mentions_of_items(&self, block: &Block) -> Vec<Mentions> {
        let (statements, needs) = (&block.statements, &self.imports.needs);
        let number = |token: TokenId| statements.partition_point(|statement| statement.range.end <= token);
        let is_rust = |statement: &Statement| matches!(&statement.kind, StatementKind::Item(item) if !item.is_macro);
        let mentions = |(own, statement): (usize, &Statement)| {
            let start = statement.attributes.first().map_or(statement.range.start, |first| first.range.start);
            let range = if is_rust(statement) { Range::default() } else { Range { start, ..statement.range } };
            let mut binders = HashSet::new();
            for token in range.tokens().filter(|&token| self.tokens[token].kind == TokenKind::Word) {
                let items = [Namespace::Types, Namespace::Macros].map(|it| self.names.item(self.tokens, token, it));
                let bindings = items.into_iter().chain([self.names.meaning(token)]).flatten();
                binders.extend(bindings.map(|binding| self.names.bindings[binding].name));
            }
            let requests = needs.iter().filter(|(token, _)| range.contains(*token) || binders.contains(token));
            Mentions {
                statements: binders.iter().map(|&binder| number(binder)).filter(|&it| it != own).collect(),
                requests: requests.map(|&(_, request)| request).collect(),
            }
        };
        statements.iter().enumerate().map(mentions).collect()
    }
}

//! The names that are in scope at one point of the walk.

use super::{Binding, BindingId, BindingKind, Names, format};
use crate::ids::{Id, Table};
use crate::parse::is_keyword;
use crate::tokens::{Range, TokenId, TokenKind, Tokens};
use crate::tree::Namespace;
use std::collections::HashMap;

pub(super) struct Scopes<'a> {
    pub tokens: &'a Tokens,
    pub names: Names,
    /// For each spelling, its bindings with their syntax contexts, the innermost last.
    visible: HashMap<&'a str, Vec<(BindingId, Option<u32>)>>,
    /// The spellings in the order in which they were bound.
    order: Vec<&'a str>,
    /// What `this` means here, unless something else has that name.
    pub this: Option<BindingId>,
}

impl<'a> Scopes<'a> {
    pub fn new(tokens: &'a Tokens) -> Self {
        let names = Names {
            bindings: Table::default(),
            meanings: Table::filled(None, tokens.end().index()),
            lookalikes: HashMap::new(),
            formatted: HashMap::new(),
            ranged: HashMap::new(),
            regions: Vec::new(),
        };
        Self { tokens, names, visible: HashMap::new(), order: Vec::new(), this: None }
    }

    /// The point to which [`Self::close`] goes back.
    pub fn open(&self) -> usize {
        self.order.len()
    }

    pub fn close(&mut self, start: usize) {
        for spelling in self.order.drain(start..) {
            self.visible.entry(spelling).or_default().pop();
        }
    }

    /// A binding that no lookup finds yet.
    pub fn declare(&mut self, name: TokenId, kind: BindingKind) -> BindingId {
        let binding = self.names.bindings.push(Binding { name, kind, mentions: Vec::new() });
        self.names.meanings[name] = Some(binding);
        binding
    }

    pub fn bind(&mut self, name: TokenId, kind: BindingKind) {
        let (binding, spelling) = (self.declare(name, kind), self.tokens.name(name));
        self.visible.entry(spelling).or_default().push((binding, self.tokens.context(name)));
        self.order.push(spelling);
    }

    /// Binds a type or a macro for all of `range`.
    pub fn bind_in(&mut self, range: Range, namespace: Namespace, name: TokenId, kind: BindingKind) -> BindingId {
        let binding = self.names.bindings.push(Binding { name, kind, mentions: Vec::new() });
        self.names.ranged.entry(self.tokens.name(name).to_owned()).or_default().push((namespace, range, binding));
        binding
    }

    pub fn bind_region(&mut self, name: TokenId) {
        let binding = self.declare(name, BindingKind::Region);
        self.names.regions.push(binding);
    }

    /// What `spelling` means with the hygiene of `token`. Variables and labels are hygienic; items are not.
    pub fn find(&self, spelling: &str, token: TokenId, is_label: bool) -> Option<BindingId> {
        let Some(candidates) = self.visible.get(spelling).filter(|candidates| !candidates.is_empty()) else {
            return self.this.filter(|_| spelling == "this");
        };
        let wanted = self.tokens.context(token);
        let fits = |&&(binding, context): &&(BindingId, Option<u32>)| {
            let kind = self.names.bindings[binding].kind;
            let is_item = matches!(kind, BindingKind::Function | BindingKind::Item);
            (kind == BindingKind::Label) == is_label && (is_item || context == wanted)
        };
        candidates.iter().rev().find(fits).map(|(binding, _)| *binding).or(self.this.filter(|_| spelling == "this"))
    }

    pub fn set(&mut self, token: TokenId, binding: Option<BindingId>) {
        self.names.meanings[token] = binding;
    }

    /// Resolves one use of a variable or a function.
    pub fn use_name(&mut self, token: TokenId) {
        let spelling = self.tokens.name(token);
        let binding = self.find(spelling, token, false);
        self.set(token, binding);
        if let (None, Some(&(nearest, _))) = (binding, self.visible.get(spelling).and_then(|all| all.last())) {
            self.names.lookalikes.insert(token, nearest);
        }
    }

    /// Resolves one use of a label. rustc finds no other, so one that differs only in its context is the one meant.
    pub fn use_label(&mut self, token: TokenId) {
        let spelling = self.tokens.name(token);
        let mut labels = self.visible.get(spelling).into_iter().flatten().rev().map(|(binding, _)| *binding);
        let nearest = labels.find(|&binding| self.names.bindings[binding].kind == BindingKind::Label);
        self.set(token, self.find(spelling, token, true).or(nearest));
    }

    /// Resolves the names in a format string, but for the `keys` that its macro supplies.
    pub fn use_format(&mut self, literal: TokenId, keys: &[&str]) {
        let named = format::named_arguments(self.tokens.spelling(literal));
        let named = named.into_iter().filter(|name| !keys.contains(name));
        let variables: Vec<BindingId> = named.filter_map(|name| self.find(name, literal, false)).collect();
        if !variables.is_empty() {
            self.names.formatted.insert(literal, variables);
        }
    }

    /// Resolves tokens of no known form. Whatever could be a use of a name counts as one.
    pub fn use_words(&mut self, range: Range) {
        for token in range.tokens() {
            let back = |distance| self.tokens.spelling(token - distance);
            let is_member = back(1) == "." && back(2) != ".";
            let starts_path = self.tokens.is_path_segment(token + 3) && self.tokens.spelling(token + 3) != "<";
            if self.tokens[token].kind == TokenKind::Literal {
                self.use_format(token, &[]);
            } else if self.tokens[token].kind != TokenKind::Word || is_keyword(self.tokens.spelling(token)) {
            } else if back(1) == "'" {
                self.use_label(token);
            } else if !(is_member
                || starts_path
                || self.tokens.is_path_segment(token)
                || ["$", "fn"].contains(&back(1)))
            {
                self.use_name(token);
            }
        }
    }
}

//! The items of other macros: which ones a macro needs, and what its names mean once it has them.

use super::{Elaborator, Meaning};
use crate::core::{ActorId, ActorType, ForeignId, Import, Library, Operation, Options, Path, Request, Step};
use crate::diagnostic::Linking;
use crate::limits;
use crate::summary::Links;
use aie_syntax::names::BindingKind;
use aie_syntax::tokens::{Range, TokenId, TokenKind};
use aie_syntax::transcript::escape;
use aie_syntax::tree::{ActorName, Attribute, AttributeKind, Block, Namespace, Source, Statement, StatementKind};
use aie_syntax::uses::{self, Leaf};
use std::collections::{HashMap, HashSet};

pub(super) struct Imports<'a> {
    links: &'a Links,
    /// The actors that have no summary, by their macro and their key.
    unseen: HashMap<(u64, String), ForeignId>,
    /// Where the macro names each of those.
    namings: Vec<Range>,
    uses: Vec<Use>,
    /// The tokens that need each request.
    pub needs: Vec<(TokenId, usize)>,
}

/// One path of a plain `use` of the macro's own.
struct Use {
    leaf: Leaf,
    block: Range,
    is_outermost: bool,
    /// Its `#[cfg]`s.
    conditions: Vec<Range>,
}

impl<'a> Imports<'a> {
    pub fn new(links: &'a Links) -> Self {
        Self { links, unseen: HashMap::new(), namings: Vec::new(), uses: Vec::new(), needs: Vec::new() }
    }

    pub fn is_answered(&self) -> bool {
        self.links.is_answered
    }
}

impl<'a> Elaborator<'a> {
    pub fn name_libraries(&mut self, source: &'a Source) {
        self.program.linkage.identity = self.imports.links.identity;
        for (library, &identity) in source.libraries.iter().zip(&self.imports.links.libraries) {
            let [nondeterminism, divergence, deadlock] =
                ["nondeterminism", "divergence", "deadlock"].map(|lint| self.has_allow(&library.attributes, lint));
            let options = Options { nondeterminism, divergence, deadlock, local: false };
            self.program.linkage.libraries.push(Library { identity, range: library.range, options });
        }
    }

    /// Libraries come in no order, so their `use fn`s are read again when all their functions have been declared.
    pub fn declare_libraries(&mut self, source: &'a Source) {
        source.libraries.iter().for_each(|library| self.declare_functions(library));
        source.libraries.iter().for_each(|library| self.declare_imports(library));
    }

    fn has_allow(&self, attributes: &[Attribute], lint: &str) -> bool {
        let is_named = |lints: &[Range]| lints.iter().any(|it| self.tokens.spelling(it.start) == lint);
        attributes.iter().any(|attribute| matches!(&attribute.kind, AttributeKind::Allow(lints) if is_named(lints)))
    }

    /// Whether the two tokens are of different macros.
    pub fn crosses_macros(&self, first: TokenId, second: TokenId) -> bool {
        self.program.linkage.library_index(first) != self.program.linkage.library_index(second)
    }

    /// The macro that `token` is from, and `key`.
    fn qualified(&self, token: TokenId, key: String) -> (u64, String) {
        let linkage = &self.program.linkage;
        (linkage.library_of(token).map_or(linkage.identity, |library| library.identity), key)
    }

    fn linked(&self, key: &(u64, String)) -> Option<Meaning> {
        self.imports.links.targets.get(key).map(|&name| self.meaning(name))
    }

    /// A key is the same in a macro and in its transcript. Two paths that share one by mistake are found out by rustc.
    fn spell_key(&self, words: impl Iterator<Item = TokenId>, binder: Option<TokenId>) -> String {
        let words: String = words.map(|word| self.tokens.name(word)).collect();
        let (line, column) = binder.map(|binder| self.tokens.position(binder)).unwrap_or_default();
        format!("{}@{line}:{column}", escape(&words))
    }

    fn actor_key(&self, path: Range) -> String {
        let binding = self.names.item(self.tokens, path.start, Namespace::Types);
        self.spell_key(path.tokens(), binding.map(|binding| self.names.bindings[binding].name))
    }

    fn function_key(&self, leaf: &[TokenId], name: TokenId) -> String {
        format!("fn:{}", self.spell_key(leaf.iter().copied(), Some(name)))
    }

    /// The actor at `path`, if this macro declares it or has its summary.
    pub fn known_actor(&self, path: Range) -> Option<ActorId> {
        let own = Some(self.type_meaning(path.start)).filter(|_| path == Range::at(path.start));
        let imported = || {
            let has_links = !self.imports.links.targets.is_empty();
            self.linked(&has_links.then(|| self.qualified(path.start, self.actor_key(path)))?)
        };
        if let Meaning::Actor(actor) = own.filter(|it| matches!(it, Meaning::Actor(_))).or_else(imported)? {
            Some(actor)
        } else {
            None
        }
    }

    /// The actor that `name` seems to mean. Generated code has rustc confirm it.
    pub fn actor_type(&mut self, name: ActorName) -> ActorType {
        if let Some(actor) = self.known_actor(name.path) {
            return ActorType::Own(actor);
        }
        self.imports.namings.push(name.path);
        let key = self.qualified(name.path.start, self.actor_key(name.path));
        ActorType::Foreign(
            *self.imports.unseen.entry(key).or_insert_with(|| self.program.foreign_actors.push(name.path)),
        )
    }

    /// Gives the names of the `use fn`s of `block` their meanings, and notes its other `use`s.
    pub fn declare_imports(&mut self, block: &'a Block) {
        for statement in block.statements.iter().filter(|it| matches!(it.kind, StatementKind::Item(_))) {
            let is_own = !self.program.linkage.is_imported(statement.range.start);
            if uses::imports_functions(self.tokens, statement.range) {
                self.import_functions(statement, is_own);
            } else if is_own {
                let conditions = statement.attributes.iter().filter(|it| it.is_cfg()).map(|it| it.range);
                for leaf in uses::leaves(self.tokens, statement.range) {
                    let (block, conditions) = (block.range, conditions.clone().collect());
                    let is_outermost = self.scope() == self.program.outermost_block();
                    self.imports.uses.push(Use { leaf, block, is_outermost, conditions });
                }
            }
        }
    }

    fn import_functions(&mut self, statement: &'a Statement, is_own: bool) {
        self.refuse_cfg(&statement.attributes);
        let (range, leaves) = (statement.range, uses::leaves(self.tokens, statement.range));
        let is_public =
            range.tokens().map(|token| self.tokens.spelling(token)).find(|it| !it.is_empty()) != Some("use");
        if is_public || leaves.is_empty() {
            self.report(Linking::MalformedImport.at(range));
        }
        for Leaf { path, name } in leaves {
            let is_plain = |path: &[TokenId]| uses::is_plain_path(self.tokens, path);
            let Some(name) = name.filter(|&name| is_plain(&path) && is_plain(&[name])) else {
                self.report(Linking::MalformedImport.at(range));
                continue;
            };
            let target = self.linked(&self.qualified(name, self.function_key(&path, name)));
            let function = if let Some(Meaning::Function(function)) = target { Some(function) } else { None };
            function.into_iter().for_each(|function| self.define(name, Meaning::Function(function)));
            let [allows_races, allows_divergence] =
                ["nondeterminism", "divergence"].map(|lint| self.has_allow(&statement.attributes, lint));
            let import = Import { statement: range, path, name, function, allows_races, allows_divergence };
            self.program.linkage.imports.extend(is_own.then_some(import));
        }
    }

    /// Asks for the functions that are imported, and the actors that are started or sent to. Once that has been
    /// answered, no such actor may be left.
    pub fn find_requests(&mut self, source: &Source) {
        if self.imports.is_answered() {
            let unseen = self.unseen_actors().into_iter().map(|(path, range)| Linking::UnseenActor { path }.at(range));
            self.diagnostics.extend(unseen);
        } else {
            self.request_actors();
            self.request_functions();
        }
        if !self.program.only_declares {
            self.find_globs_and_modules(source);
        }
    }

    /// Whether it needs the summary of no actor, so that it may also name one by an alias.
    fn promises_nothing(&self) -> bool {
        self.program.options.nondeterminism && self.program.options.divergence
    }

    /// The path and the place of each `new` of an actor with no summary, and of each message to one.
    fn unseen_actors(&self) -> Vec<(Range, Range)> {
        let unseen = |step: &Step| {
            let ActorType::Foreign(actor) = step.operation.actor()? else { return None };
            Some((self.program.foreign_actors[actor], step.range))
        };
        self.program.steps.iter().filter(|_| !self.promises_nothing()).filter_map(unseen).collect()
    }

    fn request_actors(&mut self) {
        let calls = if self.promises_nothing() { Vec::new() } else { self.calls_by_actor_paths() };
        let mut actors = HashMap::new();
        for (path, range) in [self.unseen_actors(), calls].concat() {
            let request = *actors
                .entry(self.actor_key(path))
                .or_insert_with_key(|key| self.request(key.clone(), false, path.end - 1, path.tokens().collect()));
            self.imports.needs.push((range.start, request));
        }
        // A path must mean the same in each summary as it does here, or a message could be taken for a method of Rust's.
        for path in std::mem::take(&mut self.imports.namings) {
            self.imports.needs.extend(actors.get(&self.actor_key(path)).map(|&request| (path.start, request)));
        }
    }

    fn request_functions(&mut self) {
        for index in 0..self.program.linkage.imports.len() {
            let Import { path, name, .. } = &self.program.linkage.imports[index];
            let (path, name) = (path.clone(), *name);
            let request = self.request(self.function_key(&path, name), true, name, path);
            self.imports.needs.push((name, request));
        }
    }

    /// The path and the callee of each `Peer::ping(…)`, where `Peer` is elsewhere named as another macro's actor.
    /// Only the summary tells whether that is a message.
    fn calls_by_actor_paths(&self) -> Vec<(Range, Range)> {
        let (tokens, mut calls) = (self.tokens, Vec::new());
        let mut actors: HashSet<String> =
            self.program.foreign_actors.iter().map(|&path| self.actor_key(path)).collect();
        for start in
            tokens.all().tokens().filter(|&it| tokens.kind(it) == Some(TokenKind::Word) && !tokens.is_path_segment(it))
        {
            let mut last = start;
            while tokens.is_path_segment(last + 3) && tokens.kind(last + 3) == Some(TokenKind::Word) {
                last = last + 3;
            }
            let path = Range { start, end: last + 1 };
            if [start - 2, start - 1].map(|it| tokens.spelling(it)) == ["Actor", "<"]
                && self.known_actor(path).is_none()
            {
                actors.insert(self.actor_key(path));
            } else if last > start && tokens.spelling(path.end) == "(" {
                calls.push((Range { start, end: last - 2 }, path));
            }
        }
        calls.retain(|&(actor, _)| !actors.is_empty() && actors.contains(&self.actor_key(actor)));
        calls
    }

    fn request(&mut self, key: String, is_function: bool, name: TokenId, path: Vec<TokenId>) -> usize {
        let paths = self.paths_outside(Path { conditions: Vec::new(), tokens: path });
        self.program.linkage.requests.push(Request { key, is_function, name, paths });
        self.program.linkage.requests.len() - 1
    }

    /// `path`, with each first name that a `use` inside the macro brings in replaced by the path of that.
    fn paths_outside(&self, path: Path) -> Vec<Path> {
        let (mut rest, mut found) = (vec![path], Vec::new());
        for _ in 0..limits::NESTING {
            let Some(path) = rest.pop() else { break };
            let first = path.tokens[0];
            // The outermost items at module level stand outside too.
            let binds = |Use { leaf, block, is_outermost, .. }: &&Use| {
                leaf.name.is_some_and(|name| self.tokens.name(name) == self.tokens.name(first))
                    && leaf.path[0] != first
                    && block.contains(first)
                    && !(self.program.only_declares && *is_outermost)
            };
            let Some(innermost) = self.imports.uses.iter().rfind(binds).map(|it| it.block) else {
                found.push(path);
                continue;
            };
            for Use { leaf, conditions, .. } in
                self.imports.uses.iter().filter(binds).filter(|it| it.block == innermost)
            {
                let (conditions, tokens) = ([&path.conditions[..], conditions], [&leaf.path, &path.tokens[1..]]);
                rest.push(Path { conditions: conditions.concat(), tokens: tokens.concat() });
            }
        }
        found.extend(rest);
        found
    }

    /// A program's own items are not visible outside it, so a glob of one is left out. A module can move there,
    /// unless it comes after a `macro_rules!`.
    fn find_globs_and_modules(&mut self, source: &Source) {
        let item = |name: TokenId| {
            let binding = &self.names.bindings[self.names.item(self.tokens, name, Namespace::Types)?];
            (binding.kind == BindingKind::Item).then_some(binding.name)
        };
        let is_module = |name: TokenId| self.tokens.spelling(name - 1) == "mod";
        let mut globs = Vec::new();
        for Use { leaf, conditions, .. } in
            self.imports.uses.iter().filter(|it| it.leaf.name.is_none() && it.is_outermost)
        {
            globs.extend(self.paths_outside(Path { conditions: conditions.clone(), tokens: leaf.path.clone() }));
        }
        let is_import = |name: TokenId| self.imports.uses.iter().any(|it| it.leaf.name == Some(name));
        globs.retain(|glob| item(glob.tokens[0]).is_none_or(|name| is_module(name) || is_import(name)));
        let linkage = &self.program.linkage;
        let is_needed = self.imports.links.is_answered || !linkage.requests.is_empty();
        let mut modules = Vec::new();
        let is_macro = |statement: &Statement| matches!(&statement.kind, StatementKind::Item(item) if item.is_macro);
        for statement in source.body.statements.iter().take_while(|statement| is_needed && !is_macro(statement)) {
            if matches!(&statement.kind, StatementKind::Item(item) if item.names.iter().any(|it| is_module(it.name))) {
                modules.push(statement.attributes.iter().map(|it| it.range).chain([statement.range]).collect());
            }
        }
        (self.program.linkage.globs, self.program.linkage.modules) = (globs, modules);
    }
}

impl Operation {
    /// The actor that this starts, or sends to.
    pub(crate) fn actor(&self) -> Option<ActorType> {
        if let Self::Send(send) = self {
            return Some(send.actor);
        }
        if let Self::NewActor { actor, .. } = self { Some(*actor) } else { None }
    }
}

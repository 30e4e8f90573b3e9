//! From the syntax tree to the typed core. This is the last pass that reads the text of tokens.
//!
//! One walk infers types and lays out the steps, so the order of evaluation and the flow of control are defined here
//! and nowhere else. Where the meaning of a form depends on a type that is found only later, the walk guesses, and is
//! made again if it guessed wrong: see [`readings`].

mod access;
mod attributes;
mod blocks;
mod builder;
mod calls;
mod control;
mod enclosed;
mod exports;
mod handles;
mod imports;
mod items;
mod loops;
mod macros;
mod patterns;
mod private;
mod readings;
mod rust;
mod scopes;
mod suspicions;
mod table;
mod terms;
mod typing;
mod variables;
mod written;

use crate::core::{ActorId, ChannelId, FunctionId, Program, RegionId, ScopeId, StepId, VariableId};
use crate::diagnostic::{Diagnostic, Special};
use crate::summary::Links;
use aie_syntax::ids::Table;
use aie_syntax::names::{BindingId, Names};
use aie_syntax::tokens::{Range, TokenId, Tokens};
use aie_syntax::tree::{self, Source};
use readings::{Reading, Readings};
use std::collections::{HashMap, HashSet};
use table::{Slot, Unifier};

/// Whose `!`, `|` and closures these are, unless their use says otherwise.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    /// The calculus's, in a static context of Table 1, where a store may stand.
    Static,
    Calculus,
    Rust,
}

impl Level {
    /// The level of an operand.
    fn inner(self) -> Self {
        if self == Self::Rust { Self::Rust } else { Self::Calculus }
    }
}

/// What a name means to the core.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Meaning {
    Variable(VariableId),
    Channel(ChannelId),
    Function(FunctionId),
    Region(RegionId),
    Actor(ActorId),
    /// An item of Rust, or a variable that embedded Rust binds for itself.
    Rust,
    /// Nothing in the macro binds it.
    Outside,
}

struct Elaborator<'a> {
    tokens: &'a Tokens,
    names: &'a Names,
    readings: &'a Readings,
    program: Program,
    diagnostics: Vec<Diagnostic>,
    meanings: Table<BindingId, Meaning>,

    types: Unifier,
    step_types: Table<StepId, Slot>,
    variable_types: Table<VariableId, Slot>,
    /// What each region holds.
    contents: Table<RegionId, Slot>,
    /// Written types that have been reported.
    invalid_types: HashSet<Range>,
    /// Operations whose subject has no known type yet.
    postponed: Vec<(StepId, Special)>,
    obligations: Vec<typing::Obligation>,
    /// Whether a type is infinite or too large, so that no later pass can look at it.
    is_unbounded: bool,

    frame: builder::Frame,
    scope: Option<ScopeId>,
    context: attributes::Context,
    /// Set where everything is Rust.
    enclosure: Option<enclosed::Enclosure>,
    /// The parts of a macro's input that are evaluated before it.
    hoisted: HashMap<Range, StepId>,
    captured: HashSet<(crate::core::BodyId, VariableId)>,
    /// The methods that are called on a handle in Rust data, by their names.
    stored_handles: HashMap<TokenId, tree::ActorName>,
    /// The functions whose bodies are still to be read.
    queue: Vec<(FunctionId, &'a tree::Statement)>,
    /// The code in which aie's types have no bare names.
    rust_ranges: Vec<Range>,
    lessons: readings::Lessons,
    mentions: suspicions::Mentions,
    imports: imports::Imports<'a>,
}

/// The core of `source`, unless one of its types is too large to look at. A mistake leaves an invalid step behind.
pub(crate) fn elaborate(source: &Source, links: &Links, diagnostics: &mut Vec<Diagnostic>) -> Option<Program> {
    let names = Names::of(source);
    let mut readings = Readings::new(source, &names);
    readings.extend(exports::public_functions(source).into_iter().map(|name| (name, Reading::Calculus)).collect());
    loop {
        let mut elaborator = Elaborator::new(&source.tokens, &names, &readings, links);
        elaborator.source(source);
        elaborator.settle();
        let learnt = elaborator.learn();
        if learnt.is_empty() {
            return elaborator.finish(source, diagnostics);
        }
        readings.extend(learnt);
    }
}

/// Whether there is an actor or a `pub fn`, even a broken one, and nothing to run.
pub(crate) fn only_declares(source: &Source) -> bool {
    use tree::StatementKind::{Actor, Function, Invalid, Item};
    let (tokens, statements) = (&source.tokens, &source.body.statements);
    let starts_item = |token| {
        let keyword = if tokens.spelling(token + 1) == "(" { tokens.after(token + 1) } else { token + 1 };
        tokens.spelling(token) == "actor" || [token, keyword].map(|it| tokens.spelling(it)) == ["pub", "fn"]
    };
    let declares = |statement: &tree::Statement| {
        matches!(statement.kind, Actor(_))
            || exports::public_function(tokens, statement).is_some()
            || (matches!(statement.kind, Invalid(_)) && statement.range.tokens().any(starts_item))
    };
    statements.iter().any(declares)
        && statements.iter().all(|statement| matches!(statement.kind, Actor(_) | Function(_) | Item(_) | Invalid(_)))
}

impl<'a> Elaborator<'a> {
    fn new(tokens: &'a Tokens, names: &'a Names, readings: &'a Readings, links: &'a Links) -> Self {
        Self {
            tokens,
            names,
            readings,
            program: Program::default(),
            diagnostics: Vec::new(),
            meanings: Table::filled(Meaning::Rust, names.bindings.len()),
            types: Unifier::default(),
            step_types: Table::default(),
            variable_types: Table::default(),
            contents: Table::default(),
            invalid_types: HashSet::new(),
            postponed: Vec::new(),
            obligations: Vec::new(),
            is_unbounded: false,
            frame: builder::Frame::default(),
            scope: None,
            context: attributes::Context::default(),
            enclosure: None,
            hoisted: HashMap::new(),
            captured: HashSet::new(),
            stored_handles: HashMap::new(),
            queue: Vec::new(),
            rust_ranges: Vec::new(),
            lessons: readings::Lessons::default(),
            mentions: suspicions::Mentions::default(),
            imports: imports::Imports::new(links),
        }
    }

    fn finish(mut self, source: &Source, diagnostics: &mut Vec<Diagnostic>) -> Option<Program> {
        self.discharge_obligations();
        self.freeze_types();
        self.find_bare_types();
        self.find_suspicions();
        self.find_requests(source);
        if self.program.only_declares {
            self.find_exports(source);
        }
        diagnostics.append(&mut self.diagnostics);
        (!self.is_unbounded).then_some(self.program)
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    /// Rust data keeps its name, so it does no harm to count a use of it that rustc then finds to be another's.
    fn meaning(&self, token: TokenId) -> Meaning {
        let is_data = |&it: &BindingId| matches!(self.meanings[it], Meaning::Variable(it) if self.is_plain(self.variable_types[it]));
        let binding =
            self.names.meaning(token).or_else(|| self.names.likely_meaning(self.tokens, token).filter(is_data));
        binding.map_or(Meaning::Outside, |binding| self.meanings[binding])
    }

    fn define(&mut self, name: TokenId, meaning: Meaning) {
        if let Some(binding) = self.names.meaning(name) {
            self.meanings[binding] = meaning;
        }
    }

    /// The special name at `token`, unless the program binds that name.
    fn special(&self, token: TokenId) -> Option<Special> {
        Special::named(self.tokens.spelling(token)).filter(|_| self.names.meaning(token).is_none())
    }

    /// Whether the word `wanted` stands in `range`.
    fn has_word(&self, range: Range, wanted: &[&str]) -> bool {
        range.tokens().any(|token| wanted.contains(&self.tokens.spelling(token)))
    }
}

//! The forms whose meaning depends on types that may be found only further on.
//!
//! | form | first read as | unless |
//! |---|---|---|
//! | `!M`, `M \| N` | the calculus's | Rust uses the result, and the operands are Rust data |
//! | a closure, a `fn` | the calculus's | Rust uses it, and it holds nothing of the calculus |
//! | `x.name(…)`, `for p in x` | Rust's | `x` is a handle or an end |
//! | `within(d, M)`, where `M` is a call | a timed read or call | `M` is neither, and so is a scope |
//!
//! A round that learns of an exception is thrown away, and the next one starts out knowing it.

use super::table::{Entry, Neutral, Slot};
use super::{Elaborator, Meaning};
use crate::core::{BodyId, BodyKind, Function, FunctionId, Operation, StepId};
use crate::diagnostic::{Class, Special};
use crate::graph;
use aie_syntax::ids::Id;
use aie_syntax::names::Names;
use aie_syntax::tokens::{Range, TokenId, TokenKind};
use aie_syntax::tree::{ActorName, EndKind, Source};
use std::collections::HashMap;

/// After this many rounds, what has not been learnt is a type error.
const MOST_ROUNDS: usize = 12;

#[derive(Clone, Copy)]
pub(super) enum Reading {
    Rust,
    /// It has been found to hold something of the calculus.
    Calculus,
    Scope,
    End(EndKind),
    Handle(ActorName),
}

/// What earlier rounds have learnt, by the token that is characteristic of each form.
pub(super) struct Readings {
    known: HashMap<TokenId, Reading>,
    rounds: usize,
    /// Whether the program is written in the paper's syntax alone, and so has the paper's reading.
    pub is_the_papers: bool,
}

/// What one round is learning.
#[derive(Default)]
pub(super) struct Lessons {
    /// The types that were taken to be Rust data while they were unknown.
    guesses: Vec<(TokenId, Slot)>,
    /// Each `within` whose term was taken for a read or a call of an actor, and is neither.
    pub scopes: Vec<TokenId>,
}

impl Readings {
    pub fn new(source: &Source, names: &Names) -> Self {
        let is_the_papers = source.body.range.tokens().all(|token| is_the_papers(source, names, token));
        Self { known: HashMap::new(), rounds: 1, is_the_papers }
    }

    pub fn extend(&mut self, learnt: Vec<(TokenId, Reading)>) {
        self.known.extend(learnt);
        self.rounds += 1;
    }

    pub fn is_rust(&self, token: TokenId) -> bool {
        matches!(self.known.get(&token), Some(Reading::Rust))
    }

    /// Whether what the method or the `in` at `token` works on is known to be a handle or an end.
    pub fn is_subject(&self, token: TokenId) -> bool {
        matches!(self.known.get(&token), Some(Reading::End(_) | Reading::Handle(_)))
    }

    pub fn is_scope(&self, token: TokenId) -> bool {
        matches!(self.known.get(&token), Some(Reading::Scope))
    }

    fn is_open(&self, token: TokenId) -> bool {
        self.rounds < MOST_ROUNDS && !self.is_the_papers && !self.known.contains_key(&token)
    }
}

/// Whether the paper has this token. Its only Rust is `u64` numbers, and calls of functions that watch them.
fn is_the_papers(source: &Source, names: &Names, token: TokenId) -> bool {
    const WORDS: &[&str] = &[
        "Behaviour",
        "Reg",
        "_",
        "allow",
        "deadlock",
        "divergence",
        "in",
        "let",
        "local",
        "many",
        "nondeterminism",
        "o",
        "persistent",
        "region",
        "u64",
        "usage",
        "volatile",
    ];
    let tokens = &source.tokens;
    let (text, next) = (tokens.spelling(token), tokens.spelling(token + 1));
    match (tokens[token].kind, Special::named(text)) {
        (TokenKind::Word, _) if text == "new" => tokens.spelling(token + 2) == "in",
        (TokenKind::Word, _) if names.meaning(token).is_some() || names.region(tokens, token).is_some() => true,
        (TokenKind::Word, Some(special)) => {
            matches!(special, Special::Get | Special::Set | Special::Pset) || special.is_store()
        }
        (TokenKind::Word, None) => {
            WORDS.contains(&text) || (next == "(" && !aie_syntax::is_keyword(text) && text != "spawn")
        }
        (TokenKind::Literal, _) => {
            text.ends_with("u64") || [2, 4].iter().any(|&back| tokens.spelling(token - back) == "usage")
        }
        (TokenKind::Punct(character, _), _) => "!|,;:=<>#".contains(character) || (character == '-' && next == "o"),
        (TokenKind::Open(..) | TokenKind::Close, _) => true,
    }
}

impl Elaborator<'_> {
    /// The type of the form at `token`, which Rust would have as an operator on `operands`, or as a function.
    pub fn neutral(&mut self, entry: Entry, token: TokenId, operands: Vec<Slot>) -> Slot {
        let slot = self.types.add(entry);
        if self.readings.is_open(token) {
            self.types.mark_neutral(slot, Neutral { token, operands });
        }
        slot
    }

    /// Notes that Rust names `function`, and says whether it may yet be able to.
    pub fn hand_over(&mut self, function: FunctionId) -> bool {
        let name = self.program.functions[function].header.name;
        self.types.used_by_rust.extend(self.readings.is_open(name).then_some(name));
        self.readings.is_open(name)
    }

    /// What is known of `slot`, the type at `range`, which decides the meaning of the form at `token`.
    pub fn guess_rust(&mut self, slot: Slot, token: TokenId, range: Range) -> Entry {
        if matches!(self.types.get(slot), Entry::Unknown { .. }) {
            let entry = match self.readings.known.get(&token).copied() {
                Some(Reading::End(kind)) => Entry::End(kind, self.types.rust()),
                Some(Reading::Handle(name)) => Entry::Handle(self.actor_type(name), name),
                Some(Reading::Rust | Reading::Calculus | Reading::Scope) | None => Entry::Unknown { is_rust: true },
            };
            let known = self.types.add(entry);
            self.expect(slot, known, range);
            self.lessons.guesses.extend(self.readings.is_open(token).then_some((token, slot)));
        }
        self.types.get(slot)
    }

    /// What the next round should know. A wrong guess hands things to Rust by mistake, so those are put right first.
    pub fn learn(&mut self) -> Vec<(TokenId, Reading)> {
        let mut learnt = Vec::new();
        for &(token, slot) in &self.lessons.guesses {
            if let Entry::End(kind, _) = self.types.get(slot) {
                learnt.push((token, Reading::End(kind)));
            } else if let Entry::Handle(_, name) = self.types.get(slot) {
                learnt.push((token, Reading::Handle(name)));
            }
        }
        if learnt.is_empty() {
            learnt.extend(self.lessons.scopes.iter().map(|&token| (token, Reading::Scope)));
        }
        if learnt.is_empty() && !self.types.used_by_rust.is_empty() { self.learn_functions() } else { learnt }
    }

    /// Reads as Rust's each form that Rust uses and can have, with the functions that those use.
    fn learn_functions(&mut self) -> Vec<(TokenId, Reading)> {
        let program = &self.program;
        let token = |body: BodyId| match program.bodies[body].kind {
            BodyKind::Function(function) => Some((program.functions[function].header.name, body)),
            BodyKind::Closure => Some((program.bodies[body].range.start, body)),
            BodyKind::First
            | BodyKind::Actor(_)
            | BodyKind::Handler(..)
            | BodyKind::Spawned
            | BodyKind::Parallel
            | BodyKind::Joined => None,
        };
        let bodies: HashMap<TokenId, BodyId> = program.bodies.ids().filter_map(token).collect();
        let callees = self.named_functions();
        let groups = graph::components(&callees);
        let mut learnt = HashMap::new();
        while let Some(token) = self.types.used_by_rust.pop() {
            let body = bodies.get(&token).copied();
            let is_rust = body.is_none_or(|body| self.holds_nothing(body, &callees, &groups));
            if learnt.insert(token, if is_rust { Reading::Rust } else { Reading::Calculus }).is_none() && is_rust {
                body.into_iter().for_each(|body| self.hand_over_what_it_uses(body));
            }
        }
        learnt.into_iter().collect()
    }

    /// For each function, by its number, the numbers of those that it names, in Rust's code too.
    fn named_functions(&self) -> Vec<Vec<usize>> {
        let named =
            |token| if let Meaning::Function(function) = self.meaning(token) { Some(function.index()) } else { None };
        let code = |function: &Function| self.program.bodies[function.body].range;
        self.program.functions.iter().map(|function| code(function).tokens().filter_map(named).collect()).collect()
    }

    fn hand_over_what_it_uses(&mut self, body: BodyId) {
        for step in self.program.extent(body).steps() {
            self.operation(step).function().into_iter().for_each(|function| _ = self.hand_over(function));
        }
        for capture in self.program.bodies[body].captures.clone() {
            self.types.hand_to_rust(self.variable_types[capture.variable]);
        }
    }

    /// Whether `body` would mean the same as Rust, and is as sure to end, if the functions that it calls are.
    fn holds_nothing(&self, body: BodyId, callees: &[Vec<usize>], groups: &[usize]) -> bool {
        let (may_diverge, range) = (self.program.options.divergence, self.program.bodies[body].range);
        if self.diagnostics.iter().any(|it| it.problem.class() == Class::Termination && range.covers(it.range)) {
            return false;
        }
        let mut is_function = false;
        if let BodyKind::Function(id) = self.program.bodies[body].kind {
            let function = &self.program.functions[id];
            let is_recursive = callees[id.index()].iter().any(|&callee| groups[callee] == groups[id.index()]);
            if !function.parameters.iter().chain(&function.result).all(crate::core::Type::is_plain)
                || (is_recursive && !may_diverge && !function.may_diverge)
            {
                return false;
            }
            is_function = true;
        }
        self.program.extent(body).steps().all(|step: StepId| {
            let operation = self.operation(step);
            let fails = matches!(operation, Operation::Try { fails: true, .. }) && self.program.body_of(step) == body;
            let may_be_operator =
                operation.inner_body().is_some_and(|it| self.program.bodies[it].kind == BodyKind::Parallel);
            let is_call = matches!(operation, Operation::Call { .. } | Operation::Apply { .. });
            !(operation.waits().is_some() && !may_be_operator && !is_call
                || operation.awaits()
                || matches!(operation, Operation::Measure(_))
                || operation.as_bind().is_some_and(|bind| {
                    bind.opens || bind.annotation.as_ref().is_some_and(|ty| !ty.is_plain() && !ty.is_data())
                })
                || (fails && is_function))
        })
    }
}

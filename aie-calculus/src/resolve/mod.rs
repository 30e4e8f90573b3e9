//! From the syntax tree to a [`Program`]: binds each name, and tells the calculus from Rust.

mod assignments;
mod attributes;
mod blocks;
mod calls;
mod control;
mod embedded;
mod format;
mod items;
mod macros;
mod operands;
mod scopes;
mod terms;

use crate::diagnostic::{Diagnostic, Problem};
use crate::program::{Function, Program, VariableId};
use crate::syntax::tree::{Source, StatementKind};
use crate::term::{Term, TermId, TermKind};
use crate::tokens::{Range, Tokens};
use control::Frame;
use scopes::Scopes;
use std::collections::{HashMap, HashSet};

/// Whose `!`, `|` and closures these are.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    Calculus,
    Rust,
}

struct Resolver<'a> {
    program: Program,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// A function has its number before its body is read, since it can be called from above.
    functions: Vec<Option<Function>>,
    scopes: Scopes,
    frame: Frame,
    /// Variables whose binding shows that they are handles, so that a call's arguments are terms.
    handles: HashSet<VariableId>,
    /// Whether this is inside a Rust closure or block, where everything is Rust.
    is_enclosed: bool,
    /// Whether this is inside a macro's input, which need not be Rust at all.
    is_in_macro: bool,
}

/// Resolves `source`. A mistake is reported and leaves an invalid term behind.
pub(crate) fn resolve(tokens: Tokens, source: &Source, diagnostics: &mut Vec<Diagnostic>) -> Program {
    let program = Program {
        only_declares: only_declares(&tokens, source),
        tokens,
        options: Default::default(),
        variables: Vec::new(),
        regions: Vec::new(),
        channels: Vec::new(),
        functions: Vec::new(),
        actors: Vec::new(),
        body: Term { id: 0, range: source.body.range, kind: TermKind::Invalid },
        term_count: 0,
        region_names: HashMap::new(),
        actor_names: HashMap::new(),
    };
    let mut resolver = Resolver {
        program,
        diagnostics,
        functions: Vec::new(),
        scopes: Scopes::default(),
        frame: Frame::default(),
        handles: HashSet::new(),
        is_enclosed: false,
        is_in_macro: false,
    };
    resolver.program_attributes(&source.attributes);
    resolver.declare_regions_and_actors(&source.body);
    let block = resolver.block(&source.body, Level::Calculus, true);
    let body = resolver.make(source.body.range, TermKind::Block(block));
    Program { body, functions: resolver.functions.into_iter().flatten().collect(), ..resolver.program }
}

/// Whether there is an actor, even a broken one, and nothing to run.
fn only_declares(tokens: &Tokens, source: &Source) -> bool {
    use StatementKind::{Actor, Function, Invalid, RustItem};
    let has_actor = (0..tokens.len()).any(|id| tokens.spelling(id) == "actor");
    let statements = &source.body.statements;
    has_actor
        && source.body.tail.is_none()
        && statements.iter().any(|statement| matches!(statement.kind, Actor(_) | Invalid(_)))
        && statements.iter().all(|statement| matches!(statement.kind, Actor(_) | Function(_) | RustItem | Invalid(_)))
}

impl Resolver<'_> {
    fn report(&mut self, problem: Problem, range: Range) {
        self.diagnostics.push(problem.at(range));
    }

    fn invalid(&mut self, problem: Problem, range: Range) -> TermKind {
        self.report(problem, range);
        TermKind::Invalid
    }

    fn fresh_id(&mut self) -> TermId {
        self.program.term_count += 1;
        self.program.term_count - 1
    }

    fn make(&mut self, range: Range, kind: TermKind) -> Term {
        Term { id: self.fresh_id(), range, kind }
    }

    fn spelling(&self, token: usize) -> &str {
        self.program.tokens.spelling(token)
    }
}

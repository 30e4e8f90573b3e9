//! The usages of variables: the `Γ` of Table 5, and the rights of streams.
//!
//! One backward pass finds, at each point, the variables that are still to be used. That decides
//! all at once whether an affine variable is used twice, whether a use may move or must clone, and
//! where a right is released.

mod control;
mod disciplines;
mod failing;
mod liveness;
mod threads;

use super::Shapes;
use crate::diagnostic::Diagnostic;
use crate::program::{ActorId, Program, VariableId};
use crate::term::{Term, TermId};
use crate::tokens::{Range, TokenId};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// How often a variable may be used, and what a use does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Discipline {
    /// Rust data: rustc decides.
    Rust,
    /// Usage 1.
    Once,
    /// Usage ∞. Each use but the last takes a clone.
    Duplicable,
    /// Rust data under `let !`. Every use by value takes a clone, since Rust code may hold a borrow.
    Shared,
}

/// A place where rights can be released.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Point {
    /// On entering a branch or a body.
    Before(TermId),
    /// After a statement, or a term that stands as one.
    After(TermId),
    /// In the `else` that an `if` leaves out; in a `join for`, once every thread has started.
    Otherwise(TermId),
    /// Before an actor's first message.
    Start(ActorId),
}

/// How a thread, a closure, or a Rust closure with `move` takes the variables that it names.
#[derive(Clone, Debug, Default)]
pub struct Captures {
    /// It gets a clone of these, and the others themselves.
    pub cloned: Vec<VariableId>,
    /// A branch of a `join` gives these back.
    pub returned: Vec<VariableId>,
}

/// What becomes of each variable.
#[derive(Debug, Default)]
pub struct Ownership {
    disciplines: Vec<Discipline>,
    /// Variables that hold, or may hold, a right.
    releasable: Vec<bool>,
    /// Rust data that `set`, `get` or `next` works as an end.
    worked: HashSet<VariableId>,
    /// Closures that are only ever called by their name, and so need no box; and their variables.
    direct_closures: HashSet<TermId>,
    direct_variables: HashSet<VariableId>,
    cloned_uses: HashSet<TokenId>,
    captures: HashMap<TermId, Captures>,
    rust_captures: HashMap<Range, Captures>,
    releases: HashMap<Point, BTreeSet<VariableId>>,
}

impl Ownership {
    /// Leaves all of the `variables` to rustc.
    pub(super) fn unrestricted(variables: usize) -> Self {
        Self { disciplines: vec![Discipline::Rust; variables], releasable: vec![false; variables], ..Self::default() }
    }

    /// How many releases there are, at all points together.
    pub(super) fn release_count(&self) -> usize {
        self.releases.values().map(BTreeSet::len).sum()
    }

    /// How `variable` may be used.
    pub fn discipline(&self, variable: VariableId) -> Discipline {
        self.disciplines[variable]
    }

    /// Whether `variable` is dropped as soon as no use of it can be reached.
    pub fn is_releasable(&self, variable: VariableId) -> bool {
        self.releasable[variable]
    }

    /// Whether the program changes `variable` although it need not say `mut`.
    pub fn is_changed(&self, variable: VariableId) -> bool {
        self.releasable[variable] || self.worked.contains(&variable)
    }

    /// Whether the closure `term` is only ever called by its name.
    pub fn is_direct_closure(&self, term: &Term) -> bool {
        self.direct_closures.contains(&term.id)
    }

    /// Whether `variable` names such a closure.
    pub fn is_direct_variable(&self, variable: VariableId) -> bool {
        self.direct_variables.contains(&variable)
    }

    /// Whether the use by value of `variable` at `token` takes a clone.
    pub fn clones(&self, variable: VariableId, token: TokenId) -> bool {
        self.disciplines[variable] == Discipline::Shared || self.cloned_uses.contains(&token)
    }

    /// How the thread or closure with this `body` captures.
    pub fn captures(&self, body: &Term) -> Captures {
        self.captures.get(&body.id).cloned().unwrap_or_default()
    }

    /// How the Rust closure or block at `range` captures.
    pub fn rust_captures(&self, range: Range) -> Captures {
        self.rust_captures.get(&range).cloned().unwrap_or_default()
    }

    /// What is released at `point`. Some of it may have been moved away already.
    pub fn releases(&self, point: Point) -> impl Iterator<Item = VariableId> {
        self.releases.get(&point).into_iter().flatten().copied()
    }
}

pub(super) fn analyse(program: &Program, shapes: &Shapes, diagnostics: &mut Vec<Diagnostic>) -> Ownership {
    let ownership = disciplines::assign(program, shapes);
    disciplines::refuse_affine_promotions(program, &ownership, diagnostics);
    liveness::analyse(program, shapes, ownership, diagnostics)
}

/// The variables that `term` names and does not bind, each with the first place where it does.
pub fn free_variables(term: &Term, program: &Program) -> BTreeMap<VariableId, Range> {
    let mut free = BTreeMap::new();
    for (variable, range) in term.mentions() {
        if !term.range.contains(program.variables[variable].name) {
            free.entry(variable).and_modify(|first: &mut Range| *first = range.min(*first)).or_insert(range);
        }
    }
    free
}

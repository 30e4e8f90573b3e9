//! Which closures can reach a `!`. Those must be `Clone`, and the others may own anything.

use super::typed::Typed;
use crate::term::TermId;
use std::collections::{HashMap, HashSet};

/// Stands for the closures that a function type may hold.
pub(super) type Source = usize;

#[derive(Default)]
pub(super) struct Clones {
    /// For each source, those that are cloned with it: what flows into it, and what it captures.
    implied: Vec<Vec<Source>>,
    literals: HashMap<Source, TermId>,
    promoted: Vec<Source>,
}

impl Clones {
    pub fn source(&mut self) -> Source {
        self.implied.push(Vec::new());
        self.implied.len() - 1
    }

    pub fn flows(&mut self, from: Source, to: Source) {
        self.implied[to].push(from);
    }

    pub fn literal<'a>(&mut self, term: TermId, closure: &Typed, captured: impl Iterator<Item = &'a Typed>) {
        if let Typed::Function(arrow) = closure {
            self.literals.insert(arrow.source, term);
            self.implied[arrow.source].extend(captured.flat_map(sources));
        }
    }

    pub fn promoted(&mut self, value: &Typed) {
        self.promoted.extend(sources(value));
    }

    pub fn solve(&mut self) -> HashSet<TermId> {
        let mut cloned = HashSet::new();
        while let Some(source) = self.promoted.pop() {
            cloned.extend(self.literals.get(&source));
            self.promoted.append(&mut self.implied[source]);
        }
        cloned
    }
}

/// The functions that a value of this type holds itself.
fn sources(value: &Typed) -> Vec<Source> {
    match value {
        Typed::Function(arrow) => vec![arrow.source],
        Typed::Bang(inner) => sources(inner),
        Typed::Tuple(parts) => parts.iter().flat_map(sources).collect(),
        _ => Vec::new(),
    }
}

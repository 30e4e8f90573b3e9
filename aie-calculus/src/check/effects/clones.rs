//! Which closures can reach a `!`. Those must be `Clone`, and the others may own anything.

use super::typed::Typed;
use crate::core::BodyId;
use crate::set::Set;
use aie_syntax::ids::Table;
use std::collections::HashMap;

aie_syntax::ids! {
    /// Stands for the closures that a function type may hold.
    pub(super) struct Source;
}

#[derive(Default)]
pub(super) struct Clones {
    /// For each source, those that are cloned with it: what flows into it, and what it captures.
    implied: Table<Source, Vec<Source>>,
    literals: HashMap<Source, BodyId>,
    promoted: Vec<Source>,
}

impl Clones {
    pub fn source(&mut self) -> Source {
        self.implied.push(Vec::new())
    }

    pub fn flows(&mut self, from: Source, to: Source) {
        self.implied[to].push(from);
    }

    pub fn literal(&mut self, body: BodyId, closure: &Typed, captured: &[&Typed]) {
        for source in sources(closure) {
            self.literals.insert(source, body);
            self.implied[source].extend(captured.iter().copied().flat_map(sources));
        }
    }

    pub fn promoted(&mut self, value: &Typed) {
        self.promoted.extend(sources(value));
    }

    pub fn solve(&mut self) -> Set<BodyId> {
        let mut cloned = Set::default();
        while let Some(source) = self.promoted.pop() {
            self.literals.get(&source).into_iter().for_each(|&body| cloned.insert(body));
            self.promoted.append(&mut self.implied[source]);
        }
        cloned
    }
}

/// The functions that a value of this type holds itself.
fn sources(value: &Typed) -> Vec<Source> {
    let source = |leaf: &Typed| if let Typed::Function(arrow) = leaf { Some(arrow.source) } else { None };
    value.leaves().into_iter().filter_map(source).collect()
}

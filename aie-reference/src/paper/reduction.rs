//! Table 2, lower half: reduction.

use super::Storage::{Persistent, Volatile};
use super::{NormalForm, Store, Term};
use crate::{Ending, Outcome, State};

/// The rules of Table 2, in its order, and the one for `mark`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reduction {
    /// `E[(λx.M) V] → E[[V/x]M]`
    Beta,
    /// `E[let !x = !V in M] → E[[V/x]M]`
    Let,
    /// `E[set(x, V)] → E[*] | (x ← V)`
    Set,
    /// `E[pset(x, V)] → E[*] | (x ⇐ V)`
    PersistentSet,
    /// `E[get(x)] | (x ← V) → E[V]`
    Get,
    /// `E[get(x)] | (x ⇐ !V) → E[!V] | (x ⇐ !V)`
    PersistentGet,
    /// `E[mark(n); M] → E[M]`, logging `n`
    Mark,
}

impl Reduction {
    /// Every rule.
    pub const ALL: [Self; 7] =
        [Self::Beta, Self::Let, Self::Set, Self::PersistentSet, Self::Get, Self::PersistentGet, Self::Mark];
}

impl NormalForm {
    /// The reductions in which the thread at `index` takes part.
    pub fn reductions(&self, index: usize) -> Vec<(Reduction, Self)> {
        let mut thread = self.threads[index].clone();
        // This program, with `E[M]` for the thread's `E[redex]`.
        let plug = |term: Term| {
            let mut next = self.clone();
            *next.threads[index].hole() = term;
            next
        };
        let reducts = match &*thread.hole() {
            Term::Apply(function, value) => match &**function {
                Term::Lambda(x, _, body) => vec![(Reduction::Beta, plug(body.substituted(x, value)))],
                _ => vec![],
            },
            Term::Let(x, banged, body) => match &**banged {
                Term::Bang(value) => vec![(Reduction::Let, plug(body.substituted(x, value)))],
                _ => vec![],
            },
            Term::Set(Volatile, x, value) => vec![(Reduction::Set, plug(Term::Unit).with_store(Volatile, x, value))],
            Term::Set(Persistent, x, value) => {
                vec![(Reduction::PersistentSet, plug(Term::Unit).with_store(Persistent, x, value))]
            }
            Term::Get(x) => (self.stores.iter().enumerate())
                .filter(|(_, store)| store.address == **x)
                .filter_map(|(position, store)| match (store.storage, &store.value) {
                    (Volatile, value) => Some((Reduction::Get, plug(value.clone()).without_store(position))),
                    (Persistent, value @ Term::Bang(_)) => Some((Reduction::PersistentGet, plug(value.clone()))),
                    (Persistent, _) => None,
                })
                .collect(),
            Term::Mark(number, rest) => match **number {
                Term::Number(number) => vec![(Reduction::Mark, plug((**rest).clone()).with_mark(number))],
                _ => vec![],
            },
            _ => vec![],
        };
        reducts.into_iter().map(|(rule, reduct)| (rule, reduct.normalised())).collect()
    }

    /// Whether `thread` is `E[get(x)]`, with no store for `x`.
    pub fn is_waiting(&self, thread: &Term) -> bool {
        matches!(thread.clone().hole(), Term::Get(x) if self.stores.iter().all(|store| store.address != **x))
    }

    fn with_store(mut self, storage: super::Storage, address: &Term, value: &Term) -> Self {
        self.stores.push(Store { storage, address: address.clone(), value: value.clone() });
        self
    }

    fn without_store(mut self, position: usize) -> Self {
        self.stores.remove(position);
        self
    }

    fn with_mark(mut self, number: u64) -> Self {
        self.marks.push(number);
        self.marks.sort_unstable();
        self
    }
}

impl State for NormalForm {
    type Key = Vec<u8>;
    type Rule = Reduction;

    fn key(&self) -> Vec<u8> {
        self.canonical()
    }

    fn steps(&self) -> Vec<(Reduction, Self)> {
        (0..self.threads.len()).flat_map(|index| self.reductions(index)).collect()
    }

    fn threads(&self) -> usize {
        self.threads.len()
    }

    fn outcome(&self) -> Outcome {
        let unfinished: Vec<&Term> = self.threads.iter().filter(|thread| !thread.is_value()).collect();
        let ending = match self.threads[..] {
            _ if !unfinished.iter().all(|thread| self.is_waiting(thread)) => Ending::Wrong,
            _ if !unfinished.is_empty() => Ending::Stuck(unfinished.len()),
            [Term::Number(number)] if self.has_result => Ending::Finished(Some(number)),
            _ => Ending::Finished(None),
        };
        Outcome { marks: self.marks.clone(), ending }
    }
}

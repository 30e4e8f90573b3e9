//! Table 2, upper half: structural equivalence.
//!
//! ```text
//!        P | P'  ≡  P' | P                         (Commut.)
//! (P | P') | P'' ≡  P | (P' | P'')                 (Assoc.)
//!     νx P | P'  ≡  νx (P | P')    x ∉ FV(P')      (ν|)
//!      E[νx M]   ≡  νx E[M]        x ∉ FV(E)       (νE)
//! ```

use super::{Name, Program, Storage, Term};
use std::hash::{DefaultHasher, Hash, Hasher};

/// `νx₁…νxₘ (M₁ | … | Mₙ | S₁ | … | Sₚ)`, where no `Mᵢ` is `E[νx M]` or `M | N`. Every program is
/// equivalent to one, which is unique up to order and renaming.
#[derive(Clone, Debug)]
pub struct NormalForm {
    /// Each `xᵢ`, with its region.
    pub addresses: Vec<(Name, Name)>,
    /// Each `Mᵢ`.
    pub threads: Vec<Term>,
    /// Each `Sᵢ`.
    pub stores: Vec<Store>,
    /// The numbers marked so far, sorted.
    pub marks: Vec<u64>,
    /// Whether the program began as one term beside stores, so that its value is the result.
    pub has_result: bool,
}

/// `(x ← V)` or `(x ⇐ V)`
#[derive(Clone, Debug)]
pub struct Store {
    /// Which of the two.
    pub storage: Storage,
    /// `x`
    pub address: Term,
    /// `V`
    pub value: Term,
}

impl Store {
    /// This store as a program.
    pub fn to_term(&self) -> Term {
        Term::Store(self.storage, self.address.clone().into(), self.value.clone().into())
    }
}

impl NormalForm {
    /// The normal form of `program`.
    pub fn new(program: &Term) -> Self {
        let (threads, has_result) = (vec![program.clone()], has_result(program));
        Self { addresses: Vec::new(), threads, stores: Vec::new(), marks: Vec::new(), has_result }.normalised()
    }

    /// Applies the equations from left to right for as long as one applies.
    pub(super) fn normalised(mut self) -> Self {
        let mut index = 0;
        while index < self.threads.len() {
            if let Term::New(name, region, body) = self.threads[index].hole() {
                let (name, region, body) = (name.clone(), region.clone(), body.clone());
                let address = self.fresh(&name);
                *self.threads[index].hole() = body.substituted(&name, &Term::Variable(address.clone()));
                self.addresses.push((address, region));
                continue;
            }
            match self.threads.remove(index) {
                Term::Parallel(left, right) => drop(self.threads.splice(index..index, [*left, *right])),
                Term::Store(storage, address, value) => {
                    self.stores.push(Store { storage, address: *address, value: *value })
                }
                thread => {
                    self.threads.insert(index, thread);
                    index += 1;
                }
            }
        }
        self
    }

    fn fresh(&self, stem: &Name) -> Name {
        let terms = || self.threads.iter().chain(self.stores.iter().map(|store| &store.value));
        let is_taken = |name: &Name| {
            self.addresses.iter().any(|(address, _)| address == name) || terms().any(|term| term.binds(name))
        };
        (1..)
            .map(|number| Name::from(format!("{stem}_{number}")))
            .find(|name| !is_taken(name))
            .expect("finitely many names are taken")
    }

    /// This normal form as the body of a program with the regions of `original`.
    pub fn to_program(&self, original: &Program) -> Program {
        let parts = self.threads.iter().cloned().chain(self.stores.iter().map(Store::to_term));
        let parallel = parts.reduce(|left, right| Term::Parallel(left.into(), right.into())).unwrap_or(Term::Unit);
        let body = self
            .addresses
            .iter()
            .rfold(parallel, |body, (name, region)| Term::New(name.clone(), region.clone(), body.into()));
        Program { system: original.system, regions: original.regions.clone(), body }
    }

    /// A description that two normal forms share exactly when they are equivalent, once each `νx`
    /// that binds nothing is left out.
    pub(super) fn canonical(&self) -> Vec<u8> {
        let stores: Vec<Term> = self.stores.iter().map(Store::to_term).collect();
        let mut parts: Vec<Part> =
            self.threads.iter().chain(&stores).map(|term| Part::new(term, &self.addresses)).collect();
        parts.sort();
        let mut description = least_description(&parts.iter().collect::<Vec<_>>(), &[]);
        description.extend(self.marks.iter().flat_map(|mark| mark.to_le_bytes()));
        description
    }
}

fn has_result(program: &Term) -> bool {
    match program {
        Term::New(_, _, body) => has_result(body),
        Term::Parallel(left, right) => (left.is_store() && has_result(right)) || (right.is_store() && has_result(left)),
        _ => true,
    }
}

/// A thread or a store, without the names of its variables.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Part {
    /// The term in prefix order, with de Bruijn indices, and with each address's region for it.
    shape: Vec<u8>,
    /// The addresses, in the order in which they occur.
    addresses: Vec<usize>,
}

impl Part {
    fn new(term: &Term, addresses: &[(Name, Name)]) -> Self {
        let mut part = Self::default();
        part.describe(term, addresses, &mut Vec::new());
        part
    }

    fn describe<'a>(&mut self, term: &'a Term, addresses: &[(Name, Name)], bound: &mut Vec<&'a Name>) {
        std::mem::discriminant(term).hash(self);
        match term {
            Term::Number(number) => number.hash(self),
            Term::Lambda(_, ty, _) => ty.hash(self),
            Term::New(_, region, _) => region.hash(self),
            Term::Set(storage, ..) | Term::Store(storage, ..) => storage.hash(self),
            Term::Variable(name) => {
                let index = bound.iter().rev().position(|binder| *binder == name);
                let address = addresses.iter().position(|(address, _)| address == name).filter(|_| index.is_none());
                (index, address.map(|address| &addresses[address].1)).hash(self);
                self.addresses.extend(address);
            }
            _ => {}
        }
        for (binder, part) in term.parts() {
            let depth = bound.len();
            bound.extend(binder);
            self.describe(part, addresses, bound);
            bound.truncate(depth);
        }
    }
}

/// `Hash` feeds a prefix-free encoding of a value to its hasher. This one keeps all of it.
impl Hasher for Part {
    fn write(&mut self, bytes: &[u8]) {
        self.shape.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        hasher.write(&self.shape);
        hasher.finish()
    }
}

/// Writes out `parts`, which are sorted by shape, numbering addresses as they first occur after
/// those in `numbered`. Parts of one shape may come in any order: the least text is the canonical one.
fn least_description(parts: &[&Part], numbered: &[usize]) -> Vec<u8> {
    let Some(first) = parts.first() else { return Vec::new() };
    let mut candidates = Vec::new();
    for (index, part) in parts.iter().enumerate().take_while(|(_, part)| part.shape == first.shape) {
        let rest = [&parts[..index], &parts[index + 1..]].concat();
        let (mut text, mut after) = (part.shape.clone(), numbered.to_vec());
        for address in &part.addresses {
            let number = after.iter().position(|known| known == address).unwrap_or(after.len());
            after.extend((number == after.len()).then_some(address));
            text.extend(number.to_le_bytes());
        }
        let is_apart =
            rest.iter().all(|other| !other.addresses.iter().any(|address| after[numbered.len()..].contains(address)));
        candidates.push((text, is_apart, after, rest));
    }
    // Parts with equal text whose new addresses occur nowhere else are interchangeable: try one.
    candidates.sort();
    candidates.dedup_by(|one, other| one.0 == other.0 && (one.2 == other.2 || (one.1 && other.1)));
    let least = candidates.iter().take_while(|candidate| candidate.0 == candidates[0].0);
    least
        .map(|(text, _, after, rest)| [text.clone(), least_description(rest, after)].concat())
        .min()
        .unwrap_or_default()
}

//! Types with unknowns in them, and their unification.

use crate::core::{ActorType, RegionId};
use crate::limits;
use aie_syntax::ids::Table;
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::{ActorName, EndKind};
use std::collections::HashMap;
use std::rc::Rc;

aie_syntax::ids! {
    /// A type in a [`Unifier`].
    pub(super) struct Slot;
}

impl Slot {
    pub const UNIT: Self = Self(0);
    pub const INVALID: Self = Self(1);
}

#[derive(Clone)]
pub(super) enum Entry {
    /// Not known yet. With `is_rust` it can only become Rust data or `()`.
    Unknown {
        is_rust: bool,
    },
    Same(Slot),
    /// The type of a mistake. It fits everywhere, so that the mistake has no echo.
    Invalid,
    /// Rust data, with its text. A literal or a primitive type `is_scalar`: plainly no end, tuple or function.
    Data {
        text: Option<Range>,
        is_scalar: bool,
    },
    Behaviour,
    Tuple(Rc<[Slot]>),
    Bang(Slot),
    Function(Slot, Slot),
    Address(RegionId),
    End(EndKind, Slot),
    Handle(ActorType, ActorName),
}

impl Entry {
    pub const DATA: Self = Self::Data { text: None, is_scalar: false };

    /// Whether it is Rust data that may be anything.
    pub fn is_opaque(&self) -> bool {
        matches!(self, Self::Data { is_scalar: false, .. } | Self::Unknown { is_rust: true })
    }

    pub fn parts(&self) -> Vec<Slot> {
        match *self {
            Self::Tuple(ref parts) => parts.to_vec(),
            Self::Bang(inner) | Self::End(_, inner) => vec![inner],
            Self::Function(parameter, result) => vec![parameter, result],
            Self::Unknown { .. }
            | Self::Same(_)
            | Self::Invalid
            | Self::Data { .. }
            | Self::Behaviour
            | Self::Address(_)
            | Self::Handle(..) => Vec::new(),
        }
    }
}

/// Why two types are not one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Clash {
    Different,
    Infinite,
    TooLarge,
}

/// A `!`, a `|`, a closure or a `fn` that may yet turn out to be Rust's.
pub(super) struct Neutral {
    pub token: TokenId,
    /// What an operator would need to be Rust data.
    pub operands: Vec<Slot>,
}

pub(super) struct Unifier {
    entries: Table<Slot, Entry>,
    /// The forms that a type has come from, while nothing but such forms has that type.
    neutral: HashMap<Slot, Vec<Neutral>>,
    /// The forms whose values Rust has turned out to use.
    pub used_by_rust: Vec<TokenId>,
    /// What is left of the steps that one operation may take. Sharing makes a small table a huge tree.
    fuel: usize,
}

impl Default for Unifier {
    fn default() -> Self {
        let mut entries = Table::default();
        entries.push(Entry::Tuple(Rc::new([])));
        entries.push(Entry::Invalid);
        Self { entries, neutral: HashMap::new(), used_by_rust: Vec::new(), fuel: 0 }
    }
}

impl Unifier {
    pub fn add(&mut self, entry: Entry) -> Slot {
        self.entries.push(entry)
    }

    pub fn count(&self) -> usize {
        self.entries.len()
    }

    pub fn unknown(&mut self) -> Slot {
        self.add(Entry::Unknown { is_rust: false })
    }

    /// Rust data, unless inference forces `()`.
    pub fn rust(&mut self) -> Slot {
        self.add(Entry::Unknown { is_rust: true })
    }

    /// The type of a function's one argument: none is `()`, and several are a tuple.
    pub fn argument(&mut self, parts: Vec<Slot>) -> Slot {
        if let [only] = parts[..] { only } else { self.add(Entry::Tuple(parts.into())) }
    }

    pub fn root(&self, mut slot: Slot) -> Slot {
        while let Entry::Same(next) = self.entries[slot] {
            slot = next;
        }
        slot
    }

    pub fn get(&self, slot: Slot) -> Entry {
        self.entries[self.root(slot)].clone()
    }

    pub fn mark_neutral(&mut self, slot: Slot, form: Neutral) {
        self.neutral.insert(slot, vec![form]);
    }

    /// Reads the forms that `slot` has come from as Rust's, if they can be.
    pub fn hand_to_rust(&mut self, slot: Slot) -> bool {
        self.fuel = usize::MAX;
        let root = self.root(slot);
        self.neutral.contains_key(&root) && self.restrict_to_rust(root).is_ok()
    }

    fn spend(&mut self) -> Result<(), Clash> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Clash::TooLarge)?;
        Ok(())
    }

    pub fn unify(&mut self, left: Slot, right: Slot) -> Result<(), Clash> {
        self.fuel = 3 * limits::TYPE_SIZE;
        let result = self.merge(left, right);
        if result.is_err() {
            self.poison(left);
            self.poison(right);
        }
        result
    }

    fn merge(&mut self, left: Slot, right: Slot) -> Result<(), Clash> {
        self.spend()?;
        let (left, right) = (self.root(left), self.root(right));
        if left == right {
            return Ok(());
        }
        match (self.get(left), self.get(right)) {
            // The younger unknown gives way, which keeps chains of `Same` short.
            (Entry::Unknown { .. }, Entry::Unknown { is_rust }) if left < right => self.solve(right, is_rust, left),
            (Entry::Unknown { is_rust }, _) => self.solve(left, is_rust, right),
            (_, Entry::Unknown { is_rust }) => self.solve(right, is_rust, left),
            (Entry::Invalid, _) | (_, Entry::Invalid) => {
                self.poison(left);
                self.poison(right);
                Ok(())
            }
            (Entry::Data { .. }, Entry::Data { .. }) => Ok(()),
            (Entry::Data { is_scalar, .. }, _) => self.merge_with_data(is_scalar, right),
            (_, Entry::Data { is_scalar, .. }) => self.merge_with_data(is_scalar, left),
            (first, second) if have_same_head(&first, &second) => {
                let mut pairs = first.parts().into_iter().zip(second.parts());
                pairs.try_for_each(|(left, right)| self.merge(left, right))?;
                self.merge_neutral(left.min(right), left.max(right));
                Ok(())
            }
            (_, _) => Err(Clash::Different),
        }
    }

    /// Two forms of one type are Rust's together, and neither is once it has met a type of the calculus.
    fn merge_neutral(&mut self, older: Slot, younger: Slot) {
        if let (Some(mut forms), Some(more)) = (self.neutral.remove(&older), self.neutral.remove(&younger)) {
            forms.extend(more);
            self.neutral.insert(older, forms);
            self.entries[younger] = Entry::Same(older);
        }
    }

    /// A Rust type may be an alias of an end, a handle or a tuple. rustc checks that it is.
    fn merge_with_data(&mut self, is_scalar: bool, other: Slot) -> Result<(), Clash> {
        let is_operator = self.neutral.contains_key(&other) && !matches!(self.get(other), Entry::Function(..));
        if is_scalar && !is_operator { Err(Clash::Different) } else { self.restrict_to_rust(other) }
    }

    fn solve(&mut self, unknown: Slot, is_rust: bool, solution: Slot) -> Result<(), Clash> {
        if is_rust {
            self.restrict_to_rust(solution)?;
        }
        self.refuse_occurrence(unknown, solution)?;
        self.entries[unknown] = Entry::Same(solution);
        Ok(())
    }

    fn refuse_occurrence(&mut self, unknown: Slot, within: Slot) -> Result<(), Clash> {
        self.spend()?;
        if self.root(within) == unknown {
            return Err(Clash::Infinite);
        }
        self.get(within).parts().into_iter().try_for_each(|part| self.refuse_occurrence(unknown, part))
    }

    fn restrict_to_rust(&mut self, slot: Slot) -> Result<(), Clash> {
        self.spend()?;
        let root = self.root(slot);
        match self.get(root) {
            Entry::Unknown { .. } => self.entries[root] = Entry::Unknown { is_rust: true },
            Entry::Tuple(parts) => parts.iter().try_for_each(|&part| self.restrict_to_rust(part))?,
            Entry::Behaviour | Entry::Bang(_) | Entry::Function(..) | Entry::Address(_) => self.read_as_rust(root)?,
            Entry::Same(_) | Entry::Invalid | Entry::Data { .. } | Entry::End(..) | Entry::Handle(..) => {}
        }
        Ok(())
    }

    /// Reads the forms behind `root` as Rust's, with the operators that give their operands.
    fn read_as_rust(&mut self, root: Slot) -> Result<(), Clash> {
        let (mut rest, mut forms) = (vec![root], Vec::new());
        while let Some(slot) = rest.pop().map(|slot| self.root(slot)) {
            let entry = self.get(slot);
            match self.neutral.remove(&slot) {
                Some(found) if slot == root || !matches!(entry, Entry::Function(..)) => {
                    rest.extend(found.iter().flat_map(|form| &form.operands));
                    forms.push((slot, found));
                }
                _ if matches!(entry, Entry::Unknown { .. } | Entry::Data { .. } | Entry::Invalid) => {}
                _ if forms.iter().any(|(seen, _)| *seen == slot) => {}
                _ => return Err(Clash::Different),
            }
        }
        for (slot, found) in forms {
            self.entries[slot] = Entry::DATA;
            self.used_by_rust.extend(found.iter().map(|form| form.token));
        }
        Ok(())
    }

    /// Makes the unknowns in `slot` invalid: after a mistake, a guess at them would mislead.
    pub fn poison(&mut self, slot: Slot) {
        let mut rest = vec![slot];
        for _ in 0..limits::TYPE_SIZE {
            let Some(root) = rest.pop().map(|slot| self.root(slot)) else { return };
            if let Entry::Unknown { .. } = self.entries[root] {
                self.entries[root] = Entry::Invalid;
            }
            rest.extend(self.entries[root].parts());
        }
    }
}

fn have_same_head(first: &Entry, second: &Entry) -> bool {
    match (first, second) {
        (Entry::Behaviour, Entry::Behaviour)
        | (Entry::Bang(_), Entry::Bang(_))
        | (Entry::Function(..), Entry::Function(..))
        // Which actor a path with no summary means is for rustc to say.
        | (Entry::Handle(ActorType::Foreign(_), _), Entry::Handle(..))
        | (Entry::Handle(..), Entry::Handle(ActorType::Foreign(_), _)) => true,
        (Entry::Tuple(first), Entry::Tuple(second)) => first.len() == second.len(),
        (Entry::Address(first), Entry::Address(second)) => first == second,
        (Entry::End(first, _), Entry::End(second, _)) => first == second,
        (Entry::Handle(first, _), Entry::Handle(second, _)) => first == second,
        (_, _) => false,
    }
}

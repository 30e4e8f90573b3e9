//! Shapes with unknowns in them, and their unification.

use super::Shape;
use crate::limits;
use crate::program::{Program, RegionId};
use crate::syntax::{ActorName, EndKind};
use crate::tokens::Range;
use std::rc::Rc;

/// An index into a [`Table`].
pub(super) type Slot = usize;

#[derive(Clone)]
pub(super) enum Entry {
    /// Not known yet. With `is_rust` it can only become Rust data or `()`.
    Unknown {
        is_rust: bool,
    },
    Same(Slot),
    /// The type of a mistake. It fits everywhere, so that the mistake has no echo.
    Invalid,
    Data(Option<Range>),
    Behaviour,
    Tuple(Rc<[Slot]>),
    Bang(Slot),
    Function(Slot, Slot),
    Address(RegionId),
    End(EndKind, Slot),
    Handle(ActorName),
}

/// Why two shapes are not one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Clash {
    Different,
    Infinite,
    TooLarge,
}

pub(super) struct Table<'a> {
    program: &'a Program,
    entries: Vec<Entry>,
    /// What is left of the steps that one operation may take. Sharing makes a small table a huge tree.
    fuel: usize,
}

impl<'a> Table<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, entries: Vec::new(), fuel: 0 }
    }

    pub fn add(&mut self, entry: Entry) -> Slot {
        self.entries.push(entry);
        self.entries.len() - 1
    }

    fn root(&self, mut slot: Slot) -> Slot {
        while let Entry::Same(next) = self.entries[slot] {
            slot = next;
        }
        slot
    }

    pub fn get(&self, slot: Slot) -> Entry {
        self.entries[self.root(slot)].clone()
    }

    fn parts(&self, slot: Slot) -> Vec<Slot> {
        match self.get(slot) {
            Entry::Tuple(parts) => parts.to_vec(),
            Entry::Bang(inner) | Entry::End(_, inner) => vec![inner],
            Entry::Function(parameter, result) => vec![parameter, result],
            _ => Vec::new(),
        }
    }

    /// Whether `slot` is Rust data that is plainly no end, tuple or function.
    pub fn is_scalar(&self, slot: Slot) -> bool {
        matches!(self.get(slot), Entry::Data(Some(range)) if self.program.tokens.is_scalar(range))
    }

    fn step(&mut self) -> Result<(), Clash> {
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
        self.step()?;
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
            (Entry::Data(_), _) => self.merge_with_data(left, right),
            (_, Entry::Data(_)) => self.merge_with_data(right, left),
            (first, second) if self.have_same_head(&first, &second) => self
                .parts(left)
                .into_iter()
                .zip(self.parts(right))
                .try_for_each(|(left, right)| self.merge(left, right)),
            _ => Err(Clash::Different),
        }
    }

    fn have_same_head(&self, first: &Entry, second: &Entry) -> bool {
        match (first, second) {
            (Entry::Behaviour, Entry::Behaviour)
            | (Entry::Bang(_), Entry::Bang(_))
            | (Entry::Function(..), Entry::Function(..)) => true,
            (Entry::Tuple(first), Entry::Tuple(second)) => first.len() == second.len(),
            (Entry::Address(first), Entry::Address(second)) => first == second,
            (Entry::End(first, _), Entry::End(second, _)) => first == second,
            // Whether two names from elsewhere mean one actor is for rustc to say.
            (Entry::Handle(first), Entry::Handle(second)) => {
                self.program.actor_named(*first) == self.program.actor_named(*second)
            }
            _ => false,
        }
    }

    /// A Rust type may be an alias of an end, a handle or a tuple. rustc checks that it is.
    fn merge_with_data(&mut self, data: Slot, other: Slot) -> Result<(), Clash> {
        match self.get(other) {
            Entry::Data(_) => Ok(()),
            Entry::Tuple(parts) if parts.is_empty() => Err(Clash::Different),
            _ if self.is_scalar(data) => Err(Clash::Different),
            _ => self.restrict_to_rust(other),
        }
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
        self.step()?;
        if self.root(within) == unknown {
            return Err(Clash::Infinite);
        }
        self.parts(within).into_iter().try_for_each(|part| self.refuse_occurrence(unknown, part))
    }

    fn restrict_to_rust(&mut self, slot: Slot) -> Result<(), Clash> {
        self.step()?;
        let root = self.root(slot);
        match self.get(root) {
            Entry::Unknown { .. } => self.entries[root] = Entry::Unknown { is_rust: true },
            Entry::Tuple(parts) => parts.iter().try_for_each(|&part| self.restrict_to_rust(part))?,
            Entry::Behaviour | Entry::Bang(_) | Entry::Function(..) | Entry::Address(_) => {
                return Err(Clash::Different);
            }
            Entry::Same(_) | Entry::Invalid | Entry::Data(_) | Entry::End(..) | Entry::Handle(_) => {}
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
            rest.extend(self.parts(root));
        }
    }

    /// `slot` in the user's syntax, for a message.
    pub fn show(&self, slot: Slot) -> String {
        self.show_within(slot, 6, false)
    }

    fn show_within(&self, slot: Slot, depth: usize, is_tight: bool) -> String {
        let Some(depth) = depth.checked_sub(1) else { return "…".to_owned() };
        let show = |slot, is_tight| self.show_within(slot, depth, is_tight);
        let tokens = &self.program.tokens;
        match self.get(slot) {
            Entry::Data(Some(range)) if !tokens.is_literal(range.start) => tokens.excerpt(range),
            Entry::Data(_) | Entry::Unknown { is_rust: true } => "{Rust data}".to_owned(),
            Entry::Unknown { .. } | Entry::Invalid | Entry::Same(_) => "_".to_owned(),
            Entry::Behaviour => "Behaviour".to_owned(),
            Entry::Tuple(parts) => {
                format!("({})", parts.iter().take(4).map(|&part| show(part, false)).collect::<Vec<_>>().join(", "))
            }
            Entry::Bang(inner) => format!("!{}", show(inner, true)),
            Entry::Function(parameter, result) if is_tight => {
                format!("({} -o {})", show(parameter, true), show(result, false))
            }
            Entry::Function(parameter, result) => format!("{} -o {}", show(parameter, true), show(result, false)),
            Entry::Address(region) => format!("Reg<{}>", tokens.spelling(self.program.regions[region].name)),
            Entry::End(kind, content) => format!("{}<{}>", kind.name(), show(content, false)),
            Entry::Handle(actor) => format!("Actor<{}>", tokens.excerpt(actor.path)),
        }
    }
}

/// Turns slots into shapes, and measures them against the limits.
pub(super) struct Freezer<'a> {
    table: &'a Table<'a>,
    /// What each region holds: an address's Rust type spells it out.
    contents: &'a [Slot],
    done: Vec<Option<Frozen>>,
}

#[derive(Clone)]
struct Frozen {
    shape: Shape,
    size: usize,
    height: usize,
}

impl<'a> Freezer<'a> {
    pub fn new(table: &'a Table<'a>, contents: &'a [Slot]) -> Self {
        Self { table, contents, done: vec![None; table.entries.len()] }
    }

    /// The shape of `slot`, unless it is too large.
    pub fn shape(&mut self, slot: Slot) -> Option<Shape> {
        self.freeze(slot, limits::NESTING).map(|frozen| frozen.shape)
    }

    fn freeze(&mut self, slot: Slot, depth: usize) -> Option<Frozen> {
        let root = self.table.root(slot);
        if let Some(frozen) = &self.done[root] {
            return Some(frozen.clone());
        }
        let entry = self.table.get(root);
        let slots =
            if let Entry::Address(region) = entry { vec![self.contents[region]] } else { self.table.parts(root) };
        let parts =
            slots.into_iter().map(|part| self.freeze(part, depth.checked_sub(1)?)).collect::<Option<Vec<_>>>()?;
        let size = 1 + parts.iter().map(|part| part.size).sum::<usize>();
        let height = 1 + parts.iter().map(|part| part.height).max().unwrap_or(0);
        let part = |index: usize| Rc::new(parts[index].shape.clone());
        let shape = match entry {
            Entry::Data(range) => Shape::Data(range),
            Entry::Unknown { is_rust: true } | Entry::Invalid | Entry::Same(_) => Shape::Data(None),
            // A type that nothing constrains is `()`.
            Entry::Unknown { is_rust: false } | Entry::Tuple(_) => {
                Shape::Tuple(parts.iter().map(|part| part.shape.clone()).collect())
            }
            Entry::Behaviour => Shape::Behaviour,
            Entry::Bang(_) => Shape::Bang(part(0)),
            Entry::Function(..) => Shape::Function(part(0), part(1)),
            Entry::Address(region) => Shape::Address(region),
            Entry::End(kind, _) => Shape::End(kind, part(0)),
            Entry::Handle(actor) => Shape::Handle(actor),
        };
        self.done[root] =
            (size <= limits::TYPE_SIZE && height <= limits::NESTING).then_some(Frozen { shape, size, height });
        self.done[root].clone()
    }
}

//! What the rules demand of types, and the types that come out.

use super::Elaborator;
use super::table::{Clash, Entry, Slot};
use crate::core::{Arrow, RegionId, StepId, Type, VariableId};
use crate::diagnostic::{Diagnostic, Limit, Mismatch, Syntax, Typing};
use crate::limits;
use aie_syntax::ids::Table;
use aie_syntax::tokens::Range;
use std::rc::Rc;

/// What must hold once inference is over.
pub(super) enum Obligation {
    /// The type is an `A`, not `B`.
    Value(Slot, Range),
    /// The type is `()` or `B`.
    Spawnable(Slot, Range),
    /// The type is no handle, or else this is the mistake.
    NoHandle(Slot, Diagnostic),
    /// The `A` of `Reg<r, A>` is what `r` holds.
    Content(Slot, RegionId, Range),
    /// The variable, which a `#[cfg]` at this place may take away, holds nothing of the calculus.
    Plain(VariableId, Range),
}

/// A type that is over, with its measures.
#[derive(Clone)]
struct Frozen {
    ty: Type,
    size: usize,
    height: usize,
}

impl Elaborator<'_> {
    pub fn type_of(&self, step: StepId) -> Entry {
        self.types.get(self.step_types[step])
    }

    /// Reports a mistake, and gives the type of the term that has it.
    pub fn refuse(&mut self, diagnostic: Diagnostic) -> Slot {
        self.report(diagnostic);
        Slot::INVALID
    }

    /// The term at `range` has type `found`, and must have type `expected`.
    pub fn expect(&mut self, found: Slot, expected: Slot, range: Range) {
        // A failed unification changes both types, so what they were is noted first.
        let before = [found, expected].map(|slot| self.types.get(slot));
        match self.types.unify(found, expected) {
            Ok(()) => {}
            Err(Clash::Infinite) => self.report(Typing::InfiniteType.at(range)),
            Err(Clash::TooLarge) => self.too_large(range),
            Err(Clash::Different) => {
                let [found, expected] =
                    [&before[0], &before[1]].map(|entry| self.show_entry(entry, DEPTH_SHOWN, false));
                self.report(Typing::Mismatch { found, expected, why: mismatch(&before[0], &before[1]) }.at(range));
            }
        }
    }

    /// What is at `range` is handed to Rust.
    pub fn expect_rust(&mut self, found: Slot, range: Range) {
        let rust = self.types.rust();
        self.expect(found, rust, range);
    }

    /// `⊢ step : expected`
    pub fn check(&mut self, step: StepId, expected: Slot) {
        self.expect(self.step_types[step], expected, self.range(self.program.source(step)));
    }

    /// `step` gives Rust data or `()`.
    pub fn check_rust(&mut self, step: StepId) {
        let rust = self.types.rust();
        self.check(step, rust);
    }

    /// `⊢ step : A`, where something uses the value.
    pub fn value(&mut self, step: StepId) -> Slot {
        self.used_value(self.step_types[step], self.range(step))
    }

    /// Threads in parallel give no value, so a `|` whose value is used can only be Rust's.
    pub fn used_value(&mut self, slot: Slot, range: Range) -> Slot {
        if matches!(self.types.get(slot), Entry::Behaviour) {
            self.types.hand_to_rust(slot);
        }
        self.as_value(slot, range)
    }

    /// `slot`, if it is an `A`.
    pub fn as_value(&mut self, slot: Slot, range: Range) -> Slot {
        let entry = self.types.get(slot);
        if matches!(entry, Entry::Unknown { is_rust: false }) {
            self.obligations.push(Obligation::Value(slot, range));
        }
        if matches!(entry, Entry::Behaviour) { self.refuse(Typing::BehaviourAsValue.at(range)) } else { slot }
    }

    fn too_large(&mut self, range: Range) {
        if !std::mem::replace(&mut self.is_unbounded, true) {
            self.report(Limit::TypeSize.at(range));
        }
    }

    pub fn discharge_obligations(&mut self) {
        for obligation in std::mem::take(&mut self.obligations) {
            match obligation {
                Obligation::Value(slot, range) => _ = self.as_value(slot, range),
                Obligation::Spawnable(slot, range) => {
                    let found = self.types.get(slot);
                    if !matches!(found, Entry::Behaviour) && self.types.unify(slot, Slot::UNIT).is_err() {
                        let found = self.show_entry(&found, DEPTH_SHOWN, false);
                        self.report(Typing::SpawnWithValue { found }.at(range));
                    }
                }
                Obligation::NoHandle(slot, mistake) => {
                    self.diagnostics.extend(matches!(self.types.get(slot), Entry::Handle(..)).then_some(mistake));
                }
                Obligation::Content(slot, region, range) => self.expect(slot, self.contents[region], range),
                Obligation::Plain(variable, range) => {
                    let is_plain = self.is_plain(self.variable_types[variable]);
                    self.diagnostics.extend((!is_plain).then(|| Syntax::ConditionalDeclaration.at(range)));
                }
            }
        }
    }

    /// Whether nothing of the calculus is known to be in `slot`.
    pub fn is_plain(&self, slot: Slot) -> bool {
        let mut rest = vec![slot];
        for _ in 0..limits::TYPE_SIZE {
            let Some(entry) = rest.pop().map(|slot| self.types.get(slot)) else { return true };
            if !matches!(entry, Entry::Unknown { .. } | Entry::Invalid | Entry::Data { .. } | Entry::Tuple(_)) {
                break;
            }
            rest.extend(entry.parts());
        }
        false
    }

    /// Gives each step and variable its type, unless one is past the limits.
    pub fn freeze_types(&mut self) {
        if !self.is_unbounded
            && let Err(range) = self.freeze_all()
        {
            self.too_large(range);
        }
    }

    fn freeze_all(&mut self) -> Result<(), Range> {
        let mut done = Table::filled(None, self.types.count());
        for region in self.program.regions.ids() {
            let range = self.program.regions[region].content_range;
            self.freeze(self.contents[region], limits::NESTING, &mut done).ok_or(range)?;
        }
        for variable in self.program.variables.ids() {
            let frozen = self.freeze(self.variable_types[variable], limits::NESTING, &mut done);
            self.program.variables[variable].ty = frozen.ok_or(Range::at(self.program.variables[variable].name))?.ty;
        }
        for step in self.program.steps.ids() {
            let frozen = self.freeze(self.step_types[step], limits::NESTING, &mut done);
            self.program.steps[step].ty = frozen.ok_or(self.range(step))?.ty;
        }
        Ok(())
    }

    fn freeze(&self, slot: Slot, depth: usize, done: &mut Table<Slot, Option<Frozen>>) -> Option<Frozen> {
        let root = self.types.root(slot);
        if let Some(frozen) = &done[root] {
            return Some(frozen.clone());
        }
        let entry = self.types.get(root);
        // An address's Rust type spells out what its region holds.
        let slots = if let Entry::Address(region) = entry { vec![self.contents[region]] } else { entry.parts() };
        let (mut parts, mut size, mut height) = (Vec::new(), 1, 1);
        for slot in slots {
            let part = self.freeze(slot, depth.checked_sub(1)?, done)?;
            (size, height) = (size + part.size, height.max(part.height + 1));
            parts.push(part.ty);
        }
        let ty = match entry {
            Entry::Data { text, .. } => Type::Data(text),
            Entry::Unknown { is_rust: true } | Entry::Invalid | Entry::Same(_) => Type::Data(None),
            // A type that nothing constrains is `()`.
            Entry::Unknown { is_rust: false } | Entry::Tuple(_) => Type::Tuple(parts.into()),
            Entry::Behaviour => Type::Behaviour,
            Entry::Bang(_) => Type::Bang(Rc::new(parts.remove(0))),
            Entry::Function(..) => {
                Type::Function(Rc::new(Arrow { parameter: parts.remove(0), effect: None, result: parts.remove(0) }))
            }
            Entry::Address(region) => Type::Address(region, None),
            Entry::End(kind, _) => Type::End(kind, Rc::new(parts.remove(0))),
            Entry::Handle(actor, name) => Type::Handle(actor, name),
        };
        done[root] = (size <= limits::TYPE_SIZE && height <= limits::NESTING).then_some(Frozen { ty, size, height });
        done[root].clone()
    }

    /// `slot` in the user's syntax, for a message.
    pub fn show(&self, slot: Slot) -> String {
        self.show_entry(&self.types.get(slot), DEPTH_SHOWN, false)
    }

    fn show_entry(&self, entry: &Entry, depth: usize, is_tight: bool) -> String {
        let Some(depth) = depth.checked_sub(1) else { return "…".to_owned() };
        let show = |slot, is_tight| self.show_entry(&self.types.get(slot), depth, is_tight);
        match *entry {
            Entry::Data { text: Some(text), .. } if !self.tokens.is_literal(text.start) => self.tokens.excerpt(text),
            Entry::Data { .. } | Entry::Unknown { is_rust: true } => "{Rust data}".to_owned(),
            Entry::Unknown { .. } | Entry::Invalid | Entry::Same(_) => "_".to_owned(),
            Entry::Behaviour => "Behaviour".to_owned(),
            Entry::Tuple(ref parts) => {
                format!("({})", parts.iter().take(4).map(|&part| show(part, false)).collect::<Vec<_>>().join(", "))
            }
            Entry::Bang(inner) => format!("!{}", show(inner, true)),
            Entry::Function(parameter, result) => {
                let arrow = format!("{} -o {}", show(parameter, true), show(result, false));
                if is_tight { format!("({arrow})") } else { arrow }
            }
            Entry::Address(region) => format!("Reg<{}>", self.tokens.spelling(self.program.regions[region].name)),
            Entry::End(kind, content) => format!("{}<{}>", kind.name(), show(content, false)),
            Entry::Handle(_, name) => format!("Actor<{}>", self.tokens.excerpt(name.path)),
        }
    }
}

const DEPTH_SHOWN: usize = 6;

/// The likeliest cause, from the outermost forms of the two types.
fn mismatch(found: &Entry, expected: &Entry) -> Mismatch {
    let is_data = |entry: &Entry| matches!(entry, Entry::Data { .. } | Entry::Unknown { is_rust: true });
    match (found, expected) {
        (Entry::Bang(_), Entry::Bang(_)) => Mismatch::Other,
        (Entry::Bang(_), _) if is_data(expected) => Mismatch::BangAsData,
        (Entry::Bang(_), _) => Mismatch::NotOpened,
        (_, Entry::Bang(_)) => Mismatch::NotPromoted,
        (Entry::Behaviour, _) => Mismatch::Behaviour,
        (Entry::Function(..), _) if is_data(expected) => Mismatch::FunctionAsData,
        (Entry::Address(_), _) if is_data(expected) => Mismatch::AddressAsData,
        (Entry::Address(_), Entry::Address(_)) => Mismatch::OtherRegion,
        (_, Entry::Function(..)) if is_data(found) => Mismatch::DataAsFunction,
        (_, _) => Mismatch::Other,
    }
}

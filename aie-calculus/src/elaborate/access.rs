//! The types of reads and writes, which depend on what they work on: an address, an end, or Rust data.
//!
//! That may not be known until later in the program, as for the `x` of `|x| get(x)`. Such a rule is
//! postponed, and tried again until nothing more can be learnt.

use super::table::{Entry, Slot};
use super::{Elaborator, Meaning};
use crate::core::{Origin, RegionId, StepId};
use crate::diagnostic::{Scoping, Special, Typing, distance};
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::EndKind;

impl Elaborator<'_> {
    /// Types the read or the write `step`, now or once its subject's type is known.
    pub fn type_access(&mut self, step: StepId, operation: Special) {
        let operands = self.operation(step).operands();
        let Entry::Unknown { is_rust } = self.type_of(operands[0]) else { return self.access(step, operation) };
        // Whatever Rust data turns out to be, what comes out of it is Rust data.
        if is_rust && operands.len() == 1 {
            self.check_rust(step);
        }
        self.postponed.push((step, operation));
    }

    /// Applies the postponed rules.
    pub fn settle(&mut self) {
        let mut waiting = usize::MAX;
        while self.postponed.len() < waiting {
            waiting = self.postponed.len();
            std::mem::take(&mut self.postponed).into_iter().for_each(|(step, special)| self.type_access(step, special));
        }
        // Those on Rust data go first, as they may still tell the others theirs.
        for is_last_round in [false, true] {
            for (step, operation) in std::mem::take(&mut self.postponed) {
                let subject = self.operation(step).operands()[0];
                if is_last_round || !matches!(self.type_of(subject), Entry::Unknown { is_rust: false }) {
                    self.access(step, operation);
                } else {
                    self.postponed.push((step, operation));
                }
            }
        }
    }

    fn access(&mut self, step: StepId, operation: Special) {
        let (operands, range) = (self.operation(step).operands(), self.range(step));
        let subject = operands[0];
        if let [_, value] = operands[..] {
            let content = self.type_write(subject, operation, range);
            return self.pass_value(value, content);
        }
        let result = if operation == Special::Get {
            self.type_get(subject)
        } else if operation == Special::Next {
            let content = self.content(subject, operation, &[EndKind::Reader]);
            return self.expect_rust(content, range);
        } else {
            self.type_take(subject, operation)
        };
        self.expect(result, self.step_types[step], range);
    }

    /// `value`, which has been checked not to be a `B`, must have the type `expected`.
    pub fn pass_value(&mut self, value: StepId, expected: Slot) {
        if !matches!(self.type_of(value), Entry::Behaviour) {
            self.expect(self.step_types[value], expected, self.range(value));
        }
    }

    /// ```text
    /// x : Reg r A
    /// ───────────
    /// get(x) : A
    /// ```
    fn type_get(&mut self, address: StepId) -> Slot {
        if let Entry::Address(region) = self.type_of(address) {
            return self.contents[region];
        }
        self.content(address, Special::Get, &[EndKind::Reader, EndKind::Pending])
    }

    /// ```text
    /// x : Reg r A    V(r)    V : A        x : Reg r !A    P(r)    V : !A
    /// ────────────────────────────        ──────────────────────────────
    ///        set(x, V) : 1                        pset(x, V) : 1
    /// ```
    /// and likewise for `store` and `pstore`, whose type is `B`. This gives the type that `V` must have.
    fn type_write(&mut self, address: StepId, write: Special, range: Range) -> Slot {
        if let Entry::Address(region) = self.type_of(address) {
            return self.region_content(region, write, range);
        }
        let ends: &[_] =
            if write == Special::Set { &[EndKind::Writer, EndKind::Sender, EndKind::Promise] } else { &[] };
        self.content(address, write, ends)
    }

    fn region_content(&mut self, region: RegionId, write: Special, range: Range) -> Slot {
        let declared = &self.program.regions[region];
        if declared.is_persistent == write.is_persistent() {
            return self.contents[region];
        }
        self.refuse(Typing::WrongKindOfWrite { write, region: declared.name }.at(Range::at(range.start)))
    }

    /// What `end` carries, if it is of one of the `kinds` that `operation` works on.
    fn content(&mut self, end: StepId, operation: Special, kinds: &[EndKind]) -> Slot {
        let (slot, entry, range) = (self.step_types[end], self.type_of(end), self.range(end));
        if let Entry::End(kind, content) = entry
            && kinds.contains(&kind)
        {
            content
        } else if matches!(entry, Entry::Invalid) {
            slot
        } else if entry.is_opaque() && !kinds.is_empty() {
            // It came out of Rust data, so rustc checks that it is an end.
            match self.misspelt_address(range) {
                Some(similar) => self.refuse(Scoping::UnknownAddress { similar }.at(range)),
                None => self.types.rust(),
            }
        } else if matches!(entry, Entry::Unknown { is_rust: false }) {
            self.types.poison(slot);
            self.refuse(Typing::RegionNotInferred.at(range))
        } else {
            self.refuse(Typing::WrongSubject { operation, found: self.show(slot) }.at(range))
        }
    }

    /// The address that `subject` probably means, if it is a name that the program does not bind.
    fn misspelt_address(&self, subject: Range) -> Option<TokenId> {
        if subject != Range::at(subject.start) || self.meaning(subject.start) != Meaning::Outside {
            return None;
        }
        let name = self.tokens.spelling(subject.start);
        let addresses = self.program.variables.iter().filter(|it| matches!(it.origin, Origin::New | Origin::Right(_)));
        let distance = |candidate: &TokenId| distance(self.tokens.spelling(*candidate), name);
        let nearest = addresses.map(|variable| variable.name).min_by_key(distance);
        nearest.filter(|nearest| (1..=name.len() / 3).contains(&distance(nearest)))
    }

    /// `writer(x)` and `reader(x)` take a right of a stream, a mailbox or a fresh volatile address.
    fn type_take(&mut self, address: StepId, operation: Special) -> Slot {
        let variable = self.program.variable_of(address);
        let is_right = variable.is_some_and(|it| matches!(self.program.variables[it].origin, Origin::Right(_)));
        let entry = self.type_of(address);
        let (kind, content) = if let (Entry::End(kind, content), true) = (&entry, is_right) {
            (*kind, *content)
        } else if let Entry::Address(region) = entry
            && self.program.regions[region].block.is_some()
            && !self.program.regions[region].is_persistent
        {
            (if operation == Special::Writer { EndKind::Promise } else { EndKind::Pending }, self.contents[region])
        } else {
            return self.content(address, operation, &[]);
        };
        let (found, rust) = (self.show(content), self.types.rust());
        if self.types.unify(content, rust).is_err() {
            return self.refuse(Typing::EndOfCalculusType { found }.at(self.range(address)));
        }
        self.types.add(Entry::End(kind, content))
    }
}

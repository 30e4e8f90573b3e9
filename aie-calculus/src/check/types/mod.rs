//! Infers the type of every term, without usages or effects: the skeleton of Table 5.

mod access;
mod formation;
mod functions;
mod rules;
mod shape;
mod statements;
mod table;

pub use shape::{ActorCall, Shape, Shapes};

use crate::diagnostic::{Diagnostic, Mismatch, Problem};
use crate::program::Program;
use crate::term::{Term, TermId};
use crate::tokens::Range;
use std::collections::HashMap;
use table::{Clash, Entry, Freezer, Slot, Table};

struct Inference<'a> {
    program: &'a Program,
    diagnostics: &'a mut Vec<Diagnostic>,
    table: Table<'a>,
    terms: Vec<(Slot, Range)>,
    variables: Vec<Slot>,
    /// What each region holds.
    contents: Vec<Slot>,
    actor_calls: HashMap<TermId, ActorCall>,
    /// What `return` gives here.
    returned: Slot,
    /// What `break` gives, for each loop and labelled block.
    broken: HashMap<TermId, Slot>,
    /// Terms whose rule needs a type that is not known yet.
    postponed: Vec<&'a Term>,
    obligations: Vec<Obligation<'a>>,
    is_too_large: bool,
}

/// What must hold once inference is over.
enum Obligation<'a> {
    /// The type is an `A`, not `B`.
    Value(Slot, Range),
    /// The type is `()` or `B`.
    Spawnable(Slot, Range),
    /// The term is a `get`, a `next` or a call of an actor.
    Read(&'a Term),
}

/// The shapes of `program`, unless one is too large or infinite.
pub(super) fn infer(program: &Program, diagnostics: &mut Vec<Diagnostic>) -> Option<Shapes> {
    let mut table = Table::new(program);
    let invalid = table.add(Entry::Invalid);
    let mut unknowns = |count: usize| (0..count).map(|_| table.add(Entry::Unknown { is_rust: false })).collect();
    let (variables, contents) = (unknowns(program.variables.len()), unknowns(program.regions.len()));
    let mut inference = Inference {
        program,
        diagnostics,
        table,
        terms: vec![(invalid, Range::default()); program.term_count],
        variables,
        contents,
        actor_calls: HashMap::new(),
        returned: invalid,
        broken: HashMap::new(),
        postponed: Vec::new(),
        obligations: Vec::new(),
        is_too_large: false,
    };
    let is_finite = inference.form_regions();
    inference.items();
    inference.thread(&program.body);
    inference.settle();
    inference.discharge_obligations();
    if is_finite { inference.finish() } else { None }
}

impl Inference<'_> {
    fn report(&mut self, problem: Problem, range: Range) {
        self.diagnostics.push(problem.at(range));
    }

    /// Reports a mistake, and gives the type of the term that has it.
    fn refuse(&mut self, problem: Problem, range: Range) -> Slot {
        self.report(problem, range);
        self.table.add(Entry::Invalid)
    }

    fn unknown(&mut self) -> Slot {
        self.table.add(Entry::Unknown { is_rust: false })
    }

    /// Rust data, unless inference forces `()`.
    fn rust(&mut self) -> Slot {
        self.table.add(Entry::Unknown { is_rust: true })
    }

    fn unit(&mut self) -> Slot {
        self.tuple(Vec::new())
    }

    fn tuple(&mut self, parts: Vec<Slot>) -> Slot {
        self.table.add(Entry::Tuple(parts.into()))
    }

    /// The term at `range` has type `found`, and must have type `expected`.
    fn expect(&mut self, found: Slot, expected: Slot, range: Range) {
        // A failed unification changes both types, so what they were is noted first.
        let before = (self.table.get(found), self.table.get(expected));
        match self.table.unify(found, expected) {
            Ok(()) => {}
            Err(Clash::Infinite) => self.report(Problem::InfiniteType, range),
            Err(Clash::TooLarge) => self.too_large(range),
            Err(Clash::Different) => {
                let why = mismatch(&before.0, &before.1);
                let [found, expected] = [before.0, before.1].map(|entry| self.table.add(entry));
                self.report(
                    Problem::Mismatch { found: self.table.show(found), expected: self.table.show(expected), why },
                    range,
                );
            }
        }
    }

    /// What is at `range` is handed to Rust.
    fn expect_rust(&mut self, found: Slot, range: Range) {
        let rust = self.rust();
        self.expect(found, rust, range);
    }

    fn too_large(&mut self, range: Range) {
        if !std::mem::replace(&mut self.is_too_large, true) {
            self.report(Problem::TypeTooLarge, range);
        }
    }

    fn discharge_obligations(&mut self) {
        for obligation in std::mem::take(&mut self.obligations) {
            match obligation {
                Obligation::Value(slot, range) => _ = self.refuse_behaviour(slot, range),
                Obligation::Spawnable(slot, range) => {
                    let unit = self.unit();
                    let found = self.table.show(slot);
                    if !matches!(self.table.get(slot), Entry::Behaviour) && self.table.unify(slot, unit).is_err() {
                        self.report(Problem::SpawnWithValue { found }, range);
                    }
                }
                Obligation::Read(read) => self.expect_read(read),
            }
        }
    }

    fn finish(mut self) -> Option<Shapes> {
        let mut freezer = Freezer::new(&self.table, &self.contents);
        let program = self.program;
        let contents = self.contents.iter().zip(&program.regions).map(|(&slot, region)| (slot, region.content.range));
        let variables =
            self.variables.iter().zip(&program.variables).map(|(&slot, variable)| (slot, Range::at(variable.name)));
        let mut freeze = |typed: &mut dyn Iterator<Item = (Slot, Range)>| {
            typed.map(|(slot, range)| freezer.shape(slot).ok_or(range)).collect::<Result<Vec<_>, _>>()
        };
        let frozen = freeze(&mut contents.into_iter())
            .and_then(|_| Ok((freeze(&mut variables.into_iter())?, freeze(&mut self.terms.iter().copied())?)));
        match frozen {
            Ok((variables, terms)) => {
                (!self.is_too_large).then_some(Shapes { terms, variables, actor_calls: self.actor_calls })
            }
            Err(range) => {
                self.too_large(range);
                None
            }
        }
    }
}

/// The likeliest cause, from the outermost forms of the two types.
fn mismatch(found: &Entry, expected: &Entry) -> Mismatch {
    let is_data = |entry: &Entry| matches!(entry, Entry::Data(_) | Entry::Unknown { is_rust: true });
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
        _ => Mismatch::Other,
    }
}

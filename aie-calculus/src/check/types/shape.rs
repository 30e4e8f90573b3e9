//! What type inference finds.

use crate::program::{ActorId, RegionId, VariableId};
use crate::syntax::{ActorName, EndKind};
use crate::term::{Term, TermId};
use crate::tokens::Range;
use std::collections::HashMap;
use std::rc::Rc;

/// A type without its effects. Subtyping changes only effects, so shapes are found by unification.
#[derive(Clone, Debug)]
pub enum Shape {
    /// Rust data, with a type or a literal in the source that it agrees with, if there is one.
    Data(Option<Range>),
    /// `B`
    Behaviour,
    /// `1`, when it is empty.
    Tuple(Rc<[Shape]>),
    /// `!A`
    Bang(Rc<Shape>),
    /// `A ⊸ α`
    Function(Rc<Shape>, Rc<Shape>),
    /// `Reg r A`
    Address(RegionId),
    /// An end, or a right of a stream or a mailbox, with what it carries.
    End(EndKind, Rc<Shape>),
    /// `Actor<A>`
    Handle(ActorName),
}

impl Shape {
    /// Whether this is known to be Rust data, and so exempt from the at-most-once rule.
    pub fn is_data(&self) -> bool {
        match self {
            Self::Data(_) | Self::End(..) | Self::Handle(_) => true,
            Self::Tuple(parts) => !parts.is_empty() && parts.iter().all(Self::is_data),
            _ => false,
        }
    }
}

/// Which handler a method call reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ActorCall {
    /// The handler with this index, of an actor of this macro.
    Local(ActorId, usize),
    /// One of an actor that another macro declares.
    Foreign(ActorName),
}

/// The shape of each term and variable.
#[derive(Debug)]
pub struct Shapes {
    pub(super) terms: Vec<Shape>,
    pub(super) variables: Vec<Shape>,
    pub(super) actor_calls: HashMap<TermId, ActorCall>,
}

impl Shapes {
    /// The shape of `term`.
    pub fn of(&self, term: &Term) -> &Shape {
        &self.terms[term.id]
    }

    /// The shape of `variable`.
    pub fn of_variable(&self, variable: VariableId) -> &Shape {
        &self.variables[variable]
    }

    /// The handler that `term` calls, if it is a call of an actor.
    pub fn actor_call(&self, term: &Term) -> Option<ActorCall> {
        self.actor_calls.get(&term.id).copied()
    }
}

//! Table 1: programs.

use super::{Region, Type};
use std::rc::Rc;

/// A variable, an address or a region.
pub type Name = Rc<str>;

/// A closed program with its region context, and the system that is to judge it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    /// Which tables apply.
    pub system: System,
    /// `R`, in any order.
    pub regions: Vec<Region>,
    /// `P`
    pub body: Term,
}

/// One of the paper's four systems of types and effects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct System {
    /// Whether Table 6 applies.
    pub is_confluent: bool,
    /// Whether Table 9 replaces Table 4.
    pub is_stratified: bool,
}

impl System {
    /// The system that a program gets unless it asks for another.
    pub const DEFAULT: Self = Self { is_confluent: true, is_stratified: true };

    /// All four.
    pub const ALL: [Self; 4] = [
        Self::DEFAULT,
        Self { is_confluent: false, is_stratified: true },
        Self { is_confluent: true, is_stratified: false },
        Self { is_confluent: false, is_stratified: false },
    ];
}

/// Whether a read takes the value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Storage {
    /// It does.
    Volatile,
    /// It leaves it there.
    Persistent,
}

/// Values, terms, stores and programs, in one type.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    /// `*`
    Unit,
    /// `7`
    Number(u64),
    /// `x`
    Variable(Name),
    /// `λx:A.M`. Applied on the spot, as in `M; N`, it needs no type.
    Lambda(Name, Option<Type>, Box<Term>),
    /// `M N`
    Apply(Box<Term>, Box<Term>),
    /// `!M`
    Bang(Box<Term>),
    /// `let !x = M in N`
    Let(Name, Box<Term>, Box<Term>),
    /// `νx M`, with the region of `x`
    New(Name, Name, Box<Term>),
    /// `set(x, V)`, `pset(x, V)`
    Set(Storage, Box<Term>, Box<Term>),
    /// `get(x)`
    Get(Box<Term>),
    /// `M | N`
    Parallel(Box<Term>, Box<Term>),
    /// `(x ← V)`, `(x ⇐ V)`
    Store(Storage, Box<Term>, Box<Term>),
    /// `mark(V); M`
    Mark(Box<Term>, Box<Term>),
}

impl Term {
    /// `(λx:A.body) value`
    pub fn bind(name: Name, ty: Option<Type>, value: Self, body: Self) -> Self {
        Self::Apply(Self::Lambda(name, ty, body.into()).into(), value.into())
    }

    /// `V ::= * | x | λx.M | !V`
    pub fn is_value(&self) -> bool {
        match self {
            Self::Unit | Self::Number(_) | Self::Variable(_) | Self::Lambda(..) => true,
            Self::Bang(inner) => inner.is_value(),
            _ => false,
        }
    }

    /// `S ::= (x ← V) | (x ⇐ V) | (S | S)`
    pub fn is_store(&self) -> bool {
        match self {
            Self::Store(..) => true,
            Self::Parallel(left, right) => left.is_store() && right.is_store(),
            _ => false,
        }
    }

    /// Splits a term into `E[M]` with the largest `E`, and gives `M`.
    ///
    /// ```text
    /// E ::= [ ] | E M | V E | !E | let !x = E in M
    /// ```
    pub fn hole(&mut self) -> &mut Self {
        let has_context = match self {
            Self::Apply(function, argument) => !function.is_value() || !argument.is_value(),
            Self::Bang(inner) | Self::Let(_, inner, _) => !inner.is_value(),
            _ => false,
        };
        match (has_context, self) {
            (true, Self::Apply(function, argument)) => if function.is_value() { argument } else { function }.hole(),
            (true, Self::Bang(inner) | Self::Let(_, inner, _)) => inner.hole(),
            (_, term) => term,
        }
    }

    /// `[V/x]M`. No binder of `M` may bind a free variable of `V`; in a run those are addresses,
    /// whose names are fresh.
    pub fn substituted(&self, name: &Name, value: &Self) -> Self {
        let mut term = self.clone();
        term.substitute(name, value);
        term
    }

    fn substitute(&mut self, name: &Name, value: &Self) {
        if matches!(self, Self::Variable(variable) if variable == name) {
            *self = value.clone();
            return;
        }
        for (binder, part) in self.parts_mut() {
            if binder != Some(name) {
                part.substitute(name, value);
            }
        }
    }

    /// The terms directly inside this one, each with the variable that is bound in it.
    pub fn parts(&self) -> impl Iterator<Item = (Option<&Name>, &Self)> {
        let parts = match self {
            Self::Unit | Self::Number(_) | Self::Variable(_) => [None, None],
            Self::Lambda(name, _, body) | Self::New(name, _, body) => [Some((Some(name), &**body)), None],
            Self::Bang(inner) | Self::Get(inner) => [Some((None, &**inner)), None],
            Self::Let(name, value, body) => [Some((None, &**value)), Some((Some(name), &**body))],
            Self::Apply(left, right)
            | Self::Set(_, left, right)
            | Self::Parallel(left, right)
            | Self::Store(_, left, right)
            | Self::Mark(left, right) => [Some((None, &**left)), Some((None, &**right))],
        };
        parts.into_iter().flatten()
    }

    /// As [`Self::parts`], to change them.
    pub fn parts_mut(&mut self) -> impl Iterator<Item = (Option<&Name>, &mut Self)> {
        let parts = match self {
            Self::Unit | Self::Number(_) | Self::Variable(_) => [None, None],
            Self::Lambda(name, _, body) | Self::New(name, _, body) => [Some((Some(&*name), &mut **body)), None],
            Self::Bang(inner) | Self::Get(inner) => [Some((None, &mut **inner)), None],
            Self::Let(name, value, body) => [Some((None, &mut **value)), Some((Some(&*name), &mut **body))],
            Self::Apply(left, right)
            | Self::Set(_, left, right)
            | Self::Parallel(left, right)
            | Self::Store(_, left, right)
            | Self::Mark(left, right) => [Some((None, &mut **left)), Some((None, &mut **right))],
        };
        parts.into_iter().flatten()
    }

    /// Whether some binder in this term is called `name`.
    pub fn binds(&self, name: &Name) -> bool {
        self.parts().any(|(binder, part)| binder == Some(name) || part.binds(name))
    }
}

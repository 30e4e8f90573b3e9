//! Types.

use super::{ActorId, ForeignId, RegionId};
use aie_syntax::tokens::Range;
use aie_syntax::tree::{ActorName, EndKind};
use std::rc::Rc;

/// A type, written or inferred. Subtyping changes only effects, and an inferred type leaves those out.
#[derive(Clone)]
pub enum Type {
    /// Rust data, with its text. An inferred one may have that of a type or a literal which it agrees with.
    Data(Option<Range>),
    /// `B`
    Behaviour,
    /// `1`, when it is empty.
    Tuple(Rc<[Type]>),
    /// `!A`
    Bang(Rc<Type>),
    /// `A ⊸ α`
    Function(Rc<Arrow>),
    /// `Reg r A`, with `A` and its place if it is written
    Address(RegionId, Option<Rc<(Type, Range)>>),
    /// An end, or a right of a stream or a mailbox, with what it carries.
    End(EndKind, Rc<Type>),
    /// `Actor<A>`
    Handle(ActorType, ActorName),
}

/// `A -o{e} α`
pub struct Arrow {
    /// `A`
    pub parameter: Type,
    /// `e`, and the type's place, unless the arrow is bare.
    pub effect: Option<(Vec<RegionId>, Range)>,
    /// `α`
    pub result: Type,
}

/// Which kind of actor.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum ActorType {
    /// One that this macro declares, or has the summary of.
    Own(ActorId),
    /// One of another macro, of which nothing is known.
    Foreign(ForeignId),
}

impl Type {
    /// `()`
    pub fn unit() -> Self {
        Self::Tuple(Rc::new([]))
    }

    /// Whether this is `()`.
    pub fn is_unit(&self) -> bool {
        matches!(self, Self::Tuple(parts) if parts.is_empty())
    }

    /// The kind of end that this is, if it is one.
    pub fn end_kind(&self) -> Option<EndKind> {
        if let Self::End(kind, _) = self { Some(*kind) } else { None }
    }

    /// Whether Rust may have it, and it is exempt from the at-most-once rule.
    pub fn is_data(&self) -> bool {
        match self {
            Self::Data(_) | Self::End(..) | Self::Handle(..) => true,
            Self::Tuple(parts) => !parts.is_empty() && parts.iter().all(Self::is_data),
            Self::Behaviour | Self::Bang(_) | Self::Function(_) | Self::Address(..) => false,
        }
    }

    /// Whether the checker knows of nothing of the calculus in it: no end or handle either.
    pub fn is_plain(&self) -> bool {
        !self.has(&|part| !matches!(part, Self::Data(_) | Self::Tuple(_)))
    }

    /// Whether a function is written in it.
    pub fn has_function(&self) -> bool {
        self.has(&|part| matches!(part, Self::Function(_)))
    }

    /// The types directly inside this one.
    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Data(_) | Self::Behaviour | Self::Address(_, None) | Self::Handle(..) => Vec::new(),
            Self::Tuple(parts) => parts.iter().collect(),
            Self::Bang(inner) | Self::End(_, inner) => vec![inner],
            Self::Function(arrow) => vec![&arrow.parameter, &arrow.result],
            Self::Address(_, Some(content)) => vec![&content.0],
        }
    }

    /// Whether this type, or one inside it, `is_wanted`.
    pub fn has(&self, is_wanted: &dyn Fn(&Self) -> bool) -> bool {
        is_wanted(self) || self.parts().into_iter().any(|part| part.has(is_wanted))
    }
}

//! Table 3, with effects: types and region contexts. Table 8: subtyping.

use super::{Name, Storage};
use aie_calculus::core::Usage;
use std::collections::BTreeSet;

/// `e`: the regions that evaluation may read or write.
pub type Effect = BTreeSet<Name>;

/// `α`
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Type {
    /// `1`
    Unit,
    /// `u64`
    Number,
    /// `B`
    Behaviour,
    /// `A ⊸ α` with its effect, unless the arrow is bare
    Function(Box<Type>, Option<Effect>, Box<Type>),
    /// `!A`
    Bang(Box<Type>),
    /// `Reg_r A`. The region context knows `A`, so it may be left out.
    Address(Name, Option<Box<Type>>),
}

/// `r : (U, A)`
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    /// `r`
    pub name: Name,
    /// `V(r)` or `P(r)`
    pub storage: Storage,
    /// `U`, unless any will do
    pub usage: Option<Usage>,
    /// `A`
    pub content: Type,
    /// Whether Table 6 is dropped for this region alone.
    pub allows_races: bool,
}

impl Type {
    /// ```text
    ///               A ≤ A'        e ⊆ e'   A' ≤ A   α ≤ α'
    /// ──────      ─────────      ──────────────────────────
    /// α ≤ α        !A ≤ !A'       (A ⊸e α) ≤ (A' ⊸e' α')
    /// ```
    pub fn is_subtype(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Bang(inner), Self::Bang(other)) => inner.is_subtype(other),
            (
                Self::Function(parameter, Some(effect), result),
                Self::Function(other_parameter, Some(other_effect), other_result),
            ) => {
                effect.is_subset(other_effect)
                    && other_parameter.is_subtype(parameter)
                    && result.is_subtype(other_result)
            }
            (Self::Address(region, _), Self::Address(other, _)) => region == other,
            _ => self == other,
        }
    }

    /// Calls `visit` on this type and on every type written inside it.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        match self {
            Self::Function(parameter, _, result) => [parameter, result].into_iter().for_each(|part| part.walk(visit)),
            Self::Bang(inner) | Self::Address(_, Some(inner)) => inner.walk(visit),
            _ => {}
        }
    }

    /// This type with each `Reg_r A` cut down to `Reg_r`.
    pub fn abridged(&self) -> Self {
        match self {
            Self::Function(parameter, effect, result) => {
                Self::Function(parameter.abridged().into(), effect.clone(), result.abridged().into())
            }
            Self::Bang(inner) => Self::Bang(inner.abridged().into()),
            Self::Address(region, _) => Self::Address(region.clone(), None),
            _ => self.clone(),
        }
    }

    /// The regions of its addresses.
    pub fn addressed(&self) -> BTreeSet<Name> {
        let mut regions = BTreeSet::new();
        self.walk(&mut |part| {
            if let Self::Address(region, _) = part {
                regions.insert(region.clone());
            }
        });
        regions
    }

    /// The regions of its addresses and of its effects.
    pub fn regions(&self) -> BTreeSet<Name> {
        let mut regions = self.addressed();
        self.walk(&mut |part| {
            if let Self::Function(_, Some(effect), _) = part {
                regions.extend(effect.iter().cloned());
            }
        });
        regions
    }
}

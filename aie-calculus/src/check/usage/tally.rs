//! The arithmetic of region usages, keeping the places that a message needs.

use crate::diagnostic::{Access, Excess, Repeater};
use crate::program::{Count, RegionId};
use crate::tokens::Range;
use std::collections::BTreeMap;

/// One access or more, of one kind, to one region.
#[derive(Clone, Copy)]
pub(super) struct Tally {
    pub first: Range,
    /// Why there may be more than one.
    pub excess: Option<Excess>,
}

impl Tally {
    pub fn count(tally: Option<&Self>) -> Count {
        tally.map_or(Count::Zero, |tally| if tally.excess.is_some() { Count::Many } else { Count::One })
    }
}

/// The usages of a region context, `R`. A region that is not here has the neutral one.
#[derive(Clone, Default)]
pub(super) struct Uses(pub BTreeMap<(RegionId, Access), Tally>);

impl Uses {
    /// `R ⊎ R'`. Where the paper's sum is undefined this one gives `many`, which is judged later.
    pub fn add(&mut self, later: Self) {
        for (key, tally) in later.0 {
            let again = Excess { at: tally.first, repeater: None };
            self.0.entry(key).and_modify(|earlier| _ = earlier.excess.get_or_insert(again)).or_insert(tally);
        }
    }

    /// Of two branches, the most demanding.
    pub fn either(&mut self, other: Self) {
        for (key, tally) in other.0 {
            let kept = self.0.entry(key).or_insert(tally);
            if kept.excess.is_none() && tally.excess.is_some() {
                *kept = tally;
            }
        }
    }

    /// These uses, any number of times.
    pub fn repeated(mut self, repeater: Repeater, range: Range) -> Self {
        for tally in self.0.values_mut() {
            tally.excess.get_or_insert(Excess { at: tally.first, repeater: Some((repeater, range)) });
        }
        self
    }

    /// These uses, as if they were made at `call`.
    pub fn charged_at(&self, call: Range) -> Self {
        let moved = |tally: &Tally| if tally.excess.is_some() { *tally } else { Tally { first: call, excess: None } };
        Self(self.0.iter().map(|(key, tally)| (*key, moved(tally))).collect())
    }

    /// Takes out the uses of `region`.
    pub fn take(&mut self, region: RegionId) -> Self {
        Self(
            [Access::Write, Access::Read]
                .into_iter()
                .filter_map(|access| self.0.remove_entry(&(region, access)))
                .collect(),
        )
    }
}

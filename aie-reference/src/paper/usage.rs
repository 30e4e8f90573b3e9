//! Usages of regions: their sum, and the side conditions of Tables 5 and 6 that speak of them.

use super::{Condition, Region, Storage, System};
use aie_calculus::core::Count::{self, Many, One, Zero};
use aie_calculus::core::Usage;

const fn usage(writes: Count, reads: Count) -> Usage {
    Usage { writes, reads }
}

/// The paper's seven usages, the least permissive first.
pub const USAGES: [Usage; 7] = [
    usage(Zero, Zero),
    usage(One, Zero),
    usage(Zero, One),
    usage(One, One),
    usage(Zero, Many),
    usage(One, Many),
    usage(Many, Many),
];

/// `U ⊎ U'`, where it is defined.
pub fn sum(left: Usage, right: Usage) -> Option<Usage> {
    let set = |usage: Usage| (usage.writes == Many, usage.reads == Many);
    let add = |left, right| match (left, right) {
        (count, Zero) | (Zero, count) => Some(count),
        (Many, Many) => Some(Many),
        _ => None,
    };
    (set(left) == set(right)).then_some(usage(add(left.writes, right.writes)?, add(left.reads, right.reads)?))
}

/// Where a program's text reads and writes one region.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Uses {
    pub writes: usize,
    pub reads: usize,
    pub is_written_under_bang: bool,
    pub is_read_under_bang: bool,
}

impl Uses {
    /// The side conditions that fail if `region` has the usage `[v, v']`.
    ///
    /// A derivation splits that usage among the leaves that use the region, within one set of
    /// usages. So `∞` serves any number of leaves, also under `!`, and `1` serves one, outside it.
    pub fn failures(self, region: &Region, usage: Usage, system: System) -> Vec<Condition> {
        let is_volatile = region.storage == Storage::Volatile;
        let is_confluent = system.is_confluent && !region.allows_races;
        let is_promoted = self.is_written_under_bang || self.is_read_under_bang;
        let promotes_a_one =
            (self.is_written_under_bang && usage.writes == One) || (self.is_read_under_bang && usage.reads == One);
        let conditions = [
            (Condition::KnownUsage, !USAGES.contains(&usage)),
            (Condition::MayWrite, self.writes > 0 && usage.writes == Zero),
            (Condition::MayRead, self.reads > 0 && usage.reads == Zero),
            (Condition::SumOfWrites, self.writes > 1 && usage.writes == One),
            (Condition::SumOfReads, self.reads > 1 && usage.reads == One),
            (Condition::PromotesNoSingleUse, promotes_a_one),
            (Condition::PromotesNoVolatile, is_promoted && is_volatile && usage.reads == Many),
            (Condition::OneWriter, is_confluent && usage.writes == Many),
            (Condition::OneVolatileReader, is_confluent && is_volatile && self.writes > 0 && usage.reads == Many),
        ];
        conditions.into_iter().filter_map(|(condition, fails)| fails.then_some(condition)).collect()
    }
}

//! The side conditions on region usages, of Tables 5 and 6.

use super::Counter;
use super::tally::{Tally, Uses};
use crate::diagnostic::{Access, Problem, Repeater};
use crate::program::{Count, Region, RegionId, Usage};
use crate::term::Term;
use crate::tokens::Range;

const UNLIMITED: Usage = Usage { writes: Count::Many, reads: Count::Many };

impl Counter<'_> {
    /// ```text
    /// R; Γ ⊢ M : A    ¬aff(R; Γ)
    /// ──────────────────────────
    ///       R; Γ ⊢ !M : !A
    /// ```
    /// This is the half about `R`; `ownership` has the half about `Γ`.
    pub fn promote(&mut self, inner: &Term, bang: Range) {
        let mut uses = self.apart(inner);
        uses.0.retain(|&(region, access), tally| {
            let region = &self.program.regions[region];
            let problem =
                is_affine(region, access).then(|| match region.declared_usage.filter(|_| region.is_persistent) {
                    Some((declared, attribute)) => {
                        Problem::PromotesLimitedRegion { region: Range::at(region.name), access, declared, attribute }
                    }
                    None => Problem::PromotesVolatileRegion { region: Range::at(region.name), access, bang },
                });
            self.diagnostics.extend(problem.clone().map(|problem| problem.at(tally.first)));
            problem.is_none()
        });
        self.uses.add(uses.repeated(Repeater::Promotion, bang));
    }

    /// Settles the usage of `region`, given all its uses.
    pub fn judge(&mut self, id: RegionId, uses: &Uses) {
        let [writes, reads] = [Access::Write, Access::Read].map(|access| uses.0.get(&(id, access)));
        self.usages[id] = Usage { writes: Tally::count(writes), reads: Tally::count(reads) };
        let region = &self.program.regions[id];
        let problem = if self.gives_ends[id] {
            shared_end(region, Access::Write, writes).or(shared_end(region, Access::Read, reads))
        } else {
            None
        };
        let is_confluent = !self.program.options.nondeterminism && !region.allows_races;
        let problems = match (problem, region.declared_usage) {
            (Some(problem), _) => vec![Some(problem)],
            (None, Some((declared, attribute))) => vec![
                over_declared(region, Access::Write, writes, declared.writes),
                over_declared(region, Access::Read, reads, declared.reads),
                is_confluent.then(|| declared_race(region, declared, attribute, writes)).flatten(),
            ],
            (None, None) => vec![is_confluent.then(|| race(region, writes, reads)).flatten()],
        };
        self.diagnostics.extend(problems.into_iter().flatten().map(|(problem, range)| problem.at(range)));
    }
}

type Finding = Option<(Problem, Range)>;

/// `aff(r)`, for a region that a promoted term accesses.
fn is_affine(region: &Region, access: Access) -> bool {
    !region.is_persistent
        || region.declared_usage.is_some_and(|(declared, _)| match access {
            Access::Write => declared != UNLIMITED,
            Access::Read => declared.reads != Count::Many,
        })
}

/// `v ≠ 0` and `v' ≠ 0` of Table 5, and that `1 ⊎ 1` is undefined.
fn over_declared(region: &Region, access: Access, tally: Option<&Tally>, allowed: Count) -> Finding {
    let (declared, attribute) = region.declared_usage?;
    let tally = tally.filter(|&tally| Tally::count(Some(tally)) > allowed)?;
    let excess = tally.excess.filter(|_| allowed != Count::Zero);
    let problem = Problem::OverDeclaredUsage {
        region: Range::at(region.name),
        access,
        declared,
        attribute,
        first: tally.first,
        excess,
    };
    Some((problem, excess.map_or(tally.first, |excess| excess.at)))
}

/// Table 6, where the usage is inferred: at most one write, and one read of what a read takes away.
fn race(region: &Region, writes: Option<&Tally>, reads: Option<&Tally>) -> Finding {
    let racing = |access, tally: &Tally| {
        let excess = tally.excess?;
        Some((
            Problem::Race {
                region: Range::at(region.name),
                is_fresh: region.block.is_some(),
                access,
                first: tally.first,
                excess,
            },
            excess.at,
        ))
    };
    racing(Access::Write, writes?).or_else(|| racing(Access::Read, reads.filter(|_| !region.is_persistent)?))
}

/// Table 6, where the usage is declared: no `[∞, ∞]`, and `v' ≠ ∞` for a volatile write.
fn declared_race(region: &Region, declared: Usage, attribute: Range, writes: Option<&Tally>) -> Finding {
    if declared == UNLIMITED {
        return Some((Problem::UnlimitedUsage, attribute));
    }
    let write =
        writes.filter(|_| !region.is_persistent && declared == Usage { writes: Count::One, reads: Count::Many })?;
    Some((Problem::VolatileWithManyReads { region: Range::at(region.name), attribute }, write.first))
}

/// A right that is taken out as an end has no other use, in every system.
fn shared_end(region: &Region, access: Access, tally: Option<&Tally>) -> Finding {
    let (first, excess) = (tally?.first, tally?.excess?);
    Some((Problem::EndTakenTwice { region: Range::at(region.name), access, first, excess }, excess.at))
}

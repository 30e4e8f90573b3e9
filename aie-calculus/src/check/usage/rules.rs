//! The side conditions on region usages, of Tables 5 and 6.

use super::{Counted, Counter, access, select};
use crate::core::{Count, Operation, Origin, Program, Region, RegionId, ScopeKind, Side, StepId, Type, Usage};
use crate::diagnostic::{Affine, Diagnostic, Excess, OverDeclaredUsage, Promotion, Race};
use crate::set::Set;
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::EndKind;

const UNLIMITED: Usage = Usage { writes: Count::Many, reads: Count::Many };

/// `aff(r)`: the uses that a promoted term cannot make.
pub(super) fn affine(program: &Program) -> Set<Counted> {
    let mut affine = select(program, &|region, side| {
        let Region { is_persistent, declared_usage, .. } = program.regions[region];
        let is_limited =
            |declared: Usage| if side == Side::Write { declared != UNLIMITED } else { declared.reads != Count::Many };
        !is_persistent || declared_usage.is_some_and(|(declared, _)| is_limited(declared))
    });
    affine.insert(Counted::RECEIVES);
    affine
}

/// Whether `step` gets something for one use from an actor: as a reply, or by a callback that posts it to a mailbox.
pub(super) fn receives(program: &Program, step: StepId, has_callbacks: bool) -> bool {
    let step = &program.steps[step];
    if let Operation::Read { subject, .. } = step.operation {
        let origin = program.variable_of(subject).map(|variable| program.variables[variable].origin);
        let is_mailbox = matches!(origin, Some(Origin::Right(channel)) if program.channels[channel].is_mailbox);
        return is_mailbox && has_callbacks && step.ty.has_function() && is_for_one_use(&step.ty);
    }
    matches!(step.operation, Operation::Send(_)) && is_for_one_use(&step.ty)
}

fn is_for_one_use(ty: &Type) -> bool {
    match ty {
        Type::Function(_) | Type::Address(..) => true,
        Type::End(kind, _) => *kind != EndKind::Sender,
        Type::Tuple(parts) => parts.iter().any(is_for_one_use),
        Type::Data(_) | Type::Behaviour | Type::Bang(_) | Type::Handle(..) => false,
    }
}

impl Counter<'_> {
    /// ```text
    /// R; Γ ⊢ M : A    ¬aff(R; Γ)
    /// ──────────────────────────
    ///       R; Γ ⊢ !M : !A
    /// ```
    /// This is the half about `R`; `ownership` has the half about `Γ`. What is refused here counts no further.
    pub fn promote(&mut self, step: StepId, affine: &Set<Counted>) {
        let program = self.program;
        let bang = |scope| {
            if let ScopeKind::Promotion(bang) = program.scopes[scope].kind { Some((scope, bang)) } else { None }
        };
        let mut scopes = program.enclosing(program.steps[step].scope).take_while(|_| !self.uses[step].is_empty());
        let Some((scope, bang)) = scopes.find_map(bang) else { return };
        for counted in self.uses[step].intersection(affine).members() {
            if !self.is_made_in(counted, Some(scope)) {
                self.uses[step].remove(counted);
                self.diagnostics.push(promoted(program, counted, bang).at(program.steps[step].range));
            }
        }
    }

    /// The usage of the region `id`, which Table 6 and its declaration must allow.
    pub fn judge(&mut self, id: RegionId) -> Usage {
        let (program, region) = (self.program, &self.program.regions[id]);
        let usage = Usage { writes: self.tally(id, Side::Write), reads: self.tally(id, Side::Read) };
        let is_confluent = !program.options.nondeterminism && !region.allows_races;
        let findings = match (self.shared_end(id), region.declared_usage) {
            (Some(finding), _) => vec![Some(finding)],
            (None, Some((declared, attribute))) => vec![
                (usage.writes > declared.writes).then(|| self.over_declared(id, Side::Write, declared, attribute)),
                (usage.reads > declared.reads).then(|| self.over_declared(id, Side::Read, declared, attribute)),
                self.declared_race(id, declared, attribute).filter(|_| is_confluent),
            ],
            (None, None) => vec![self.race(id).filter(|_| is_confluent)],
        };
        self.diagnostics.extend(findings.into_iter().flatten());
        usage
    }

    fn tally(&self, region: RegionId, side: Side) -> Count {
        let counted = Counted::of(region, side);
        [Count::Zero, Count::One, Count::Many]
            [usize::from(self.used.contains(counted)) + usize::from(self.repeated.contains(counted))]
    }

    fn excess(&self, region: RegionId, side: Side) -> Option<Excess> {
        self.excesses.get(&Counted::of(region, side)).copied()
    }

    fn first_use(&self, region: RegionId, side: Side) -> Range {
        let first = self.program.steps.ids().find(|&step| self.uses[step].contains(Counted::of(region, side)));
        first.map_or(Range::at(self.program.regions[region].name), |step| self.program.steps[step].range)
    }

    /// `v ≠ 0` and `v' ≠ 0` of Table 5, and that `1 ⊎ 1` is undefined.
    fn over_declared(&self, id: RegionId, side: Side, declared: Usage, attribute: Range) -> Diagnostic {
        let allowed = if side == Side::Write { declared.writes } else { declared.reads };
        let excess = self.excess(id, side).filter(|_| allowed != Count::Zero);
        let problem = OverDeclaredUsage { region: self.program.regions[id].name, side, declared, attribute, excess };
        problem.at(excess.map_or_else(|| self.first_use(id, side), |excess| excess.at))
    }

    /// Table 6, where the usage is inferred: at most one write, and one read of what a read takes away.
    fn race(&self, id: RegionId) -> Option<Diagnostic> {
        let region = &self.program.regions[id];
        let racing = |side| {
            let excess = self.excess(id, side)?;
            Some(Race::Inferred { region: region.name, is_fresh: region.block.is_some(), side, excess }.at(excess.at))
        };
        let reads_compete = !region.is_persistent && self.tally(id, Side::Write) != Count::Zero;
        racing(Side::Write).or_else(|| racing(Side::Read).filter(|_| reads_compete))
    }

    /// Table 6, where the usage is declared: no `[∞, ∞]`, and `v' ≠ ∞` for a volatile write.
    fn declared_race(&self, id: RegionId, declared: Usage, attribute: Range) -> Option<Diagnostic> {
        let region = &self.program.regions[id];
        if declared == UNLIMITED {
            return Some(Race::UnlimitedUsage.at(attribute));
        }
        let reads_compete = !region.is_persistent && declared == Usage { writes: Count::One, reads: Count::Many };
        (reads_compete && self.tally(id, Side::Write) != Count::Zero)
            .then(|| Race::VolatileWithManyReads { region: region.name, attribute }.at(self.first_use(id, Side::Write)))
    }

    /// A right that is taken out as an end has no other use, in every system.
    fn shared_end(&self, id: RegionId) -> Option<Diagnostic> {
        let program = self.program;
        let (side, excess) =
            [Side::Write, Side::Read].into_iter().find_map(|side| Some((side, self.excess(id, side)?)))?;
        let takes = |step: StepId| {
            matches!(program.steps[step].operation, Operation::Take { .. })
                && access(program, step).is_some_and(|(region, _)| region == id)
        };
        let gives_ends = program.scopes[program.regions[id].block?].steps().any(takes);
        gives_ends.then(|| Affine::EndTakenTwice { region: program.regions[id].name, side, excess }.at(excess.at))
    }
}

fn promoted(program: &Program, counted: Counted, bang: TokenId) -> Promotion {
    let Some((region, side)) = counted.parts() else { return Promotion::ReceivedValue { bang } };
    let region = &program.regions[region];
    match region.declared_usage.filter(|_| region.is_persistent) {
        Some((declared, attribute)) => Promotion::LimitedRegion { region: region.name, side, declared, attribute },
        None => Promotion::VolatileRegion { region: region.name, side, bang },
    }
}

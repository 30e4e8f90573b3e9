//! Counts the writes and reads of each region: the `R` of Table 5.
//!
//! The paper's `R ⊎ R'` is undefined where two uses meet. Here that makes the count `many`, which [`rules`] judges. Of
//! two branches, the more demanding counts. A use in a closure counts where it is written, called or not.

mod rules;

use super::Calls;
use crate::core::{
    BodyId, BodyKind, Forward, FunctionId, Operation, Program, RegionId, ScopeId, ScopeKind, Side, StepId, Type, Usage,
};
use crate::diagnostic::{Diagnostic, Excess, Repeater};
use crate::set::Set;
use aie_syntax::ids::{Id, Table};
use std::collections::HashMap;

aie_syntax::ids! {
    /// Something that is counted: the writes of a region, or its reads.
    struct Counted;
}

impl Counted {
    /// Receiving a value that is for one use. As an actor has stored it, this is a read of a volatile region.
    const RECEIVES: Self = Self(0);

    fn of(region: RegionId, side: Side) -> Self {
        Self(1 + 2 * region.index() + usize::from(side == Side::Read))
    }

    fn parts(self) -> Option<(RegionId, Side)> {
        let number = self.0.checked_sub(1)?;
        Some((RegionId::new(number / 2), if number % 2 == 0 { Side::Write } else { Side::Read }))
    }
}

struct Counter<'a> {
    program: &'a Program,
    calls: &'a Calls,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// What each step uses: itself, or by the `fn` that it names.
    uses: Table<StepId, Set<Counted>>,
    /// The same for each `fn`, but for its own fresh regions.
    summaries: Table<FunctionId, Set<Counted>>,
    /// What belongs to a fresh region, which is counted for each run of its `new`.
    fresh: Set<Counted>,
    /// What the item being counted can use at all. A `fn` that nobody names uses only its fresh regions.
    in_play: Set<Counted>,
    used: Set<Counted>,
    repeated: Set<Counted>,
    excesses: HashMap<Counted, Excess>,
}

/// The uses on some way to a step.
#[derive(Clone, Default)]
struct Before {
    counted: Set<Counted>,
    steps: Set<StepId>,
}

/// The usage of each region.
pub(super) fn count(program: &Program, calls: &Calls, diagnostics: &mut Vec<Diagnostic>) -> Table<RegionId, Usage> {
    let mut counter = Counter {
        program,
        calls,
        diagnostics,
        uses: Table::filled(Set::default(), program.steps.len()),
        summaries: Table::filled(Set::default(), program.functions.len()),
        fresh: select(program, &|region, _| program.regions[region].block.is_some()),
        in_play: Set::default(),
        used: Set::default(),
        repeated: Set::default(),
        excesses: HashMap::new(),
    };
    counter.find_uses();
    let (named, all) = (counter.named_functions(), select(program, &|_, _| true));
    for function in calls.groups.iter().flatten().copied() {
        counter.in_play = if named.contains(function) { all.clone() } else { counter.fresh.clone() };
        counter.run(program.functions[function].body, &mut Before::default());
    }
    counter.in_play = all;
    counter.run(BodyId::default(), &mut Before::default());
    program.regions.ids().map(|region| counter.judge(region)).collect()
}

fn select(program: &Program, is_wanted: &dyn Fn(RegionId, Side) -> bool) -> Set<Counted> {
    let mut selected = Set::default();
    for (region, side) in program.regions.ids().flat_map(|region| [(region, Side::Write), (region, Side::Read)]) {
        is_wanted(region, side).then(|| selected.insert(Counted::of(region, side)));
    }
    selected
}

/// The region that `step` works on, and how.
fn access(program: &Program, step: StepId) -> Option<(RegionId, Side)> {
    use Operation::{Read, Take, Write};
    let operation = &program.steps[step].operation;
    let (Write { subject, .. } | Read { subject, .. } | Take { subject, .. }) = operation else { return None };
    let Type::Address(region, _) = program.steps[*subject].ty else { return None };
    Some((
        region,
        if matches!(operation, Write { .. } | Take { side: Side::Write, .. }) { Side::Write } else { Side::Read },
    ))
}

impl Counter<'_> {
    fn find_uses(&mut self) {
        let (program, affine) = (self.program, rules::affine(self.program));
        let has_callbacks = program.has_callbacks();
        for step in program.steps.ids() {
            access(program, step)
                .into_iter()
                .for_each(|(region, side)| self.uses[step].insert(Counted::of(region, side)));
            rules::receives(program, step, has_callbacks).then(|| self.uses[step].insert(Counted::RECEIVES));
        }
        for group in &self.calls.groups {
            let steps = || group.iter().flat_map(|&function| program.extent(program.functions[function].body).steps());
            // A recursive call costs nothing more, but under `!` it is judged once more with all that the group uses.
            for _ in 0..=usize::from(self.calls.callables[group[0]].is_recursive) {
                let mut summary = Set::default();
                steps().for_each(|step| _ = summary.add(self.charge(step, &affine)));
                group.iter().for_each(|&function| self.summaries[function] = summary.without(&self.fresh));
            }
        }
        program.extent(BodyId::default()).steps().for_each(|step| _ = self.charge(step, &affine));
    }

    /// Adds to `step` the uses of the `fn` that it names, and judges them if it stands under a `!`.
    fn charge(&mut self, step: StepId, affine: &Set<Counted>) -> &Set<Counted> {
        if let Some(function) = self.program.steps[step].operation.function() {
            self.uses[step] = self.summaries[function].clone();
        }
        self.promote(step, affine);
        &self.uses[step]
    }

    /// The handlers, and the functions that they or the first thread name, directly or not.
    fn named_functions(&self) -> Set<FunctionId> {
        let (program, mut named) = (self.program, Set::default());
        let mut rest = vec![BodyId::default()];
        for &handler in program.actors.iter().flat_map(|actor| &actor.handlers) {
            rest.push(program.functions[handler].body);
            named.insert(handler);
        }
        while let Some(body) = rest.pop() {
            for function in program.extent(body).steps().filter_map(|step| program.steps[step].operation.function()) {
                rest.extend((!named.contains(function)).then_some(program.functions[function].body));
                named.insert(function);
            }
        }
        named
    }

    /// Counts `body`, which is reached after `before`, and adds all its uses to that.
    fn run(&mut self, body: BodyId, before: &mut Before) {
        self.program.forward(body, self, before.clone());
        for step in self.program.extent(body).steps() {
            if !self.uses[step].is_empty() {
                before.counted.add(&self.uses[step]);
                before.steps.insert(step);
            }
        }
    }

    /// What makes `step` run again, and the scope of that unless it is a whole item.
    fn repeater(&self, step: StepId) -> Option<(Repeater, Option<ScopeId>)> {
        let program = self.program;
        let name = |function: FunctionId| program.functions[function].header.name;
        program.enclosing(program.steps[step].scope).find_map(|scope| {
            match (program.scopes[scope].kind, program.bodies[program.scopes[scope].body].kind) {
                (ScopeKind::Loop(keyword), _) => Some((Repeater::Loop(keyword), Some(scope))),
                (ScopeKind::Retries(bar), _) => Some((Repeater::Alternatives(bar), Some(scope))),
                (ScopeKind::Promotion(bang), _) => Some((Repeater::Promotion(bang), Some(scope))),
                (ScopeKind::Body, BodyKind::Handler(_, handler)) => Some((Repeater::Handler(name(handler)), None)),
                (ScopeKind::Body, BodyKind::Function(function)) if self.calls.callables[function].is_recursive => {
                    Some((Repeater::Recursion(name(function)), None))
                }
                (_, _) => None,
            }
        })
    }

    /// Whether `counted` is of a fresh region that is made inside `scope`, which is a whole item if there is none.
    fn is_made_in(&self, counted: Counted, scope: Option<ScopeId>) -> bool {
        let block = counted.parts().and_then(|(region, _)| self.program.regions[region].block);
        block.is_some_and(|block| scope.is_none_or(|scope| block > scope))
    }
}

impl Forward<Before> for Counter<'_> {
    fn visit(&mut self, step: StepId, before: &mut Before) {
        if let Some(inner) = self.program.steps[step].operation.inner_body() {
            return self.run(inner, before);
        }
        if self.uses[step].is_empty() {
            return;
        }
        let (uses, repeater) = (self.uses[step].intersection(&self.in_play), self.repeater(step));
        let suspects = if repeater.is_some() { uses.clone() } else { uses.intersection(&before.counted) };
        for counted in suspects.without(&self.repeated).members() {
            let earlier = before.steps.members().into_iter().find(|&earlier| self.uses[earlier].contains(counted));
            let again = repeater.filter(|&(_, scope)| !self.is_made_in(counted, scope)).map(|(cause, _)| cause);
            if let Some(cause) = again.or(earlier.map(|earlier| Repeater::Earlier(self.program.steps[earlier].range))) {
                self.repeated.insert(counted);
                self.excesses.insert(counted, Excess { at: self.program.steps[step].range, cause });
            }
        }
        self.used.add(&uses);
        before.counted.add(&uses);
        before.steps.insert(step);
    }

    fn merge(&mut self, before: &mut Before, other: Before) {
        before.counted.add(&other.counted);
        before.steps.add(&other.steps);
    }
}

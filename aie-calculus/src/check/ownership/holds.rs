//! Who holds each right, for the runtime to follow a chain of waits.
//!
//! A thread holds the ends in its variables, and the right to write each address that it or a child of it writes. The
//! runtime looks only while all threads wait, so a right that is passed on before any wait needs no record.

use crate::check::Calls;
use crate::core::{
    Access, BodyId, BodyKind, FunctionId, Mode, Operation, Origin, Program, RegionId, Side, StepId, Type, Use,
    VariableId,
};
use crate::set::Set;
use aie_syntax::ids::{Id, Table};
use aie_syntax::tree::EndKind;
use std::collections::{BTreeMap, HashMap, HashSet};

/// A right that stays for more steps than this is held, wait or no wait. That costs only a little time.
const LONGEST_SEARCH: usize = 200;

/// Where the runtime is told of holders.
#[derive(Default)]
pub struct Holds {
    held: HashSet<(BodyId, VariableId)>,
    /// The steps at which a right leaves its variable, or the body.
    departures: HashSet<(StepId, VariableId)>,
    /// The variables that are declared with no value.
    unfilled: HashSet<VariableId>,
    /// For the end of a statement, each variable that Rust has in place there, and whether it only looks at it.
    with_rust: HashMap<StepId, BTreeMap<VariableId, bool>>,
}

impl Holds {
    /// Whether `body` says that it holds the right in `variable`, each time that gets one.
    pub fn is_held(&self, program: &Program, body: BodyId, variable: VariableId) -> bool {
        self.held.contains(&(holder(program, body, variable), variable))
    }

    /// The same for the place that declares `variable`.
    pub fn is_held_at_once(&self, program: &Program, variable: VariableId) -> bool {
        let home = program.scopes[program.variables[variable].scope].body;
        self.is_held(program, home, variable) && !self.unfilled.contains(&variable)
    }

    /// The held rights that Rust may take away in `statement`, so that they must be let go of before it. With each,
    /// whether Rust only looks at it, so that it can be held again afterwards.
    pub fn left_to_rust(&self, program: &Program, statement: StepId) -> Vec<(VariableId, bool)> {
        let rights = self.with_rust.get(&statement).into_iter().flatten().map(|(&right, &is_read)| (right, is_read));
        rights.filter(|&(right, _)| self.is_held(program, program.body_of(statement), right)).collect()
    }

    /// Whether `step`, which is a use of `variable` or captures it, must let go of its right.
    pub fn lets_go(&self, program: &Program, step: StepId, variable: VariableId) -> bool {
        self.departures.contains(&(step, variable)) && self.is_held(program, program.body_of(step), variable)
    }
}

/// An actor holds its state for all its handlers.
fn holder(program: &Program, body: BodyId, variable: VariableId) -> BodyId {
    let is_state = program.variables[variable].origin == Origin::State;
    if is_state && matches!(program.bodies[body].kind, BodyKind::Handler(..)) {
        program.bodies[body].item
    } else {
        body
    }
}

struct Finder<'a> {
    program: &'a Program,
    calls: &'a Calls,
    holds: Holds,
    /// The variables that may have a right whose holder matters.
    followed: Set<VariableId>,
    /// The bodies that have the right to write each address.
    writers: HashSet<(BodyId, VariableId)>,
}

/// It needs the modes and the releases.
pub(super) fn find(program: &Program, calls: &Calls) -> Holds {
    let mut finder =
        Finder { program, calls, holds: Holds::default(), followed: Set::default(), writers: HashSet::new() };
    finder.choose_variables();
    finder.find_uses_by_rust();
    finder.find_departures();
    finder.find_holders();
    finder.holds
}

impl Finder<'_> {
    /// Without queues, holders serve only to find a deadlock beside timers. Those of senders serve nothing else.
    fn choose_variables(&mut self) {
        let program = self.program;
        let may_diverge = program.may_diverge() || program.only_declares;
        let has_ends = program.steps.iter().any(|step| matches!(step.ty, Type::End(..) | Type::Handle(..)));
        let assignments = program.steps.iter().filter(|step| matches!(step.operation, Operation::Assign { .. }));
        let assigned: HashSet<VariableId> = assignments.flat_map(|step| step.operation.filled(program)).collect();
        for (id, variable) in program.variables.entries() {
            let matters = match variable.ty {
                Type::End(EndKind::Writer | EndKind::Reader | EndKind::Promise, _) => true,
                Type::End(EndKind::Sender, _) | Type::Handle(..) => may_diverge,
                // An assignment may lie on a path that has no write, while another thread has the right.
                Type::Address(..) => (may_diverge || has_ends) && !assigned.contains(&id),
                Type::End(EndKind::Pending, _)
                | Type::Data(_)
                | Type::Behaviour
                | Type::Tuple(_)
                | Type::Bang(_)
                | Type::Function(_) => false,
            };
            matters.then(|| self.followed.insert(id));
        }
        self.drop_moved_binders();
    }

    /// Rust may take away what it has in place. If there is no point at which to let go of that first, it is never held.
    fn find_uses_by_rust(&mut self) {
        for (id, step) in self.program.steps.entries() {
            let Some(Use { variable, access, mode: Mode::InPlace, .. }) = step.operation.as_use() else { continue };
            if access == Access::Subject || !self.followed.contains(variable) {
                continue;
            }
            let is_known = |end: &StepId| self.holds.with_rust.get(end).is_some_and(|it| it.contains_key(&variable));
            let end = self.statement_of(id).filter(|end| is_known(end) || self.is_steady(variable, *end));
            match end.filter(|&end| access != Access::Change && self.program.body_of(end) == self.program.body_of(id)) {
                Some(end) => {
                    *self.holds.with_rust.entry(end).or_default().entry(variable).or_insert(true) &=
                        access == Access::Read
                }
                None => self.followed.remove(variable),
            }
        }
    }

    /// The end of the innermost statement that `step` is in.
    fn statement_of(&self, step: StepId) -> Option<StepId> {
        let program = self.program;
        program.enclosing(program.steps[step].scope).find_map(|scope| {
            let end = StepId::new(program.scopes[scope].end.index() - 1);
            (program.steps[end].scope == scope && program.steps[end].operation.as_statement().is_some()).then_some(end)
        })
    }

    /// Whether `variable` is sure to have a value as the statement `end` starts, and nothing in that holds it again.
    fn is_steady(&self, variable: VariableId, end: StepId) -> bool {
        let (program, last) = (self.program, &self.program.steps[end]);
        let holds_again = |step: StepId| {
            let operation = &program.steps[step].operation;
            let mut captures = operation.inner_body().into_iter().flat_map(|body| &program.bodies[body].captures);
            let is_read = operation.as_use().is_some_and(|it| it.variable == variable && it.access == Access::Read);
            operation.filled(program).contains(&variable)
                || captures.any(|it| it.variable == variable && it.mode == Mode::Loan)
                || (is_read && self.statement_of(step) != Some(end))
        };
        last.operation.as_statement().is_some_and(|statement| !statement.is_conditional)
            && !program.scopes[last.scope].steps().any(holds_again)
    }

    /// A pattern's variables are declared as its branch starts. By then, a later test may have taken one.
    fn drop_moved_binders(&mut self) {
        let program = self.program;
        let mut branches = HashMap::new();
        for step in program.steps.iter() {
            if let Operation::Leave { binders, .. } = &step.operation {
                branches.extend(binders.iter().map(|&variable| (variable, program.scopes[step.scope].start)));
            }
        }
        for (id, step) in program.steps.entries() {
            let captured = step.operation.inner_body().into_iter().flat_map(|body| &program.bodies[body].captures);
            let moved = step.operation.as_use().filter(|used| used.mode == Mode::Move).map(|used| used.variable);
            for variable in captured.map(|it| it.variable).chain(moved).chain(step.releases.iter().copied()) {
                branches.get(&variable).is_some_and(|&start| id < start).then(|| self.followed.remove(variable));
            }
        }
    }

    fn find_departures(&mut self) {
        let (program, written) = (self.program, self.regions_written());
        for (id, step) in program.steps.entries() {
            for used in step.operation.operands() {
                let (Some(variable), Type::Address(region, _)) = (program.variable_of(used), &program.steps[used].ty)
                else {
                    continue;
                };
                let is_passed =
                    matches!(step.operation, Operation::Call { function, .. } if written[function].contains(*region));
                if is_passed || written_address(&step.operation) == Some(used) {
                    step.is_reachable.then(|| self.note_write(used, variable));
                } else if !matches!(step.operation, Operation::Read { .. } | Operation::Take { .. }) {
                    // Under another name it may be written by a thread that has yet to say that it holds it.
                    self.followed.remove(variable);
                }
            }
            if let Some(used) =
                step.operation.as_use().filter(|it| it.mode == Mode::Move && !self.is_address(it.variable))
            {
                self.holds.departures.insert((id, used.variable));
            }
            for capture in step.operation.inner_body().into_iter().flat_map(|body| &program.bodies[body].captures) {
                if matches!(capture.mode, Mode::Move | Mode::Loan) && !self.is_address(capture.variable) {
                    self.holds.departures.insert((id, capture.variable));
                }
            }
        }
    }

    fn is_address(&self, variable: VariableId) -> bool {
        matches!(self.program.variables[variable].ty, Type::Address(..))
    }

    /// The right to write goes down from the body that binds `address` to the one in which `used` stands.
    fn note_write(&mut self, used: StepId, address: VariableId) {
        let (program, mut step) = (self.program, used);
        loop {
            let body = program.body_of(step);
            self.holds.departures.insert((step, address));
            self.writers.insert((holder(program, body, address), address));
            if program.bodies[body].captures.iter().all(|capture| capture.variable != address) {
                return;
            }
            step = program.maker(body);
        }
    }

    /// The regions that each `fn` writes, itself or by those that it calls.
    fn regions_written(&self) -> Table<FunctionId, Set<RegionId>> {
        let program = self.program;
        let mut written = Table::filled(Set::default(), program.functions.len());
        for group in &self.calls.groups {
            let mut regions = Set::default();
            for step in group.iter().flat_map(|&function| program.extent(program.functions[function].body).steps()) {
                let operation = &program.steps[step].operation;
                if let Some(&Type::Address(region, _)) = written_address(operation).map(|it| &program.steps[it].ty) {
                    regions.insert(region);
                }
                operation.function().into_iter().for_each(|callee| _ = regions.add(&written[callee]));
            }
            group.iter().for_each(|&function| written[function] = regions.clone());
        }
        written
    }

    fn find_holders(&mut self) {
        let program = self.program;
        for (id, body) in program.bodies.entries() {
            body.captures.iter().for_each(|capture| self.arrive(id, capture.variable, body.start));
            for loan in body.captures.iter().filter(|it| it.mode == Mode::Loan && self.followed.contains(it.variable)) {
                let lender = holder(program, program.body_of(program.maker(id)), loan.variable);
                self.holds.held.insert((lender, loan.variable));
            }
            for &step in &body.steps {
                let operation = &program.steps[step].operation;
                let is_unfilled = operation.as_bind().is_some_and(|bind| bind.value.is_none()) && step > body.start;
                for variable in operation.filled(program) {
                    if is_unfilled {
                        self.holds.unfilled.insert(variable);
                    } else {
                        self.arrive(id, variable, step);
                    }
                }
            }
        }
    }

    /// `variable` gets a value in `body` at `step`.
    fn arrive(&mut self, body: BodyId, variable: VariableId, step: StepId) {
        let key = (holder(self.program, body, variable), variable);
        let has_right = self.followed.contains(variable) && (!self.is_address(variable) || self.writers.contains(&key));
        let is_state = matches!(self.program.bodies[key.0].kind, BodyKind::Actor(_));
        if has_right && !self.holds.held.contains(&key) && (is_state || self.stays_until_a_wait(variable, step)) {
            self.holds.held.insert(key);
        }
    }

    fn stays_until_a_wait(&self, variable: VariableId, start: StepId) -> bool {
        let program = self.program;
        let scope = &program.scopes[program.variables[variable].scope];
        let (mut rest, mut seen) = (vec![start], HashSet::new());
        while let Some(step) = rest.pop() {
            let has_left =
                self.holds.departures.contains(&(step, variable)) || program.steps[step].releases.contains(&variable);
            if has_left || !scope.contains(step) || !seen.insert(step) {
                continue;
            }
            if self.may_wait(step) || seen.len() > LONGEST_SEARCH {
                return true;
            }
            rest.extend(program.steps[step].next.iter().map(|edge| edge.to));
        }
        false
    }

    fn may_wait(&self, step: StepId) -> bool {
        let (steps, operation) = (&self.program.steps, &self.program.steps[step].operation);
        if let Operation::Write { subject, .. } = operation {
            return !matches!(steps[*subject].ty, Type::Address(..) | Type::End(EndKind::Promise, _));
        }
        operation.waits() == Some(true) && self.calls.operates(self.program, step)
    }
}

/// What `operation` writes, or takes the right to write of.
fn written_address(operation: &Operation) -> Option<StepId> {
    let (Operation::Write { subject, .. } | Operation::Take { subject, side: Side::Write }) = operation else {
        return None;
    };
    Some(*subject)
}

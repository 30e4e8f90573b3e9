//! Where a long body is cut into several futures. rustc's borrow checker is cubic in the waits of one.

use super::Lowering;
use aie_calculus::check::Discipline;
use aie_calculus::core::{Body, BodyId, BodyKind, Mode, Operation, Program, StepId, Type, VariableId};
use aie_calculus::limits;
use aie_syntax::tokens::Range;
use proc_macro2::TokenStream;
use std::collections::{BTreeSet, HashSet};

/// A body with no more waits than this stays whole.
const LONGEST_WHOLE: usize = 256;
const SHORTEST_PIECE: usize = 64;
/// rustc follows a nest of futures only so deep.
const MOST_PIECES: usize = 12;

/// The statements that start a piece, or the place of a future that would still be too much for rustc.
pub(super) fn cut(program: &Program) -> Result<HashSet<StepId>, Range> {
    let mut cuts = HashSet::new();
    for (id, body) in program.bodies.entries() {
        if let BodyKind::Actor(actor) = body.kind {
            // The handlers share the actor's future, and each may wait to reply.
            let actor = &program.actors[actor];
            let handlers = actor.handlers.iter().map(|&handler| &program.bodies[program.functions[handler].body]);
            admit(handlers.map(|handler| waits(program, &handler.steps) + 1).sum(), Range::at(actor.header.name))?;
        } else if !matches!(body.kind, BodyKind::Handler(..)) {
            cut_body(program, id, &mut cuts)?;
        }
    }
    Ok(cuts)
}

fn admit(waits: usize, place: Range) -> Result<(), Range> {
    if waits > limits::WAITS { Err(place) } else { Ok(()) }
}

fn waits(program: &Program, steps: &[StepId]) -> usize {
    let waits = |operation: &Operation| match operation.waits() {
        Some(true) if matches!(operation, Operation::Join(_)) => operation.operands().len(),
        waits => usize::from(waits == Some(true) || operation.awaits()),
    };
    steps.iter().map(|&step| waits(&program.steps[step].operation)).sum()
}

fn cut_body(program: &Program, id: BodyId, cuts: &mut HashSet<StepId>) -> Result<(), Range> {
    let (body, mut start) = (&program.bodies[id], Range::at(program.bodies[id].range.start));
    let (total, mut piece, mut rest) = (waits(program, &body.steps), 0, &body.steps[..]);
    if total <= LONGEST_WHOLE {
        return Ok(());
    }
    let length = total.div_ceil(MOST_PIECES).max(SHORTEST_PIECE);
    for (statement, may_cut) in cut_points(program, body).into_iter().filter(|_| !stays_whole(program, id)) {
        let own;
        (own, rest) = rest.split_at(rest.partition_point(|&step| step <= statement));
        if piece >= length && may_cut && waits(program, own) > 0 {
            admit(std::mem::take(&mut piece), start)?;
            cuts.insert(statement);
            start = Range::at(program.steps[statement].range.start);
        }
        piece += waits(program, own);
    }
    admit(piece + waits(program, rest), start)
}

/// A body stays whole if its future gives something other than its code does.
fn stays_whole(program: &Program, id: BodyId) -> bool {
    let body = &program.bodies[id];
    let returns = body.steps.iter().any(|&step| matches!(program.steps[step].operation, Operation::Return(_)));
    (body.is_thread() && returns)
        || body.captures.iter().any(|capture| capture.mode == Mode::Loan)
        || is_sealed(program, id)
}

/// Whether the checker takes it that no macro gives the result of `body`, though one could and it would matter.
pub(super) fn is_sealed(program: &Program, id: BodyId) -> bool {
    let body = &program.bodies[id];
    // One that is spelt like a macro of `std` may be another.
    let has_macro = || body.steps.iter().any(|&step| program.steps[step].operation.as_macro().is_some());
    let has_end = program.steps[body.exit()].ty.has(&|part| matches!(part, Type::End(..) | Type::Handle(..)));
    has_end && body.kind != BodyKind::First && has_macro() && !program.may_return_from_macro(id)
}

/// Each statement of `body`, and whether a piece can start there: a future cannot capture an empty variable to fill it.
fn cut_points(program: &Program, body: &Body) -> Vec<(StepId, bool)> {
    let block = &program.steps[program.steps[body.code].operation.operands()[0]];
    let (mut points, mut awaiting_value) = (Vec::new(), HashSet::new());
    for &statement in block.parts.iter().rev().filter(|_| matches!(block.operation, Operation::Block { .. })) {
        for step in program.scopes[program.steps[statement].scope].steps().rev() {
            let operation = &program.steps[step].operation;
            let mut variables = operation.filled(program).into_iter().chain(program.variable_of(step));
            if matches!(operation, Operation::Assign { .. }) {
                awaiting_value.extend(&mut variables);
            }
            variables.for_each(|variable| _ = awaiting_value.remove(&variable));
        }
        points.push((statement, awaiting_value.is_empty()));
    }
    points.reverse();
    points
}

impl Lowering<'_> {
    /// Moves into the piece that starts with `first` the duplicable functions that it uses: a borrow of one is not `Send`.
    pub fn take_functions(&self, first: StepId) -> TokenStream {
        let program = self.program;
        let (start, end) = (program.scopes[program.steps[first].scope].start, program.extent(self.frame.body).end);
        let (mut used, mut bound) = (BTreeSet::<VariableId>::new(), HashSet::new());
        for step in aie_syntax::ids::Ids::between(start, end) {
            bound.extend(program.steps[step].operation.filled(program));
            used.extend(program.variable_of(step).filter(|variable| !bound.contains(variable)));
        }
        used.retain(|&variable| {
            let declared = &program.variables[variable];
            !declared.is_mutable && Discipline::of(declared) == Discipline::Duplicable && declared.ty.has_function()
        });
        used.into_iter().map(|variable| self.bind(variable, &self.bound(variable))).collect()
    }
}

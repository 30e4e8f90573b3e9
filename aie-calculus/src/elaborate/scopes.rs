//! What can be cancelled: `try`, `within` and jobs.

use super::table::{Entry, Slot};
use super::{Elaborator, Level};
use crate::core::{BodyKind, Operation, StepId};
use aie_syntax::tokens::Range;
use aie_syntax::tree::{Expr, ExprKind};

impl<'a> Elaborator<'a> {
    /// ```text
    ///            M : T                          M : T
    /// ────────────────────────────    ────────────────────────
    /// try { M } : Result<T, Error>    within(d, M) : Option<T>
    /// ```
    /// `M` is the only branch of a `join`, which says all that the checks need to know.
    pub fn scoped(&mut self, range: Range, duration: Option<StepId>, term: &'a Expr) -> StepId {
        let (thread, result) = self.thread(BodyKind::Joined, term.ungrouped().range, term, Level::Calculus);
        let exit = self.operation(thread).inner_body().map(|body| self.program.bodies[body].exit());
        self.give_to_rust(result, exit.map_or(term.range, |exit| self.range(exit)));
        self.make_cancellable(thread);
        let ty = self.types.add(Entry::DATA);
        self.code(Operation::Scoped { thread, duration }, ty, range)
    }

    /// A bare read or call waits in this thread. Any other term is a scope.
    pub fn within(&mut self, range: Range, duration: &'a Expr, term: &'a Expr) -> StepId {
        let duration = self.rust_term(duration);
        let may_be_bare = matches!(term.ungrouped().kind, ExprKind::Call { .. } | ExprKind::Method { .. });
        if !may_be_bare || self.readings.is_scope(range.start) {
            self.pick_receiver(term);
            return self.scoped(range, Some(duration), term);
        }
        let wait = self.term(term, Level::Calculus);
        let functions = &self.program.functions;
        let operation = &mut self.program.steps[wait].operation;
        if let Operation::Read { is_timed, .. } = operation {
            *is_timed = true;
        } else if let Operation::Send(send) = operation
            && send.handler.is_none_or(|handler| functions[handler].result.is_some())
        {
            send.is_timed = true;
        } else {
            self.lessons.scopes.push(range.start);
        }
        self.give_to_rust(self.step_types[wait], self.range(wait));
        let ty = self.types.add(Entry::DATA);
        self.code(Operation::Within { duration, wait }, ty, range)
    }

    /// A `spawn` that can be cancelled.
    pub fn job(&mut self, range: Range, term: &'a Expr, is_background: bool, is_value: bool) -> StepId {
        let thread = self.spawn(range, term);
        self.make_cancellable(thread);
        let ty = if is_value { self.types.add(Entry::DATA) } else { Slot::UNIT };
        self.code(Operation::Job { thread, is_background, is_value }, ty, range)
    }

    /// A persistent address gives `!T`, which Rust gets as `aie::Bang<T>`.
    fn give_to_rust(&mut self, ty: Slot, range: Range) {
        self.expect_rust(if let Entry::Bang(inner) = self.types.get(ty) { inner } else { ty }, range);
    }

    fn make_cancellable(&mut self, thread: StepId) {
        if let Some(body) = self.operation(thread).inner_body() {
            self.program.bodies[body].is_cancellable = true;
        }
    }
}

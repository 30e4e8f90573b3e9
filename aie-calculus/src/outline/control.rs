//! Where a thread is, and whether it is certain to get there.
//!
//! Where ways meet, a thread is where they parted: that can only make later events possible sooner.

use super::steps::Frame;
use super::unfolding::Unfolding;
use super::values::Value;
use super::{Act, EventId, NodeId};
use crate::core::{BodyId, Operation, ScopeKind, StepId};
use aie_syntax::tokens::Range;
use std::collections::BTreeMap;

#[derive(Clone, Copy)]
pub(super) struct Position {
    pub thread: NodeId,
    /// The last event that must be over.
    pub after: EventId,
    /// Whether a branch or a jump may lead past this point.
    pub may_be_skipped: bool,
    /// Whether a failure or an endless loop may come before it.
    pub may_have_stopped: bool,
    pub is_repeated: bool,
}

impl Position {
    pub fn certain(thread: NodeId, after: EventId) -> Self {
        Self { thread, after, may_be_skipped: false, may_have_stopped: false, is_repeated: false }
    }

    pub fn is_certain(self) -> bool {
        !self.may_be_skipped && !self.may_have_stopped
    }
}

impl Unfolding<'_> {
    /// Unfolds each step of `body` once, and gives its value.
    pub fn body(&mut self, id: BodyId) -> Value {
        let (body, entry, mut frame) = (&self.program.bodies[id], self.at, Frame::default());
        let mut ways = BTreeMap::from([(body.steps[0], vec![entry])]);
        let mut loops_end = StepId::default();
        self.spend(body.steps.len());
        self.seen_bodies.insert(id);
        self.open_bodies.push(id);
        for &step in &body.steps {
            let (arrivals, scope) =
                (ways.remove(&step).unwrap_or_default(), &self.program.scopes[self.program.steps[step].scope]);
            if matches!(scope.kind, ScopeKind::Loop(_) | ScopeKind::Retries(_)) {
                loops_end = loops_end.max(scope.end);
            }
            self.at.may_be_skipped = entry.may_be_skipped || arrivals.is_empty() || !ways.is_empty();
            self.at.is_repeated = entry.is_repeated || step < loops_end;
            self.meet(&arrivals);
            self.step(step, &mut frame);
            for next in self.successors(step, body.exit()).into_iter().filter(|_| !arrivals.is_empty()) {
                ways.entry(next).or_default().push(self.at);
            }
        }
        self.open_bodies.pop();
        self.at.may_be_skipped = entry.may_be_skipped;
        frame.value(body.exit())
    }

    fn meet(&mut self, arrivals: &[Position]) {
        self.at.may_have_stopped = arrivals.is_empty() || arrivals.iter().any(|arrival| arrival.may_have_stopped);
        let Some(first) = arrivals.first() else { return };
        self.at.after = first.after;
        for mut other in arrivals.iter().map(|arrival| arrival.after) {
            while other != self.at.after {
                let later = if other > self.at.after { &mut other } else { &mut self.at.after };
                *later = self.outline.events[*later].after;
                self.fuel = self.fuel.saturating_sub(1);
            }
        }
        if arrivals.iter().any(|arrival| arrival.after != self.at.after) {
            self.event(Act::Pass, Range::default());
        }
    }

    /// Where control goes from `step`, if a loop has one turn at most, and a macro that is not of `std` may jump.
    fn successors(&self, id: StepId, exit: StepId) -> Vec<StepId> {
        let step = &self.program.steps[id];
        let may_jump = step.operation.as_rust().is_some_and(|rust| rust.may_jump_or_wait);
        let end = |head: StepId| {
            let scope = &self.program.scopes[self.program.steps[head].scope];
            matches!(scope.kind, ScopeKind::Loop(_)).then_some(scope.end)
        };
        let mut next: Vec<StepId> = may_jump.then_some(exit).into_iter().collect();
        for edge in step.next.iter().filter(|edge| may_jump || !edge.is_guess) {
            next.extend(if edge.to <= id { end(edge.to) } else { Some(edge.to) });
        }
        if let Operation::Item { is_nonempty: true, .. } = step.operation {
            next.retain(|&to| Some(to) != end(id));
        }
        next
    }

    /// Unfolds a thread that starts here, and gives its end and its value.
    pub fn in_thread(&mut self, thread: NodeId, inside: &mut dyn FnMut(&mut Self) -> Value) -> (Position, Value) {
        let outer = self.at;
        self.at.thread = thread;
        let value = inside(self);
        (std::mem::replace(&mut self.at, outer), value)
    }

    pub fn wait_for(&mut self, ends: &[Position], range: Range) {
        self.event(Act::Join(ends.iter().map(|end| end.after).collect()), range);
        self.at.may_have_stopped |= ends.iter().any(|end| end.may_have_stopped);
    }
}

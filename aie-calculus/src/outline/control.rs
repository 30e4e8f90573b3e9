//! Where a thread is, and whether it is certain to get there.
//!
//! A branch is taken to be optional, and so is a jump. After code that may be skipped, a thread is
//! where it was before: that can only make later events possible sooner.

use super::unfolding::Unfolding;
use super::values::Value;
use super::{Act, EventId, NodeId, Read};
use crate::check::Shape;
use crate::term::{Clause, Term, TermId, TermKind};
use crate::tokens::Range;
use std::collections::BTreeSet;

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

/// What a jump can leave.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    /// A function or a thread.
    Frame,
    /// A loop or a labelled block.
    Term(TermId),
    Branch,
}

#[derive(Default)]
pub(super) struct Scopes {
    /// Outermost first, each with whether it may have been left.
    open: Vec<(Scope, bool)>,
    /// How many jumps and failures have been met.
    exits: usize,
}

impl<'a> Unfolding<'a> {
    fn scope(&mut self, scope: Scope, inside: impl FnOnce(&mut Self) -> Value) -> Value {
        let entry = self.at;
        self.scopes.open.push((scope, false));
        let value = inside(self);
        if self.scopes.open.pop().is_some_and(|(_, is_left)| !is_left) {
            return value;
        }
        self.lose(value);
        let is_outer_left = self.scopes.open.last().is_some_and(|&(_, is_left)| is_left);
        self.at.may_be_skipped = entry.may_be_skipped || (scope != Scope::Frame && is_outer_left);
        if self.at.after != entry.after {
            self.at.after = entry.after;
            self.event(Act::Pass, Range::default());
        }
        Value::Unknown
    }

    /// Notes that the rest of the innermost `target` may be skipped.
    fn leave(&mut self, target: Scope) {
        self.at.may_be_skipped = true;
        for (scope, is_left) in self.scopes.open.iter_mut().rev() {
            *is_left = true;
            if *scope == target {
                break;
            }
        }
    }

    pub fn jump(&mut self, target: Scope) {
        self.scopes.exits += 1;
        self.leave(target);
    }

    pub fn fail(&mut self) {
        self.scopes.exits += 1;
        self.at.may_have_stopped = true;
    }

    /// Unfolds the body of a function or a thread.
    pub fn frame(&mut self, inside: impl FnOnce(&mut Self) -> Value) -> Value {
        self.scope(Scope::Frame, inside)
    }

    /// Unfolds code that may not run.
    pub fn maybe(&mut self, inside: impl FnOnce(&mut Self)) {
        self.scope(Scope::Branch, |unfolding| {
            unfolding.leave(Scope::Branch);
            inside(unfolding);
            Value::Unknown
        });
    }

    /// Unfolds code that may run many times.
    pub fn repeated<T>(&mut self, is_repeated: bool, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.at.is_repeated;
        self.at.is_repeated |= is_repeated;
        let result = inside(self);
        self.at.is_repeated = outer;
        result
    }

    /// Unfolds a thread that starts here, and gives its end and its value.
    pub fn in_thread(&mut self, thread: NodeId, inside: impl FnOnce(&mut Self) -> Value) -> (Position, Value) {
        let outer = self.at;
        self.at.thread = thread;
        let value = self.frame(inside);
        (std::mem::replace(&mut self.at, outer), value)
    }

    pub fn wait_for(&mut self, ends: &[Position], range: Range) {
        self.event(Act::Join(ends.iter().map(|end| end.after).collect()), range);
        self.at.may_have_stopped |= ends.iter().any(|end| end.may_have_stopped);
    }

    pub fn control(&mut self, term: &'a Term) {
        match &term.kind {
            TermKind::If { condition, then, otherwise } => {
                self.guarded(condition, then);
                otherwise.iter().for_each(|otherwise| self.maybe(|unfolding| unfolding.unfollowed(otherwise)));
            }
            TermKind::Match { scrutinee, arms } => {
                let value = self.term(scrutinee);
                for arm in arms {
                    self.bind(&arm.pattern, value);
                    self.maybe(|unfolding| unfolding.guarded(&arm.guard, &arm.body));
                }
            }
            TermKind::For { joins, source, body, .. } => self.for_loop(term, *joins, source, body),
            TermKind::While { measure, condition, body, .. } => {
                self.repeated(true, |unfolding| unfolding.target(term, |unfolding| unfolding.guarded(condition, body)));
                self.at.may_have_stopped |= measure.is_none();
            }
            TermKind::Labelled { body, .. } => self.target(term, |unfolding| unfolding.unfollowed(body)),
            TermKind::Break { target, value, .. } => self.jump_with(value.as_deref(), Scope::Term(*target)),
            TermKind::Continue { target, .. } => self.jump(Scope::Term(*target)),
            TermKind::Return(value) => self.jump_with(value.as_deref(), Scope::Frame),
            TermKind::Try { returns: true, value } => self.jump_with(Some(value), Scope::Frame),
            TermKind::Try { returns: false, value } => {
                self.unfollowed(value);
                self.fail();
            }
            // Of any other form, nothing is assumed.
            _ => term.children().into_iter().for_each(|part| self.maybe(|unfolding| unfolding.unfollowed(part))),
        }
    }

    fn jump_with(&mut self, value: Option<&'a Term>, target: Scope) {
        value.into_iter().for_each(|value| self.unfollowed(value));
        self.jump(target);
    }

    /// Unfolds the inside of `term`, which `break` can leave.
    fn target(&mut self, term: &Term, inside: impl FnOnce(&mut Self)) {
        self.scope(Scope::Term(term.id), |unfolding| {
            inside(unfolding);
            Value::Unknown
        });
    }

    /// Each clause runs only if those before it hold, and `body` only if all do.
    fn guarded(&mut self, condition: &'a [Clause], body: &'a Term) {
        let Some((first, rest)) = condition.split_first() else { return self.unfollowed(body) };
        self.clause(first);
        self.maybe(|unfolding| {
            rest.iter().for_each(|clause| unfolding.clause(clause));
            unfolding.unfollowed(body);
        });
    }

    fn clause(&mut self, clause: &'a Clause) {
        let value = self.term(&clause.value);
        clause.pattern.iter().for_each(|pattern| self.bind(pattern, value));
    }

    fn for_loop(&mut self, term: &Term, joins: bool, source: &'a Term, body: &'a Term) {
        let turn = |unfolding: &mut Self| {
            let value = unfolding.repeated(true, |unfolding| {
                if joins { unfolding.join(term, std::slice::from_ref(body)) } else { unfolding.term(body) }
            });
            unfolding.give_away(value, body.range);
        };
        let turns = |unfolding: &mut Self| unfolding.maybe(|unfolding| unfolding.target(term, turn));
        if matches!(self.shapes.of(source), Shape::End(..)) {
            self.drain(source, Range { start: term.range.start, end: source.range.end }, turns);
        } else if self.is_nonempty_range(source.range) {
            self.target(term, turn);
        } else {
            self.unfollowed(source);
            turns(self);
        }
        self.at.may_have_stopped |= self.program.options.divergence;
    }

    /// A loop with no other way out waits for the close. Until then it keeps open all that it writes to.
    fn drain(&mut self, source: &'a Term, head: Range, turns: impl FnOnce(&mut Self)) {
        let Some(channel) = self.place(source) else {
            self.event(Act::Pass, head);
            return turns(self);
        };
        let first_turn = self.event(Act::Read(channel, Read::FirstTurn), head);
        let (exits, outer_nodes) = (self.scopes.exits, self.outline.nodes.len());
        turns(self);
        if self.scopes.exits != exits {
            return;
        }
        let written = self.outline.events[first_turn..].iter().filter_map(|event| match event.act {
            Act::Write(node) if node < outer_nodes => Some((node, event.range)),
            _ => None,
        });
        let written: BTreeSet<_> = written.collect();
        self.spend(self.outline.events.len() - first_turn);
        self.event(Act::Read(channel, Read::LastTurn), head);
        written.into_iter().for_each(|(node, range)| _ = self.event(Act::Keep(node), range));
    }
}

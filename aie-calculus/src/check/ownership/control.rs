//! Liveness through branches, loops and jumps.

use super::failing::only_fails;
use super::liveness::{Live, Liveness};
use super::{Discipline, Point};
use crate::check::Shape;
use crate::program::VariableId;
use crate::syntax::EndKind;
use crate::term::{Arm, Clause, Pattern, Term, TermKind};
use std::mem::{replace, take};

impl Liveness<'_> {
    pub fn control(&mut self, term: &Term) {
        match &term.kind {
            TermKind::If { condition, then, otherwise } => {
                return self.conditional(term, condition, then, otherwise.as_deref());
            }
            TermKind::Match { scrutinee, arms } => return self.arms(scrutinee, arms),
            TermKind::For { joins, pattern, source, body, .. } => {
                return self.for_loop(term, *joins, pattern, source, body);
            }
            TermKind::While { measure, condition, body, .. } => {
                return self.while_loop(term, measure.as_deref(), condition, body);
            }
            TermKind::Labelled { .. } => _ = self.at_jump.insert(term.id, (self.live.clone(), Live::new())),
            TermKind::Break { target, .. } => self.live = self.at_jump[target].0.clone(),
            TermKind::Continue { target, .. } => self.live = self.at_jump[target].1.clone(),
            TermKind::Return(_) => self.live = self.at_return.clone(),
            TermKind::Try { returns: true, .. } => self.merge(self.at_return.clone()),
            // A panic is no jump here: the rights of a thread on its way to one must stay open.
            _ => {}
        }
        term.children().into_iter().rev().for_each(|part| self.visit(part));
    }

    /// What is live on entering `branch`, if `after` is live where it ends.
    fn branch(&mut self, branch: &Term, after: &Live) -> Live {
        self.live = after.clone();
        self.step(branch);
        take(&mut self.live)
    }

    /// Goes back through `clauses`, any of which may fail and lead to where `failed` is live.
    fn clauses(&mut self, clauses: &[Clause], failed: &Live) {
        for clause in clauses.iter().rev() {
            clause.pattern.iter().for_each(|pattern| self.unbind(pattern));
            self.merge(failed.clone());
            self.before_branches(&clause.value);
        }
    }

    /// Visits a term that chooses a branch. What it is the last to use, the branches release.
    fn before_branches(&mut self, term: &Term) {
        let outer = take(&mut self.finished);
        self.visit(term);
        self.finished = outer;
    }

    fn unbind(&mut self, pattern: &Pattern) {
        pattern.binders().iter().for_each(|variable| _ = self.live.remove(variable));
    }

    /// Releases at `point` what is live here, or is `bound` on the way, and is not `needed` there.
    pub fn release_unneeded(&mut self, point: Point, bound: &[VariableId], needed: &Live) {
        let held = self.live.keys().chain(bound).copied();
        let unneeded: Vec<_> = held.filter(|variable| !needed.contains_key(variable)).collect();
        self.release(point, unneeded);
    }

    /// A branch that only fails releases nothing, so that no reader takes the failure for an end.
    fn release_on_entering(&mut self, branch: &Term, bound: &[VariableId], needed: &Live) {
        if !only_fails(branch, self.program, self.shapes) {
            self.release_unneeded(Point::Before(branch.id), bound, needed);
        }
    }

    fn conditional(&mut self, term: &Term, condition: &[Clause], then: &Term, otherwise: Option<&Term>) {
        let after = take(&mut self.live);
        let if_true = self.branch(then, &after);
        let if_false = otherwise.map_or_else(|| after.clone(), |otherwise| self.branch(otherwise, &after));
        self.live = if_true.clone();
        self.clauses(condition, &if_false);
        self.release_on_entering(then, &bound_by(condition), &if_true);
        match otherwise {
            Some(otherwise) => self.release_on_entering(otherwise, &[], &if_false),
            None => self.release_unneeded(Point::Otherwise(term.id), &[], &if_false),
        }
    }

    fn arms(&mut self, scrutinee: &Term, arms: &[Arm]) {
        let after = take(&mut self.live);
        let needs: Vec<Live> = arms.iter().map(|arm| self.branch(&arm.body, &after)).collect();
        for (arm, needed) in arms.iter().zip(&needs).rev() {
            let later_arms = take(&mut self.live);
            // A guard that fails hands what the pattern bound on to the later arms, so it cannot use that up.
            let mut if_refused = later_arms.clone();
            let next_arm = arms.iter().find(|next| next.pattern.range > arm.pattern.range);
            for variable in arm.pattern.binders() {
                let is_affine = self.ownership.disciplines[variable] == Discipline::Once;
                if_refused.extend(next_arm.filter(|_| is_affine).map(|next| (variable, next.pattern.range)));
            }
            self.guard(arm, needed, &if_refused);
            self.merge(later_arms);
        }
        self.before_branches(scrutinee);
        for (arm, needed) in arms.iter().zip(&needs) {
            self.release_on_entering(&arm.body, &[arm.pattern.binders(), bound_by(&arm.guard)].concat(), needed);
        }
    }

    fn guard(&mut self, arm: &Arm, if_passed: &Live, if_refused: &Live) {
        let attempt = |liveness: &mut Self, if_retried: &Live| {
            liveness.live = if_passed.clone();
            liveness.clauses(
                &arm.guard,
                &if_retried.iter().chain(if_refused).map(|(variable, range)| (*variable, *range)).collect(),
            );
            liveness.unbind(&arm.pattern);
        };
        if arm.guard.is_empty() || arm.alternatives(self.program).is_none() {
            attempt(self, &Live::new())
        } else {
            self.repeat(attempt)
        }
    }

    pub fn let_else(&mut self, otherwise: &Term) {
        let matched = take(&mut self.live);
        let failed = self.branch(otherwise, &Live::new());
        self.finished.extend(failed.keys().filter(|variable| !matched.contains_key(variable)));
        self.live = matched;
        self.merge(failed.clone());
        self.release_on_entering(otherwise, &[], &failed);
    }

    /// Goes back through a loop. `turn` leads from the loop's head round to its head.
    ///
    /// One rehearsal finds what is live at the head. Inside it, inner loops need none of their own.
    pub fn repeat(&mut self, turn: impl Fn(&mut Self, &Live)) {
        let outer = (replace(&mut self.is_rehearsal, true), take(&mut self.finished));
        turn(self, &Live::new());
        self.is_rehearsal = outer.0;
        if !self.is_rehearsal {
            let head = take(&mut self.live);
            turn(self, &head);
        }
        self.finished = outer.1;
    }

    fn while_loop(&mut self, term: &Term, measure: Option<&Term>, condition: &[Clause], body: &Term) {
        let after = take(&mut self.live);
        self.repeat(|liveness, head| {
            liveness.at_jump.insert(term.id, (after.clone(), head.clone()));
            let needed = liveness.branch(body, head);
            liveness.live = needed.clone();
            measure.into_iter().for_each(|measure| liveness.before_branches(measure));
            liveness.clauses(condition, &after);
            liveness.release_unneeded(Point::Before(body.id), &bound_by(condition), &needed);
        });
        self.finish_all_but(&after);
    }

    fn for_loop(&mut self, term: &Term, joins: bool, pattern: &Pattern, source: &Term, body: &Term) {
        let after = take(&mut self.live);
        let is_drained_in_place =
            source.as_variable().is_some() && matches!(self.shapes.of(source), Shape::End(EndKind::Reader, _));
        self.repeat(|liveness, head| {
            liveness.at_jump.insert(term.id, (after.clone(), head.clone()));
            let needed = if joins { liveness.started(body, head) } else { liveness.branch(body, head) };
            liveness.live = needed.clone();
            liveness.unbind(pattern);
            liveness.merge(after.clone());
            if is_drained_in_place {
                liveness.subject(source);
            }
            if !joins {
                liveness.release_unneeded(Point::Before(body.id), &pattern.binders(), &needed);
            }
        });
        if joins {
            self.release_unneeded(Point::Otherwise(term.id), &[], &after);
        } else {
            self.finish_all_but(&after);
        }
        if !is_drained_in_place {
            self.visit(source);
        }
    }

    fn started(&mut self, thread: &Term, after: &Live) -> Live {
        self.live = after.clone();
        self.thread(thread, None);
        take(&mut self.live)
    }
}

fn bound_by(clauses: &[Clause]) -> Vec<VariableId> {
    clauses.iter().filter_map(|clause| clause.pattern.as_ref()).flat_map(Pattern::binders).collect()
}

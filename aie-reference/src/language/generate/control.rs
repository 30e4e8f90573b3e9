//! Branches, loops, jumps, failures and pauses.

use super::scope::Scope;
use super::{Generator, Slip};

impl Generator {
    pub(super) fn branches(&mut self, scope: &mut Scope) -> String {
        let (mut first, mut second) = (scope.clone(), scope.clone());
        let [one, other] = [&mut first, &mut second].map(|inner| {
            let start = self.fresh();
            self.any_access(inner) + &self.statements(inner, start)
        });
        scope.follow(&first);
        scope.follow(&second);
        if self.choices.chance(30) {
            format!("match {} % 2 {{ 0 => {{ {one}}} _ => {{ {other}}} }} ", scope.total)
        } else {
            format!("if {} {{ {one}}} else {{ {other}}} ", self.condition(scope))
        }
    }

    /// The body of a loop, which begins with what `start` makes. It can use nothing up from outside.
    pub(super) fn loop_body(
        &mut self,
        scope: &mut Scope,
        start: impl FnOnce(&mut Self, &mut Scope) -> String,
    ) -> String {
        let mut inner = Scope { repeats: true, may_break: true, ..scope.clone() };
        inner.rights.iter_mut().for_each(|right| right.is_pinned = true);
        let first = self.fresh();
        let body = start(self, &mut inner) + &self.statements(&mut inner, first);
        scope.follow(&inner);
        body
    }

    pub(super) fn repeat(&mut self, scope: &mut Scope) -> String {
        let (turn, body) = (self.name("i"), self.loop_body(scope, Self::any_access));
        let turns = if self.choices.chance(30) { format!("{} % 3", scope.total) } else { "2u64".to_owned() };
        if self.slips(Slip::NoMeasure) {
            return format!("let {turn}: u64 = {turns}; while {turn} > 0 {{ {body}}} ");
        }
        if !self.choices.chance(30) {
            return format!("for {turn} in 0..({turns}) {{ {body}}} ");
        }
        let step = usize::from(!(self.may_fail && self.choices.chance(40)));
        format!("let mut {turn}: u64 = {turns}; #[decreases({turn})] while {turn} > 0 {{ {turn} -= {step}; {body}}} ")
    }

    pub(super) fn jump(&mut self, scope: &mut Scope) -> String {
        let jump = match self.choices.below(4) {
            0 | 1 if scope.may_break => "break;".to_owned(),
            2 if scope.may_break => "continue;".to_owned(),
            _ if scope.gives_value => format!("return {};", scope.total),
            _ => format!("mark({}); return;", scope.total),
        };
        // What the branch waits for may come only once the rights that it leaves behind are released.
        let mut inner = scope.clone();
        let body = self.block(&mut inner);
        scope.follow(&inner);
        format!("if {} {{ {body}{jump} }} ", self.condition(scope))
    }

    pub(super) fn failure(&mut self, scope: &mut Scope) -> String {
        let number = self.fresh();
        let failure =
            if self.choices.chance(50) { format!("fail({number})?") } else { format!("panic!(\"{number}\")") };
        format!("if {} {{ {failure}; }} ", self.condition(scope))
    }

    pub(super) fn pause(&mut self, scope: &mut Scope) -> String {
        format!("pause(ms({})); {}", self.choices.below(4), self.absorb(scope, "millis(elapsed())"))
    }
}

//! Branches, loops, jumps, failures and pauses.

use super::scope::{Returns, Scope};
use super::{Generator, Slip};

impl Generator {
    pub(super) fn branches(&mut self, scope: &mut Scope) -> String {
        let (mut first, mut second) = (scope.clone(), scope.clone());
        let [one, other] = [&mut first, &mut second].map(|inner| {
            let start = self.fresh();
            inner.depth += 1;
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
        let mut inner = Scope { repeats: true, may_break: true, depth: scope.depth + 1, ..scope.clone() };
        inner.rights.iter_mut().for_each(|right| right.is_pinned = true);
        let first = self.fresh();
        let body = start(self, &mut inner) + &self.statements(&mut inner, first);
        scope.follow(&inner);
        body
    }

    /// Runs `body`, which has no `break` of its own, twice. Rust tries a guard once for each alternative.
    pub(super) fn twice(&mut self, body: &str) -> String {
        let turn = self.name("i");
        match self.choices.below(3) {
            0 => format!("for _ in 0..2u64 {{ {body}}} "),
            1 => format!("let mut {turn}: u64 = 2; #[decreases({turn})] while {turn} > 0 {{ {turn} -= 1; {body}}} "),
            _ => format!("match 1u64 {{ 1 | _ if {{ {body}false }} => {{}} _ => {{}} }} "),
        }
    }

    pub(super) fn repeat(&mut self, scope: &mut Scope) -> String {
        if self.choices.chance(15) {
            let body = self.loop_body(scope, |generator, inner| {
                inner.may_break = false;
                generator.any_access(inner)
            });
            return self.twice(&body);
        }
        let (turn, body) = (self.name("i"), self.loop_body(scope, Self::any_access));
        let turns = if self.choices.chance(30) { format!("{} % 3", scope.total) } else { "2u64".to_owned() };
        if self.slips(Slip::NoMeasure) {
            return format!("let {turn}: u64 = {turns}; while {turn} > 0 {{ {body}}} ");
        }
        if !self.choices.chance(30) {
            return format!("for {turn} in 0..({turns}) {{ {body}}} ");
        }
        let step = usize::from(!(self.may_fail && self.choices.chance(40)));
        let head = if self.choices.chance(30) {
            let border = if self.choices.chance(50) { "rust " } else { "" };
            let skip = format!("if {turn} == 2 {{ {turn} -= {step}; continue '{turn}; }}");
            format!("'{turn}: while {border}{{ {skip} {turn} > 0 }}")
        } else {
            format!("while {turn} > 0")
        };
        format!("let mut {turn}: u64 = {turns}; #[decreases({turn})] {head} {{ {turn} -= {step}; {body}}} ")
    }

    /// A branch that uses a right, and then has a jump under `#[cfg]`.
    pub(super) fn configured(&mut self, scope: &mut Scope) -> String {
        let mut inner = Scope { depth: scope.depth + 1, ..scope.clone() };
        let start = self.fresh();
        let body = self.any_access(&mut inner) + &self.statements(&mut inner, start);
        let Some(jump) = self.way_out(scope) else { return self.mark(scope) };
        let is_missing = self.slips(Slip::MissingJump);
        if !is_missing {
            scope.follow(&inner);
        }
        let setting = if is_missing || self.choices.chance(50) { "any" } else { "all" };
        format!("if {} {{ {body}#[cfg({setting}())] {jump}; }} ", self.condition(scope))
    }

    fn way_out(&mut self, scope: &Scope) -> Option<String> {
        match (self.choices.below(4), scope.returns) {
            (0 | 1, _) if scope.may_break => Some("break".to_owned()),
            (2, _) if scope.may_break => Some("continue".to_owned()),
            (_, Returns::Number) => Some(format!("return {}", scope.total)),
            (_, Returns::Nothing) => Some("return".to_owned()),
            (_, Returns::Never) => None,
        }
    }

    pub(super) fn jump(&mut self, scope: &mut Scope) -> String {
        let Some(jump) = self.way_out(scope) else { return self.mark(scope) };
        if scope.returns == Returns::Number && !scope.may_borrow && self.choices.chance(15) {
            return format!("leave_if!({}, {}); ", self.condition(scope), scope.total);
        }
        let jump = if jump == "return" { format!("mark({}); return;", scope.total) } else { format!("{jump};") };
        // What the branch waits for may come only once the rights that it leaves behind are released.
        let mut inner = scope.clone();
        let body = self.block(&mut inner);
        scope.follow(&inner);
        format!("if {} {{ {body}{jump} }} ", self.condition(scope))
    }

    pub(super) fn failure(&mut self, scope: &mut Scope) -> String {
        let number = self.fresh();
        if self.choices.chance(15) {
            return format!("assert!({}, \"{number}\"); ", self.condition(scope));
        }
        let failure =
            if self.choices.chance(50) { format!("fail({number})?") } else { format!("panic!(\"{number}\")") };
        format!("if {} {{ {failure}; }} ", self.condition(scope))
    }

    pub(super) fn pause(&mut self, scope: &mut Scope) -> String {
        format!("pause(ms({})); {}", self.choices.below(4), self.absorb(scope, "millis(elapsed())"))
    }
}

//! Functions. Like actors they capture nothing, so rights reach them as parameters.

use super::scope::{Content, Power, Returns, Right, Scope};
use super::{Generator, Slip};

/// A right on its way into a function or an actor.
pub(super) struct Passed {
    parameter: String,
    argument: String,
    pub right: Right,
}

impl Generator {
    pub(super) fn pass(&mut self, scope: &mut Scope, suits: impl Fn(&Right) -> bool) -> Vec<Passed> {
        let typed_argument = |right: &Right| match (&right.region, &right.power) {
            (Some(region), _) => Some((format!("Reg<{region}>"), right.name.clone())),
            (_, Power::Call) => Some((Content::Closure.ty().to_owned(), right.name.clone())),
            _ => right.as_end(),
        };
        let rights = self.hand_over(scope, |right| suits(right) && typed_argument(right).is_some(), None);
        let pass = |right: Right| {
            let ((ty, argument), name) = (typed_argument(&right)?, self.name("p"));
            let (parameter, is_end) = (format!(", {name}: {ty}"), right.as_end().is_some());
            Some(Passed { parameter, argument: format!(", {argument}"), right: Right { name, is_end, ..right } })
        };
        rights.into_iter().filter_map(pass).collect()
    }

    /// Declares a `fn` and calls it, in this thread or in a new one.
    pub(super) fn function(&mut self, scope: &mut Scope) -> String {
        let (name, depth) = (self.name("f"), self.name("n"));
        let recurs = self.choices.chance(30);
        let passed = self.pass(scope, |right| !recurs || !right.is_single_use());
        let rights = passed.iter().map(|passed| Right { is_pinned: recurs, ..passed.right.clone() }).collect();
        let mut inner = Scope {
            numbers: vec![depth.clone()],
            has_log: false,
            repeats: scope.repeats || recurs,
            ..scope.child(rights)
        };
        let (parameters, arguments) = lists(&passed);
        let (attribute, body, first) = if recurs {
            (inner.total, inner.returns) = (self.name("total"), Returns::Number);
            let (statements, total) = (self.statements(&mut inner, 0), inner.total);
            let is_measured = !self.slips(Slip::NoMeasure);
            let step = usize::from(is_measured && !(self.may_fail && self.choices.chance(40)));
            let again: String = passed.iter().map(|passed| format!(", {}", passed.right.name)).collect();
            let call = format!(
                "if {depth} == 0 {{ return {total}; }} let rest = {name}({depth} - {step}{again}); (rest + {total}) % 1009"
            );
            let attribute = if is_measured { format!("#[decreases({depth})] ") } else { String::new() };
            (attribute, format!("let mut {total}: u64 = {depth}; {statements}{call}"), "1".to_owned())
        } else {
            (String::new(), self.body(inner, true), self.number(scope))
        };
        self.items += &format!("{attribute}fn {name}({depth}: u64{parameters}) -> u64 {{ {body} }} ");
        let (start, result) = (self.name("n"), self.name("n"));
        let call = format!("{name}({start}{arguments})");
        let statement = if self.choices.chance(40) {
            format!("spawn {{ let {result} = {call}; mark({result}); }}; ")
        } else {
            self.absorb(scope, &call)
        };
        format!("let {start}: u64 = {first}; {statement}")
    }
}

/// The parameters and the arguments, each with a comma before it.
pub(super) fn lists(passed: &[Passed]) -> (String, String) {
    passed.iter().map(|passed| (passed.parameter.as_str(), passed.argument.as_str())).collect()
}

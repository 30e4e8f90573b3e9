//! Functions and actors. They capture nothing, so rights reach them as parameters.

use super::scope::{Content, Power, Right, Scope};
use super::{Generator, Slip};

/// A right on its way into a function or an actor.
struct Passed {
    parameter: String,
    argument: String,
    right: Right,
}

impl Generator {
    fn pass(&mut self, scope: &mut Scope, suits: impl Fn(&Right) -> bool) -> Vec<Passed> {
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
            (inner.total, inner.gives_value) = (self.name("total"), true);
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

    /// Declares an actor and makes one. Each handler may post to those before it.
    pub(super) fn new_actor(&mut self, scope: &mut Scope) -> String {
        let (actor, total, level) = (self.name("Actor"), self.name("total"), scope.ceiling - 1 - self.choices.below(3));
        let handlers: Vec<(String, bool)> =
            (0..2 + self.choices.below(2)).map(|index| (self.name("on"), index == 1)).collect();
        let lowest = level - handlers.len();
        let mut passed = self.pass(scope, |right| right.level < lowest && !right.is_single_use());
        let mut bodies = String::new();
        for (index, (handler, has_reply)) in handlers.iter().enumerate() {
            let (message, this) = (self.name("n"), self.fresh());
            let mut rights: Vec<Right> =
                passed.iter().map(|passed| Right { is_pinned: true, ..passed.right.clone() }).collect();
            let reachable = if self.slips(Slip::HandlerCycle) { &handlers[..] } else { &handlers[..index] };
            let posts: Vec<(String, bool)> = reachable.iter().filter(|(_, has_reply)| !has_reply).cloned().collect();
            if !posts.is_empty() && (reachable.len() > index || self.choices.chance(40)) {
                rights.push(Right::new(
                    this,
                    "this",
                    Power::Ask(actor.clone(), posts),
                    Content::Number,
                    lowest + index,
                ));
            }
            let (numbers, ceiling) = (vec![message.clone()], lowest + index + 1);
            let mut inner = Scope {
                total: total.clone(),
                numbers,
                ceiling,
                repeats: true,
                has_log: false,
                gives_value: *has_reply,
                ..scope.child(rights)
            };
            let statements = inner.fold(&message) + &self.statements(&mut inner, 0);
            let (result, last) = if *has_reply { (" -> u64", total.clone()) } else { ("", format!("mark({total});")) };
            bodies += &format!("fn {handler}({message}: u64){result} {{ {statements}{last} }} ");
            for passed in &mut passed {
                passed.right.is_used = true;
            }
        }
        // The machine would release at once an end that no handler names, and an actor keeps it to its last.
        passed.retain(|passed| bodies.split(|c: char| !c.is_alphanumeric()).any(|word| word == passed.right.name));
        let (parameters, arguments) = lists(&passed);
        self.items += &format!("actor {actor}({total}: u64{parameters}) {{ {bodies}}} ");
        let (name, id) = (self.name("a"), self.fresh());
        let mut text = format!("{}new {name} = {actor}({}{arguments}); ", self.opt_out(), self.number(scope));
        scope.rights.push(Right::new(id, &name, Power::Ask(actor, handlers), Content::Number, level));
        if self.choices.chance(60) {
            text += &self.spawn_with(scope, Some(id));
        }
        text
    }
}

/// The parameters and the arguments, each with a comma before it.
fn lists(passed: &[Passed]) -> (String, String) {
    passed.iter().map(|passed| (passed.parameter.as_str(), passed.argument.as_str())).collect()
}

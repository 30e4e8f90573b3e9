//! Closures and functions. A call is followed into its callee wherever that is known.

use super::unfolding::Unfolding;
use super::values::{Closure, Value, Variables};
use super::{Act, NodeKind};
use crate::core::BodyId;
use aie_syntax::tokens::Range;

/// How many bodies may be open when a call is followed.
const DEEPEST_CALL: usize = 50;

impl Unfolding<'_> {
    pub fn closure(&mut self, body: BodyId) -> Value {
        let captures = &self.program.bodies[body].captures;
        self.spend(captures.len());
        let captured = captures.iter().map(|capture| (capture.variable, self.variable(capture.variable)));
        let captured = captured.filter(|&(_, value)| value != Value::Unknown).collect();
        Value::Closure(self.closures.push(Closure { body, captured, is_lost: false }))
    }

    /// One argument is itself; none or several are a tuple.
    pub fn argument(&mut self, arguments: Vec<Value>) -> Value {
        if let [only] = arguments[..] { only } else { self.pack(arguments) }
    }

    pub fn call(&mut self, function: Value, arguments: Vec<Value>, range: Range) -> Value {
        let argument = self.argument(arguments);
        self.follow(function, argument).unwrap_or_else(|| {
            self.lose(function);
            self.lose(argument);
            self.unseen_work(range);
            Value::Unknown
        })
    }

    /// A wait for code that is not unfolded.
    pub fn unseen_work(&mut self, range: Range) {
        self.event(Act::Pass, range);
        self.at.may_have_stopped |= self.program.may_diverge();
    }

    fn follow(&mut self, function: Value, argument: Value) -> Option<Value> {
        if let (Value::Closure(closure), true) = (function, self.has_room()) {
            let Closure { body, ref captured, .. } = self.closures[closure];
            return Some(self.enter(captured.clone(), &[(body, argument)]));
        }
        let Value::Function(id) = function else { return None };
        let (body, was_repeated) = (self.program.functions[id].body, self.at.is_repeated);
        self.at.is_repeated |= self.calls.callables[id].is_recursive;
        let value = self.can_enter(body).then(|| self.enter(Variables::new(), &[(body, argument)]));
        self.at.is_repeated = was_repeated;
        value
    }

    /// Whether time and the stack allow one more body to be unfolded.
    fn has_room(&self) -> bool {
        self.fuel > 0 && self.open_bodies.len() < DEEPEST_CALL
    }

    /// Whether the body of a function or a handler can be unfolded: a recursive call is not followed.
    pub fn can_enter(&self, body: BodyId) -> bool {
        self.has_room() && !self.open_bodies.contains(&body)
    }

    /// Unfolds the last of `bodies`, which sees only `variables` and the parameters of each, bound to its argument.
    pub fn enter(&mut self, variables: Variables, bodies: &[(BodyId, Value)]) -> Value {
        let (program, outer) = (self.program, std::mem::replace(&mut self.variables, variables));
        for &(body, argument) in bodies {
            let parameters = &program.bodies[body].parameters;
            let arguments =
                if parameters.len() == 1 { vec![argument] } else { self.unpack(argument, parameters.len()) };
            let patterns = parameters.iter().filter_map(|&parameter| program.steps[parameter].operation.as_bind());
            patterns.zip(arguments).for_each(|(bind, argument)| self.bind(&bind.pattern.kind, argument));
            self.spend(parameters.len());
        }
        let value = bodies.last().map_or(Value::Unknown, |&(body, _)| self.body(body));
        self.variables = outer;
        value
    }

    /// Unfolds a lost function as if it were a thread, unless its body has been seen in a call.
    pub fn stray_function(&mut self, function: Value) {
        let (body, site) = match function {
            Value::Closure(closure) => {
                (self.closures[closure].body, self.program.bodies[self.closures[closure].body].range)
            }
            Value::Function(id) => (self.program.functions[id].body, Range::at(self.program.functions[id].header.name)),
            Value::Unknown | Value::Address(_) | Value::End { .. } | Value::Actor(_) | Value::Tuple(_) => return,
        };
        if !self.seen_bodies.contains(body) {
            self.called_from_outside(function, site);
        }
    }

    /// Unfolds a call of `function` by a thread and with arguments of which nothing is known.
    pub fn called_from_outside(&mut self, function: Value, site: Range) {
        self.at.thread = self.node(NodeKind::Function, site);
        let result = self.follow(function, Value::Unknown).unwrap_or_default();
        self.lose(result);
    }
}

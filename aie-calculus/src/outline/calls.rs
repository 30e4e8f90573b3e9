//! Closures and functions. A call is followed into its callee wherever that is known.

use super::unfolding::Unfolding;
use super::values::{Closure, Value, Variables};
use super::{Act, NodeKind};
use crate::check::Shape;
use crate::limits;
use crate::term::{Parameter, Term};
use crate::tokens::Range;

impl<'a> Unfolding<'a> {
    pub fn closure(&mut self, term: &Term, parameters: &'a [Parameter], body: &'a Term) -> Value {
        self.spend(term.range.end - term.range.start);
        let mentioned = body.mentions().into_iter().map(|(variable, _)| (variable, self.variable(variable)));
        let captured = mentioned.filter(|&(_, value)| value != Value::Unknown).collect();
        self.closures.push(Closure { range: term.range, parameters, body, captured, is_lost: false });
        Value::Closure(self.closures.len() - 1)
    }

    pub fn apply(&mut self, term: &Term, callee: &'a Term, arguments: &'a [Term]) -> Value {
        let function = self.term(callee);
        if !matches!(self.shapes.of(callee), Shape::Data(_)) {
            return self.call(term, function, arguments);
        }
        arguments.iter().for_each(|argument| self.unfollowed(argument));
        Value::Unknown
    }

    /// One argument is itself; none or several are a tuple.
    pub fn arguments(&mut self, arguments: &'a [Term]) -> Value {
        let values = self.terms(arguments);
        if let [only] = values[..] { only } else { self.pack(values) }
    }

    pub fn call(&mut self, term: &Term, function: Value, arguments: &'a [Term]) -> Value {
        let argument = self.arguments(arguments);
        self.follow(function, argument).unwrap_or_else(|| {
            self.lose(function);
            self.lose(argument);
            self.unseen_work(term.range);
            Value::Unknown
        })
    }

    /// A wait for code that is not unfolded.
    pub fn unseen_work(&mut self, range: Range) {
        self.event(Act::Pass, range);
        self.at.may_have_stopped |= self.program.options.divergence;
    }

    fn follow(&mut self, function: Value, argument: Value) -> Option<Value> {
        match function {
            Value::Closure(closure) if self.has_room() => {
                let Closure { parameters, body, ref captured, .. } = self.closures[closure];
                Some(self.enter(body, true, captured.clone(), &[(parameters, argument)]))
            }
            Value::Function(id) if self.can_enter(&self.program.functions[id].body) => {
                let function = &self.program.functions[id];
                Some(self.repeated(self.checked.callables[id].is_recursive, |unfolding| {
                    unfolding.enter(&function.body, false, Variables::new(), &[(&function.parameters, argument)])
                }))
            }
            _ => None,
        }
    }

    /// Whether time and the stack allow one more body to be unfolded.
    fn has_room(&self) -> bool {
        self.fuel > 0 && self.depth < limits::NESTING
    }

    /// Whether the body of a function or a handler can be unfolded: a recursive call is not followed.
    pub fn can_enter(&self, body: &Term) -> bool {
        self.has_room() && !self.open_bodies.contains(&(body.id, false))
    }

    /// Unfolds `body`, which sees only `variables` and what its lists of parameters are bound to.
    pub fn enter(
        &mut self,
        body: &'a Term,
        is_closure: bool,
        variables: Variables,
        bindings: &[(&[Parameter], Value)],
    ) -> Value {
        let outer = std::mem::replace(&mut self.variables, variables);
        for &(parameters, argument) in bindings {
            self.spend(parameters.len());
            self.bind_parameters(parameters, argument);
        }
        self.seen_bodies.insert(body.id);
        self.open_bodies.push((body.id, is_closure));
        let value = self.frame(|unfolding| unfolding.term(body));
        self.open_bodies.pop();
        self.variables = outer;
        value
    }

    /// Unfolds a lost function as if it were a thread, unless its body has been seen in a call.
    pub fn stray_function(&mut self, function: Value) {
        let (body, site) = match function {
            Value::Closure(closure) => (self.closures[closure].body, self.closures[closure].range),
            Value::Function(id) => {
                (&self.program.functions[id].body, Range::at(self.program.functions[id].header.name))
            }
            _ => return,
        };
        if !self.seen_bodies.contains(&body.id) {
            self.at.thread = self.node(NodeKind::Function, site);
            let result = self.follow(function, Value::Unknown).unwrap_or_default();
            self.lose(result);
        }
    }
}

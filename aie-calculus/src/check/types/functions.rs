//! The rules for closures, `fn`s, actors' declarations, and calls.

use super::Inference;
use super::table::{Entry, Slot};
use crate::diagnostic::{Mismatch, Problem};
use crate::program::{Function, FunctionId};
use crate::syntax::{ActorName, Generic, Header, Type};
use crate::term::{Parameter, Term};
use crate::tokens::Range;

impl<'a> Inference<'a> {
    /// ```text
    /// x : A ⊢ M : α
    /// ──────────────
    /// |x| M : A -o α
    /// ```
    pub fn infer_closure(&mut self, parameters: &[Parameter], result: Option<&Type>, body: &'a Term) -> Slot {
        let parameters = parameters.iter().map(|parameter| self.parameter(parameter)).collect();
        let parameter = self.argument_list(parameters);
        let result = match result {
            Some(result) => self.written(result),
            None => self.unknown(),
        };
        self.body(body, result);
        self.table.add(Entry::Function(parameter, result))
    }

    fn parameter(&mut self, parameter: &Parameter) -> Slot {
        let slot = match &parameter.ty {
            Some(ty) => self.written_value(ty),
            None => self.unknown(),
        };
        let slot = self.as_value(slot, parameter.pattern.range);
        self.bind(&parameter.pattern, slot, parameter.pattern.range);
        slot
    }

    /// A function takes one value: none is `()`, and several are a tuple.
    fn argument_list(&mut self, parts: Vec<Slot>) -> Slot {
        if let [only] = parts[..] { only } else { self.tuple(parts) }
    }

    /// ```text
    /// M : A -o α    N : A
    /// ───────────────────
    ///      M(N) : α
    /// ```
    pub fn infer_apply(&mut self, callee: &'a Term, arguments: &'a [Term], range: Range) -> Slot {
        let function = self.infer(callee);
        let is_rust = matches!(self.table.get(function), Entry::Data(_) | Entry::Unknown { is_rust: true });
        if is_rust && !self.table.is_scalar(function) {
            arguments.iter().for_each(|argument| self.check_rust(argument));
            return self.rust();
        }
        let (parameter, result) = (self.unknown(), self.unknown());
        if matches!(self.table.get(function), Entry::Unknown { .. } | Entry::Function(..) | Entry::Invalid) {
            let expected = self.table.add(Entry::Function(parameter, result));
            self.expect(function, expected, callee.range);
        } else {
            let why =
                if matches!(self.table.get(function), Entry::Bang(_)) { Mismatch::NotOpened } else { Mismatch::Other };
            self.report(Problem::NotAFunction { found: self.table.show(function), why }, callee.range);
            [parameter, result].into_iter().for_each(|slot| self.table.poison(slot));
        }
        let parts = arguments.iter().map(|argument| self.value(argument)).collect();
        let argument = self.argument_list(parts);
        self.expect(argument, parameter, if let [only] = arguments { only.range } else { range });
        result
    }

    /// Checks the body of every `fn` and handler against its signature.
    pub fn items(&mut self) {
        let program = self.program;
        program.functions.iter().for_each(|function| self.function(function));
        for actor in &program.actors {
            let signatures = actor.handlers.iter().map(|handler| &handler.function);
            for parameter in actor.state.iter().chain(signatures.clone().flat_map(|handler| &handler.parameters)) {
                self.exported(parameter.ty.as_ref());
            }
            signatures.for_each(|handler| self.exported(handler.result.as_ref()));
            actor.state.iter().for_each(|parameter| _ = self.parameter(parameter));
            for handler in &actor.handlers {
                let name = ActorName { path: Range::at(actor.header.name), arguments: None };
                self.variables[handler.this] = self.table.add(Entry::Handle(name));
                self.function(&handler.function);
            }
        }
    }

    /// What crosses into another macro is Rust data.
    fn exported(&mut self, ty: Option<&Type>) {
        if let Some(ty) = ty.filter(|_| self.program.only_declares) {
            let (slot, rust) = (self.written_value(ty), self.rust());
            if self.table.unify(slot, rust).is_err() {
                self.report(Problem::ExportsCalculusType, ty.range);
            }
        }
    }

    fn function(&mut self, function: &'a Function) {
        function.parameters.iter().for_each(|parameter| _ = self.parameter(parameter));
        function.measure.iter().for_each(|measure| self.check_rust(measure));
        let result = self.result(function, &[]);
        self.body(&function.body, result);
    }

    pub fn result(&mut self, function: &Function, generics: &[Generic]) -> Slot {
        match &function.result {
            Some(result) => self.instance(result, generics),
            None => self.unit(),
        }
    }

    fn parameter_types(&mut self, parameters: &[Parameter], generics: &[Generic]) -> Vec<Slot> {
        parameters.iter().filter_map(|parameter| parameter.ty.as_ref()).map(|ty| self.instance(ty, generics)).collect()
    }

    pub fn infer_function(&mut self, function: FunctionId) -> Slot {
        let function = &self.program.functions[function];
        let parameters = self.parameter_types(&function.parameters, &function.header.generics);
        let (parameter, result) = (self.argument_list(parameters), self.result(function, &function.header.generics));
        self.table.add(Entry::Function(parameter, result))
    }

    pub fn infer_invoke(&mut self, function: FunctionId, arguments: &'a [Term], range: Range) -> Slot {
        let function = &self.program.functions[function];
        arguments.iter().for_each(|argument| _ = self.value(argument));
        self.pass(arguments, &function.parameters, &function.header, &function.header.generics, range);
        self.result(function, &function.header.generics)
    }

    /// Matches `arguments`, whose types have been inferred, with the parameters of `callee`.
    pub fn pass(
        &mut self,
        arguments: &[Term],
        parameters: &[Parameter],
        callee: &Header,
        generics: &[Generic],
        range: Range,
    ) {
        let mut expected = self.parameter_types(parameters, generics);
        if arguments.len() != expected.len() {
            let problem = Problem::ArgumentCount {
                callee: Range::at(callee.name),
                expected: expected.len(),
                found: arguments.len(),
            };
            expected = vec![self.refuse(problem, range); arguments.len()];
        }
        for (argument, expected) in arguments.iter().zip(expected) {
            let found = self.terms[argument.id].0;
            if !matches!(self.table.get(found), Entry::Behaviour) {
                self.expect(found, expected, argument.range);
            }
        }
    }
}

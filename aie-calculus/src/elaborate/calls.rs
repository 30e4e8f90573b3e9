//! Calls: of the special names, of closures, of the program's functions and of its actors.

use super::rust::Piece;
use super::table::{Entry, Slot};
use super::{Elaborator, Level, Meaning};
use crate::core::{Access, ActorType, FunctionId, Operation, Origin, Read, Send, Side, StepId, Type};
use crate::diagnostic::{Mismatch, Scoping, Special, Syntax, Typing};
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::{ActorName, EndKind, Expr, ExprKind, Generic};

/// A message through a handle that Rust gives.
struct StoredMessage<'a> {
    actor: ActorName,
    name: TokenId,
    handle: &'a Expr,
    arguments: &'a [Expr],
}

impl<'a> Elaborator<'a> {
    pub fn call(&mut self, call: &'a Expr, callee: &'a Expr, arguments: &'a [Expr], level: Level) -> StepId {
        let (range, name) = (call.range, callee.range.start);
        if let Some(special) = callee.as_name().and_then(|name| self.special(name)) {
            return self.special_call(special, range, arguments, level);
        }
        if self.is_message_through_data(call) {
            return self.message_through_data(call);
        }
        if let (ExprKind::Name { generics }, Meaning::Function(function)) = (&callee.kind, self.meaning(name)) {
            return self.call_function(range, function, *generics, arguments);
        }
        if callee.as_name().is_some()
            && self.meaning(name) == Meaning::Outside
            && matches!(self.type_meaning(name), Meaning::Actor(_))
        {
            return self.invalid(Syntax::ActorWithoutNew.at(callee.range), range);
        }
        if self.is_rust_callee(callee) {
            return self.rust_call(range, callee, arguments);
        }
        let callee =
            self.term(callee, if callee.ungrouped().as_name().is_some() { Level::Calculus } else { level.inner() });
        if self.type_of(callee).is_opaque() {
            self.call_data(range, callee, arguments)
        } else {
            self.apply(range, callee, arguments)
        }
    }

    /// Whether `callee` is plainly no function of the program.
    pub fn is_rust_callee(&self, callee: &Expr) -> bool {
        let callee = callee.ungrouped();
        let ExprKind::Name { generics } = callee.kind else {
            return matches!(callee.kind, ExprKind::Path | ExprKind::Field(_) | ExprKind::Index(..));
        };
        match self.term_meaning(callee.range.start) {
            Meaning::Variable(variable) => self.types.get(self.variable_types[variable]).is_opaque(),
            Meaning::Function(_) | Meaning::Channel(_) => false,
            Meaning::Region(_) | Meaning::Actor(_) | Meaning::Rust => true,
            Meaning::Outside => {
                let name = callee.range.start;
                generics.is_some()
                    || (self.special(name).is_none() && !matches!(self.type_meaning(name), Meaning::Actor(_)))
            }
        }
    }

    /// ```text
    /// M : A -o α    N : A
    /// ───────────────────
    ///      M(N) : α
    /// ```
    fn apply(&mut self, range: Range, callee: StepId, arguments: &'a [Expr]) -> StepId {
        let (parameter, result) = self.arrow(callee);
        let (arguments, types) = self.values(arguments, Level::Calculus);
        let argument = self.types.argument(types);
        self.expect(argument, parameter, if let [only] = arguments[..] { self.range(only) } else { range });
        self.code(Operation::Apply { callee, arguments }, result, range)
    }

    /// The parameter's and the result's type of `callee`.
    fn arrow(&mut self, callee: StepId) -> (Slot, Slot) {
        let (slot, entry, range) = (self.step_types[callee], self.type_of(callee), self.range(callee));
        if let Entry::Function(parameter, result) = entry {
            return (parameter, result);
        }
        if matches!(entry, Entry::Unknown { .. }) {
            let (parameter, result) = (self.types.unknown(), self.types.unknown());
            let function = self.types.add(Entry::Function(parameter, result));
            self.expect(slot, function, range);
            return (parameter, result);
        }
        if !matches!(entry, Entry::Invalid) {
            let why = if matches!(entry, Entry::Bang(_)) { Mismatch::NotOpened } else { Mismatch::Other };
            self.report(Typing::NotAFunction { found: self.show(slot), why }.at(range));
        }
        (Slot::INVALID, Slot::INVALID)
    }

    /// The types of the parameters and of the result of `function`, with fresh unknowns for `generics`.
    fn signature(&mut self, function: FunctionId, generics: &[Generic]) -> (Vec<Slot>, Slot) {
        let function = &self.program.functions[function];
        let (parameters, result) = (function.parameters.clone(), function.result.clone().unwrap_or_else(Type::unit));
        (self.instances(&parameters, generics), self.instance(&result, generics))
    }

    pub fn instances(&mut self, types: &[Type], generics: &[Generic]) -> Vec<Slot> {
        types.iter().map(|ty| self.instance(ty, generics)).collect()
    }

    pub fn function_value(&mut self, function: FunctionId, range: Range) -> StepId {
        if self.program.functions[function].private.is_some() {
            return self.invalid(Scoping::PrivateOutsideHandler.at(range), range);
        }
        let header = self.program.functions[function].header.clone();
        let (parameters, result) = self.signature(function, &header.generics);
        let parameter = self.types.argument(parameters);
        let ty = self.neutral(Entry::Function(parameter, result), header.name, Vec::new());
        self.code(Operation::Function(function), ty, range)
    }

    fn call_function(
        &mut self,
        range: Range,
        function: FunctionId,
        generics: Option<Range>,
        arguments: &'a [Expr],
    ) -> StepId {
        let header = self.program.functions[function].header.clone();
        let (parameters, result) = self.signature(function, &header.generics);
        let arguments = self.arguments(arguments, parameters, header.name, range);
        if self.program.functions[function].private.is_some() {
            if let Some(mistake) = self.private_mistake(function, Range::at(range.start)) {
                return self.invalid(mistake, range);
            }
            self.share_state(function, range);
        }
        self.code(Operation::Call { function, generics, arguments }, result, range)
    }

    /// Evaluates `arguments` for the `parameters` of the item called `callee`.
    pub fn arguments(
        &mut self,
        arguments: &'a [Expr],
        mut parameters: Vec<Slot>,
        callee: TokenId,
        range: Range,
    ) -> Vec<StepId> {
        // What goes to another macro is Rust data, so a closure there is Rust's.
        let level = if self.crosses_macros(callee, range.start) { Level::Rust } else { Level::Calculus };
        let (arguments, _) = self.values(arguments, level);
        let (expected, found) = (parameters.len(), arguments.len());
        if expected != found {
            parameters = vec![self.refuse(Typing::ArgumentCount { callee, expected, found }.at(range)); found];
        }
        arguments.iter().zip(parameters).for_each(|(&argument, parameter)| self.pass_value(argument, parameter));
        arguments
    }

    fn special_call(&mut self, special: Special, range: Range, arguments: &'a [Expr], level: Level) -> StepId {
        match (special, arguments) {
            (Special::Get | Special::Next, [subject]) => self.read(range, special, subject),
            (Special::Writer | Special::Reader, [subject]) => self.take(range, special, subject),
            (Special::Store | Special::Pstore, [_, _]) if level != Level::Static => {
                self.invalid(Syntax::StoreOutOfPlace.at(range), range)
            }
            (Special::Set | Special::Pset | Special::Store | Special::Pstore, [subject, value]) => {
                self.write(range, special, subject, value)
            }
            (Special::Join, [_, ..]) => self.join(range, arguments),
            (Special::Pause, [duration]) => {
                let duration = self.rust_term(duration);
                self.code(Operation::Pause(duration), Slot::UNIT, range)
            }
            (Special::Elapsed, []) => {
                let ty = self.types.add(Entry::DATA);
                self.code(Operation::Elapsed, ty, range)
            }
            (Special::Within, [duration, wait]) => self.within(range, duration, wait),
            (_, _) => self.invalid(Syntax::WrongOperands(special).at(range), range),
        }
    }

    /// What an operation works on. There, the name of a stream or a mailbox means one of its rights.
    pub fn subject(&mut self, expr: &'a Expr, side: Side, access: Access) -> StepId {
        let Some(token) = expr.ungrouped().as_name() else { return self.term(expr, Level::Calculus) };
        let variable = match self.subject_meaning(token) {
            Meaning::Variable(variable) => variable,
            Meaning::Channel(channel) if side == Side::Write => self.program.channels[channel].writer,
            Meaning::Channel(channel) => self.program.channels[channel].reader,
            Meaning::Function(_) | Meaning::Region(_) | Meaning::Actor(_) | Meaning::Rust | Meaning::Outside => {
                return self.term(expr, Level::Calculus);
            }
        };
        self.use_variable(variable, access, token)
    }

    fn typed_access(&mut self, operation: Operation, ty: Slot, range: Range, special: Special) -> StepId {
        let step = self.code(operation, ty, range);
        self.type_access(step, special);
        step
    }

    fn read(&mut self, range: Range, special: Special, subject: &'a Expr) -> StepId {
        let subject = self.subject(subject, Side::Read, Access::Subject);
        let (read, ty) = if special == Special::Get {
            (Read::Get, self.types.unknown())
        } else {
            (Read::Next, self.types.add(Entry::DATA))
        };
        self.typed_access(Operation::Read { subject, read, is_timed: false }, ty, range, special)
    }

    fn take(&mut self, range: Range, special: Special, subject: &'a Expr) -> StepId {
        let side = if special == Special::Writer { Side::Write } else { Side::Read };
        let (subject, ty) = (self.subject(subject, side, Access::Move), self.types.unknown());
        self.typed_access(Operation::Take { subject, side }, ty, range, special)
    }

    /// The value is evaluated first, and then the address.
    fn write(&mut self, range: Range, special: Special, subject: &'a Expr, value: &'a Expr) -> StepId {
        let (first, value, is_store) = (self.next_step(), self.term(value, Level::Calculus), special.is_store());
        self.value(value);
        if is_store && !self.is_value(first) {
            self.report(Syntax::StoreOfComputation.at(self.range(value)));
        }
        let subject = self.subject(subject, Side::Write, Access::Subject);
        let ty = if is_store { self.types.add(Entry::Behaviour) } else { Slot::UNIT };
        self.typed_access(Operation::Write { subject, value, is_store }, ty, range, special)
    }

    /// Whether the steps from `first` on make a `V` of Table 1. Rust with no term in it counts, as a constant.
    fn is_value(&self, first: StepId) -> bool {
        use Operation::{Block, Closure, Function, Invalid, Promote, Rust, Tuple, Use};
        let own = self.program.bodies[self.frame.body].steps.iter().rev().take_while(|&&step| step >= first);
        own.map(|&step| self.operation(step)).all(|operation| {
            matches!(
                operation,
                Use(_) | Function(_) | Closure(_) | Promote(_) | Tuple(_) | Rust(_) | Block { .. } | Invalid
            ) || (operation.as_statement().is_some() && !operation.operands().is_empty())
        })
    }

    /// `receiver.name(…)`, if the receiver's type makes it anything but a call of a Rust method.
    pub fn method(&mut self, range: Range, receiver: StepId, name: TokenId, arguments: &'a [Expr]) -> Option<StepId> {
        let (slot, variable) = (self.step_types[receiver], self.program.variable_of(receiver));
        let entry = self.guess_rust(slot, name, self.range(receiver));
        let is_clone = self.tokens.spelling(name) == "clone" && arguments.is_empty();
        if let (true, Some(_), Entry::Handle(..) | Entry::End(EndKind::Sender, _)) = (is_clone, variable, &entry) {
            self.set_access(receiver, Access::Subject);
            return Some(self.code(Operation::Clone(receiver), slot, range));
        }
        if let Entry::Handle(actor, _) = entry
            && (variable.is_some() || self.handler(actor, name).is_some())
        {
            self.set_access(receiver, Access::Subject);
            return Some(self.send(range, receiver, actor, name, arguments));
        }
        let variable = variable.filter(|_| matches!(entry, Entry::Address(_) | Entry::End(..)))?;
        let is_right = matches!(self.program.variables[variable].origin, Origin::Right(_));
        let end = if let (Entry::End(kind, _), false) = (entry, is_right) { Some(kind) } else { None };
        Some(self.invalid(Typing::MethodOnAddress { address: self.range(receiver), end }.at(Range::at(name)), range))
    }

    /// The parts of `expr`, if it is `Peer::ping(handle, …)`, or `handle.ping(…)` on a handle in Rust data.
    fn stored_message<'e>(&self, expr: &'e Expr) -> Option<StoredMessage<'e>> {
        let (actor, name, handle, arguments) = if let ExprKind::Call { callee, arguments } = &expr.kind {
            let name = callee.range.end - 1;
            if !matches!(callee.kind, ExprKind::Path) || !self.tokens.is_path_segment(name) {
                return None;
            }
            let arguments_start = callee.range.tokens().find(|&token| self.tokens.spelling(token) == "<");
            let path = Range { end: arguments_start.unwrap_or(name) - 2, ..callee.range };
            if path.is_empty() || path.end > name {
                return None;
            }
            let (handle, arguments) = arguments.split_first()?;
            (ActorName { path, arguments: None }, name, handle, arguments)
        } else if let ExprKind::Method { receiver, name, has_generics: false, arguments } = &expr.kind {
            (*self.stored_handles.get(name)?, *name, &**receiver, &arguments[..])
        } else {
            return None;
        };
        let is_method = matches!(expr.kind, ExprKind::Method { .. });
        let is_message = match self.known_actor(actor.path) {
            _ if is_method && self.tokens.spelling(name) == "clone" => false,
            Some(known) => self.handler(ActorType::Own(known), name).is_some(),
            None => is_method && self.tokens.spelling(name) != "to_owned",
        };
        is_message.then_some(StoredMessage { actor, name, handle, arguments })
    }

    /// Whether `expr` has the form of a message through a handle that Rust gives.
    pub fn names_message_through_data(&self, expr: &Expr) -> bool {
        self.stored_message(expr).is_some()
    }

    /// Whether it is one. Where everything is Rust, nothing is.
    pub fn is_message_through_data(&self, expr: &Expr) -> bool {
        self.enclosure.is_none() && self.names_message_through_data(expr)
    }

    /// In `spawn peers[i].ping()`, the handle is picked here, so that the thread need not take all of `peers` with it.
    pub fn pick_receiver(&mut self, thread: &'a Expr) {
        let Some(StoredMessage { handle, .. }) = self.stored_message(thread.ungrouped()) else { return };
        let may_wait_or_jump = self.has_word(handle.range, &["?", "!", "await", "return", "break", "continue"]);
        if self.as_variable(handle).is_none() && !may_wait_or_jump && !self.holds_calculus(handle, true) {
            let picked = self.borrowed_handle(handle);
            self.detach(picked);
            self.hoisted.insert(handle.range, picked);
        }
    }

    fn borrowed_handle(&mut self, handle: &'a Expr) -> StepId {
        let mut piece = Piece::default();
        self.operand(handle, Access::Read, &mut piece);
        self.finish_rust(piece, handle.range)
    }

    /// The handle is only borrowed, until the message has been sent and answered.
    pub fn message_through_data(&mut self, expr: &'a Expr) -> StepId {
        let Some(StoredMessage { actor, name, handle, arguments }) = self.stored_message(expr) else {
            return self.rust(expr);
        };
        let subject = if let Some(variable) = self.as_variable(handle) {
            let token = handle.ungrouped().range.start;
            self.mention(token, Some(variable), Access::Read);
            self.use_variable(variable, Access::Read, token)
        } else {
            self.borrowed_handle(handle)
        };
        self.check_rust(subject);
        let actor = self.actor_type(actor);
        self.send(expr.range, subject, actor, name, arguments)
    }

    fn set_access(&mut self, step: StepId, access: Access) {
        if let Operation::Use(used) = &mut self.program.steps[step].operation {
            used.access = access;
        }
    }

    fn handler(&self, actor: ActorType, name: TokenId) -> Option<FunctionId> {
        let ActorType::Own(actor) = actor else { return None };
        let is_named = |&handler: &FunctionId| {
            self.tokens.name(self.program.functions[handler].header.name) == self.tokens.name(name)
        };
        self.program.actors[actor].handlers.iter().copied().find(is_named)
    }

    fn send(
        &mut self,
        range: Range,
        subject: StepId,
        actor: ActorType,
        name: TokenId,
        arguments: &'a [Expr],
    ) -> StepId {
        let handler = self.handler(actor, name);
        let (arguments, ty) = match (actor, handler) {
            (ActorType::Foreign(_), _) => {
                (arguments.iter().map(|argument| self.rust_term(argument)).collect(), self.types.rust())
            }
            (ActorType::Own(actor), Some(handler)) => {
                let (parameters, result) = self.signature(handler, &self.program.actors[actor].header.generics.clone());
                (self.arguments(arguments, parameters, self.program.functions[handler].header.name, range), result)
            }
            (ActorType::Own(actor), None) => {
                let actor = &self.program.actors[actor];
                let handlers =
                    actor.handlers.iter().map(|&handler| self.program.functions[handler].header.name).collect();
                return self
                    .invalid(Typing::UnknownHandler { actor: actor.header.name, handlers }.at(Range::at(name)), range);
            }
        };
        self.code(
            Operation::Send(Box::new(Send { subject, actor, name, handler, arguments, is_timed: false })),
            ty,
            range,
        )
    }
}

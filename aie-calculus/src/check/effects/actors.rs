//! Stratification of actors: a handler may call and write only below itself.

use super::order::Edge;
use super::typed::Typed;
use super::{Inference, View};
use crate::core::{ActorId, ActorType, FunctionId, Send, StepId, Type, VariableId};
use crate::diagnostic::ReasonKind;
use aie_syntax::tokens::Range;

impl Inference<'_> {
    pub fn declare_actors(&mut self) {
        for (id, actor) in self.program.actors.entries() {
            self.declare_parameters(actor.body, &actor.state);
            actor.handlers.iter().for_each(|&handler| self.declare_handler(handler));
            self.declare_this(id);
        }
    }

    /// What a handler does lies below it. So does what its reply can do, for that is a value which the actor stores.
    fn declare_handler(&mut self, handler: FunctionId) {
        let (level, signature) = (self.node(), self.signature(handler));
        let range = Range::at(self.program.functions[handler].header.name);
        let handles = Edge { is_strict: self.view != View::Instances, ..Edge::new(level, range) };
        if !self.program.functions[handler].may_diverge {
            self.link(signature.effect, handles.because(ReasonKind::Handles));
        }
        self.stratify_content(&signature.result, level, range, Some(ReasonKind::Replies));
        self.handlers.insert(handler, level);
    }

    pub fn state(&self, actor: ActorId) -> Vec<Typed> {
        self.program.bodies[self.program.actors[actor].body].parameters.iter().map(|&bind| self.value(bind)).collect()
    }

    pub fn infer_new_actor(&mut self, variable: VariableId, actor: ActorType, arguments: &[StepId]) -> Typed {
        self.variables[variable] = Typed::Data;
        if let ActorType::Own(own) = actor {
            let (state, handle) = self.new_instance(own);
            self.give(arguments, &state, actor);
            self.variables[variable] = handle;
        }
        Typed::Plain
    }

    /// An actor has no summary only in an editor, and in a macro that allows divergence.
    pub fn infer_send(&mut self, send: &Send) -> Typed {
        let range = self.range(self.step);
        self.at_most(self.outside, self.effect(), range);
        let (ActorType::Own(actor), Some(handler)) = (send.actor, send.handler) else { return Typed::Data };
        let signature = self.handler_of(&self.value(send.subject), actor, handler);
        self.give(&send.arguments, &signature.parameters, send.actor);
        self.link(signature.effect, Edge::new(self.effect(), range).because(ReasonKind::Posts));
        signature.result
    }

    /// Passes `arguments`. A cycle that goes on in another macro says where it left this one.
    fn give(&mut self, arguments: &[StepId], parameters: &[Typed], actor: ActorType) {
        let is_own_text = !self.program.linkage.is_imported(self.range(self.step).start);
        self.reason = (is_own_text && self.program.is_foreign(actor)).then_some(ReasonKind::Given);
        self.pass(arguments, parameters);
        self.reason = None;
    }

    /// Rust can call an actor whose handle is the program's value, and pass it the ends in its replies.
    pub fn serve(&mut self) {
        let exit = self.program.first_thread().exit();
        self.step = exit;
        let (ty, handles, range) = (&self.program.steps[exit].ty, self.value(exit), self.range(exit));
        for actor in self.program.actors.ids().filter(|&actor| self.program.is_foreign(ActorType::Own(actor))) {
            if !ty.has(&|part| matches!(part, Type::Handle(it, _) if *it == ActorType::Own(actor))) {
                continue;
            }
            handles.leaves().into_iter().for_each(|handle| self.pool_instance(handle, true, range));
            for &handler in &self.program.actors[actor].handlers {
                let signature = self.handler_of(&Typed::Data, actor, handler);
                self.put_into_data(&signature.result, range);
                signature.parameters.iter().for_each(|parameter| self.take_from_data(parameter, range));
            }
        }
    }
}

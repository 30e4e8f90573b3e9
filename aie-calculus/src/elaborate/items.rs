//! Declarations: the program itself, regions, functions and actors.

use super::attributes::Attributes;
use super::patterns::Matched;
use super::table::Slot;
use super::{Elaborator, Level, Meaning};
use crate::core::{
    Actor, ActorId, BodyId, BodyKind, Function, FunctionId, Operation, Origin, Region, RegionId, ScopeId, ScopeKind,
    StatementKind, StepId, Type,
};
use crate::diagnostic::{Scoping, Syntax, Typing};
use crate::graph;
use aie_syntax::ids::Id;
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::{self, ActorName, Block, Content, Parameter, Source, Statement};
use std::collections::HashMap;

/// A `fn` of an actor.
pub(super) type Member<'a> = (FunctionId, &'a Statement);

impl<'a> Elaborator<'a> {
    pub fn source(&mut self, source: &'a Source) {
        self.program.only_declares = super::only_declares(source);
        self.program_attributes(&source.attributes);
        self.stored_handles = super::handles::find(source, self.names);
        self.name_libraries(source);
        let mut actors = Vec::new();
        source.blocks().for_each(|block| self.name_actors(block, &mut actors));
        self.declare_regions(&source.body);
        let handlers: Vec<_> = actors.iter().map(|&(statement, actor)| self.declare_actor(statement, actor)).collect();
        self.declare_libraries(source);
        self.first_thread(&source.body);
        for (id, (&(_, actor), handlers)) in actors.iter().zip(handlers).enumerate() {
            self.define_actor(ActorId::new(id), actor, handlers);
        }
        let mut done = 0;
        while let Some(&(function, statement)) = self.queue.get(done) {
            self.define_function(function, statement, BodyKind::Function(function));
            done += 1;
        }
    }

    fn first_thread(&mut self, block: &'a Block) {
        let result = self.types.unknown();
        let outer = self.open_body(BodyKind::First, block.range, result);
        self.start();
        self.open(ScopeKind::Plain);
        let value = self.block(block, Level::Static);
        let code = self.close_tail(value, block.range);
        self.close_body(outer, code);
    }

    fn refuse_repeated(&mut self, name: TokenId, seen: &mut HashMap<&'a str, TokenId>) {
        let first = *seen.entry(self.tokens.name(name)).or_insert(name);
        if first != name {
            self.report(Scoping::DeclaredTwice { first }.at(Range::at(name)));
        }
    }

    /// Regions are visible in the whole program, each other's declarations included.
    fn declare_regions(&mut self, block: &'a Block) {
        use tree::StatementKind::{Expr, Let, New};
        let (mut contents, mut has_started) = (Vec::new(), false);
        for statement in &block.statements {
            has_started |= matches!(statement.kind, New { .. } | Let(_) | Expr { .. });
            let tree::StatementKind::Region { name, content } = &statement.kind else { continue };
            self.diagnostics.extend(
                has_started.then(|| Syntax::LateRegion.at(Range { end: content.ty.range.end, ..statement.range })),
            );
            let first = self.names.region(self.tokens, *name).map(|first| self.names.bindings[first].name);
            self.diagnostics.extend(
                first.filter(|first| first != name).map(|first| Scoping::DeclaredTwice { first }.at(Range::at(*name))),
            );
            self.refuse_cfg(&statement.attributes);
            let attributes = self.attributes(statement);
            let region = self.new_region(*name, content, &attributes, None);
            self.define(*name, Meaning::Region(region));
            contents.push((region, content));
        }
        contents.into_iter().for_each(|(region, content)| self.form_region(region, content));
        self.refuse_infinite_contents();
    }

    fn new_region(
        &mut self,
        name: TokenId,
        content: &Content,
        attributes: &Attributes<'_>,
        block: Option<ScopeId>,
    ) -> RegionId {
        self.contents.push(Slot::INVALID);
        self.program.regions.push(Region {
            name,
            is_persistent: content.is_persistent,
            content: Type::unit(),
            content_range: content.ty.range,
            declared_usage: attributes.usage,
            allows_races: attributes.allows_races,
            block,
        })
    }

    pub fn fresh_region(
        &mut self,
        name: TokenId,
        content: &Content,
        attributes: &Attributes<'_>,
        block: ScopeId,
    ) -> RegionId {
        let region = self.new_region(name, content, attributes, Some(block));
        self.form_region(region, content);
        region
    }

    /// `R ⊢` of Table 4: a region holds a value type, and a persistent one holds `!A`.
    fn form_region(&mut self, region: RegionId, content: &Content) {
        let ty = self.value_type(&content.ty);
        if content.is_persistent && !matches!(ty, Type::Bang(_)) && !self.invalid_types.contains(&content.ty.range) {
            self.report(Typing::PersistentWithoutBang.at(content.ty.range));
        }
        self.contents[region] = self.slot(&ty);
        self.program.regions[region].content = ty;
    }

    /// `Reg r A` contains `A`, so no content may contain itself through `Reg`.
    fn refuse_infinite_contents(&mut self) {
        let addressed = self.program.addressed_regions();
        for members in graph::grouped(&graph::components(&addressed)) {
            if graph::is_cyclic(&members, &addressed) {
                let region = |&member: &usize| &self.program.regions[RegionId::new(member)];
                let mistake =
                    Typing::ContentContainsItself { regions: members.iter().map(|it| region(it).name).collect() };
                self.report(mistake.at(region(&members[0]).content_range));
                members.into_iter().for_each(|member| self.contents[RegionId::new(member)] = Slot::INVALID);
                self.is_unbounded = true;
            }
        }
    }

    /// Gives the functions of `block` their signatures: one can be called from above itself.
    pub fn declare_functions(&mut self, block: &'a Block) {
        self.declare_imports(block);
        let mut seen = HashMap::new();
        for statement in &block.statements {
            let tree::StatementKind::Function(function) = &statement.kind else { continue };
            if !statement.is_conditional() {
                self.refuse_repeated(function.header.name, &mut seen);
            }
            if !self.readings.is_rust(function.header.name) {
                let id = self.declare_function(statement, function);
                self.define(function.header.name, Meaning::Function(id));
                self.queue.push((id, statement));
            }
        }
    }

    fn parameter_types(&mut self, parameters: &[Parameter]) -> Vec<Type> {
        parameters.iter().filter_map(|parameter| parameter.ty.as_ref()).map(|ty| self.value_type(ty)).collect()
    }

    fn declare_function(&mut self, statement: &'a Statement, function: &tree::Function) -> FunctionId {
        let (attributes, parameters) = (self.attributes(statement), self.parameter_types(&function.parameters));
        let result = function.result.as_ref().map(|result| self.result_type(result));
        self.program.functions.push(Function {
            range: statement.range,
            docs: attributes.docs,
            attributes: attributes.others,
            header: function.header.clone(),
            parameters,
            result,
            has_opaque_result: function.result.as_ref().is_some_and(|result| self.has_word(result.range, &["impl"])),
            may_diverge: attributes.allows_divergence
                || self.context.allows_divergence
                || self.program.linkage.may_diverge(statement.range),
            body: BodyId::default(),
            this: None,
            private: function.is_private.then(Vec::new),
        })
    }

    /// The place of a `fn`. Under `#[cfg]`, as in Rust's hands, it can only be one that holds nothing of the calculus.
    pub fn function_statement(&mut self, statement: &Statement, name: TokenId) -> StatementKind {
        let Meaning::Function(function) = self.meaning(name) else {
            self.rust_function(statement.range);
            return StatementKind::Item { is_macro: false };
        };
        let tree::StatementKind::Function(declared) = &statement.kind else { return StatementKind::Invalid };
        let has_cfg =
            declared.parameters.iter().flat_map(|parameter| &parameter.attributes).any(tree::Attribute::is_cfg);
        if (has_cfg || statement.is_conditional()) && !self.hand_over(function) {
            self.refuse_cfg(&statement.attributes);
        }
        // Only a function of Rust's can tell its caller's place.
        if statement.attributes.iter().any(|attribute| self.has_word(attribute.range, &["track_caller"])) {
            self.hand_over(function);
        }
        StatementKind::Function(function)
    }

    fn define_function(&mut self, id: FunctionId, statement: &'a Statement, kind: BodyKind) {
        let tree::StatementKind::Function(function) = &statement.kind else { return };
        let Function { parameters, result, .. } = &self.program.functions[id];
        let (parameters, written) = (parameters.clone(), result.clone());
        let result = self.slot(&written.clone().unwrap_or_else(Type::unit));
        self.context.allows_divergence = self.program.functions[id].may_diverge;
        let outer = self.open_body(kind, function.body.range, result);
        self.program.functions[id].body = self.frame.body;
        self.frame.try_returns = function.result.as_ref().is_some_and(|result| self.is_fallible(result));
        self.body().result = written;
        for (parameter, ty) in function.parameters.iter().zip(parameters) {
            self.parameter(parameter, Some(ty), Origin::Plain);
        }
        if let BodyKind::Handler(actor, _) = kind {
            self.program.functions[id].this = Some(self.this(actor, function.header.name));
        }
        for attribute in &statement.attributes {
            if let (tree::AttributeKind::Decreases(measure), None) = (&attribute.kind, self.body().measure) {
                self.body().measure = Some(self.measure(measure));
                self.diagnostics.extend(function.is_private.then(|| Syntax::MisplacedAttribute.at(measure.range)));
            }
        }
        self.finish_body(outer, &function.body, Level::Calculus);
        self.context.allows_divergence = false;
    }

    /// Whether `?` returns: the name of the result type ends in `Result` or `Option`. If it is wrong, rustc says so.
    fn is_fallible(&self, ty: &tree::Type) -> bool {
        let path = ty.range.tokens().map(|token| self.tokens.spelling(token)).take_while(|text| *text != "<");
        let name = path.filter(|text| !["", ")"].contains(text)).last().unwrap_or_default();
        matches!(ty.kind, tree::TypeKind::Rust) && (name.ends_with("Result") || name.ends_with("Option"))
    }

    fn this(&mut self, actor: ActorId, handler: TokenId) -> crate::core::VariableId {
        let name = ActorName { path: Range::at(self.program.actors[actor].header.name), arguments: None };
        let ty = self.slot(&Type::Handle(crate::core::ActorType::Own(actor), name));
        let this = self.new_variable(handler, Origin::This, ty, self.scope());
        self.define(handler, Meaning::Variable(this));
        this
    }

    /// Numbers the actors, which any type may name.
    fn name_actors(&mut self, block: &'a Block, actors: &mut Vec<(&'a Statement, &'a tree::Actor)>) {
        let mut seen = HashMap::new();
        for statement in &block.statements {
            if let tree::StatementKind::Actor(actor) = &statement.kind {
                self.refuse_repeated(actor.header.name, &mut seen);
                self.define(actor.header.name, Meaning::Actor(ActorId::new(actors.len())));
                actors.push((statement, &**actor));
            }
        }
    }

    /// Gives `actor` and its handlers their signatures, and gives the handlers, after its private functions.
    fn declare_actor(&mut self, statement: &'a Statement, actor: &'a tree::Actor) -> Vec<Member<'a>> {
        self.refuse_cfg(&statement.attributes);
        let (attributes, state) = (self.attributes(statement), self.parameter_types(&actor.state));
        self.context.allows_divergence = attributes.allows_divergence;
        self.refuse_exports(actor.state.iter().filter_map(|parameter| parameter.ty.as_ref()), state.clone());
        let (mut handlers, mut seen) = (Vec::new(), HashMap::new());
        for member in &actor.handlers.statements {
            if let tree::StatementKind::Function(handler) = &member.kind {
                self.refuse_repeated(handler.header.name, &mut seen);
                handlers.push((self.declare_handler(member, handler), member));
            } else if let tree::StatementKind::Invalid(mistake) = member.kind {
                self.report(mistake.into());
            } else {
                let end = member.range.end - usize::from(self.tokens.spelling(member.range.end - 1) == ";");
                self.report(Syntax::NotAHandler.at(Range { end, ..member.range }));
            }
        }
        self.context.allows_divergence = false;
        let attributes = attributes.for_rustc();
        let (private, public): (Vec<_>, Vec<_>) =
            handlers.into_iter().partition(|&(id, _)| self.program.functions[id].private.is_some());
        let private = self.declare_private(private);
        let ids = |members: &[Member<'_>]| members.iter().map(|(id, _)| *id).collect();
        self.program.actors.push(Actor {
            attributes,
            header: actor.header.clone(),
            state,
            defaults: Vec::new(),
            body: BodyId::default(),
            handlers: ids(&public),
            private: ids(&private),
        });
        [private, public].concat()
    }

    fn declare_handler(&mut self, statement: &'a Statement, handler: &tree::Function) -> FunctionId {
        self.refuse_cfg(&statement.attributes);
        self.diagnostics
            .extend(handler.header.generics.first().map(|generic| Syntax::GenericHandler.at(generic.range)));
        let id = self.declare_function(statement, handler);
        let Function { parameters, result, .. } = &self.program.functions[id];
        let types: Vec<Type> = parameters.iter().chain(result).cloned().collect();
        if let (Some(Type::Behaviour), Some(written)) = (result, &handler.result) {
            self.report(Typing::BehaviourAsValueType.at(written.range));
        }
        let written = handler.parameters.iter().filter_map(|parameter| parameter.ty.as_ref());
        if !handler.is_private {
            self.refuse_exports(written.chain(&handler.result), types);
        }
        id
    }

    /// What crosses into another macro is Rust data.
    fn refuse_exports<'t>(&mut self, written: impl Iterator<Item = &'t tree::Type>, types: Vec<Type>) {
        let is_calculus = |part: &Type| matches!(part, Type::Bang(_) | Type::Function(_) | Type::Address(..));
        for (written, _) in written.zip(types).filter(|(_, ty)| self.program.only_declares && ty.has(&is_calculus)) {
            self.diagnostics.push(Typing::ExportsCalculusType.at(written.range));
        }
    }

    fn define_actor(&mut self, id: ActorId, actor: &'a tree::Actor, handlers: Vec<Member<'a>>) {
        let outer = self.open_body(BodyKind::Actor(id), actor.handlers.range, Slot::UNIT);
        self.program.actors[id].body = self.frame.body;
        for (parameter, ty) in actor.state.iter().zip(self.program.actors[id].state.clone()) {
            self.parameter(parameter, Some(ty), Origin::State);
        }
        self.start();
        self.program.actors[id].defaults = actor.defaults.iter().map(|(it, value)| self.default(it, value)).collect();
        for (handler, statement) in handlers {
            self.define_function(handler, statement, BodyKind::Handler(id, handler));
            self.finish_private(handler);
        }
        self.protect_private_names(id, actor.handlers.range);
        let code = self.step(Operation::Pass, Slot::UNIT, actor.handlers.range);
        self.close_body(outer, code);
    }

    /// `p: A = e`, where `e` is Rust over the earlier parameters.
    fn default(&mut self, parameter: &Parameter, value: &'a tree::Expr) -> StepId {
        self.refuse_cfg(&parameter.attributes);
        let (written, value) = (parameter.ty.as_ref().map(|ty| self.value_type(ty)), self.sealed_rust(value, true));
        self.detach(value);
        let ty = self.slot(written.as_ref().unwrap_or(&Type::Data(None)));
        self.check(value, ty);
        let matched = Matched { ty, origin: Origin::State, ..self.matched(value) };
        self.bind_as(&parameter.pattern, matched, written, false)
    }
}

//! Declarations: regions, functions and actors.

use super::attributes::Attributes;
use super::control::Frame;
use super::scopes::Binding;
use super::{Level, Resolver};
use crate::diagnostic::Problem;
use crate::program::{Actor, ActorId, Function, FunctionId, Handler, Origin, Region, RegionId};
use crate::syntax::tree::{self, Content, StatementKind};
use crate::syntax::{Type, TypeKind};
use crate::tokens::{Range, TokenId};
use std::collections::HashMap;
use std::hash::Hash;

impl Resolver<'_> {
    /// Regions and actors are visible in the whole program, each other's declarations included.
    pub fn declare_regions_and_actors(&mut self, block: &tree::Block) {
        let (mut regions, mut actors) = (HashMap::new(), HashMap::new());
        let mut contents = Vec::new();
        let mut has_started = false;
        let mut actor_count = 0;
        for statement in &block.statements {
            match &statement.kind {
                StatementKind::Region { name, content } => {
                    if has_started {
                        self.report(Problem::LateRegion, statement.range);
                    }
                    let attributes = self.attributes(statement);
                    let region = self.new_region(*name, content, &attributes, None);
                    contents.push(content);
                    if self.is_first_as(self.program.tokens.name(*name), *name, &mut regions) {
                        let spelling = self.spelling(*name).to_owned();
                        self.program.region_names.entry(spelling).or_default().push(region);
                    }
                }
                StatementKind::Actor(actor) => {
                    if self.is_first(actor.header.name, &mut actors) {
                        self.program.actor_names.insert(self.spelling(actor.header.name).to_owned(), actor_count);
                    }
                    actor_count += 1;
                }
                StatementKind::Function(_) | StatementKind::RustItem | StatementKind::Invalid(_) => {}
                _ => has_started = true,
            }
        }
        for content in contents {
            self.content(content);
        }
    }

    fn is_first(&mut self, name: TokenId, seen: &mut HashMap<String, TokenId>) -> bool {
        self.is_first_as(self.spelling(name).to_owned(), name, seen)
    }

    fn is_first_as<Key: Eq + Hash>(&mut self, key: Key, name: TokenId, seen: &mut HashMap<Key, TokenId>) -> bool {
        let first = *seen.entry(key).or_insert(name);
        if first != name {
            self.report(Problem::DeclaredTwice { first: Range::at(first) }, Range::at(name));
        }
        first == name
    }

    pub fn new_region(
        &mut self,
        name: TokenId,
        content: &Content,
        attributes: &Attributes<'_>,
        block: Option<Range>,
    ) -> RegionId {
        self.program.regions.push(Region {
            name,
            is_persistent: content.persistent,
            content: content.ty.clone(),
            declared_usage: attributes.usage,
            allows_races: attributes.allows_races,
            block,
        });
        self.program.regions.len() - 1
    }

    /// A region holds a value type, and a persistent one holds `!A`.
    pub fn content(&mut self, content: &Content) {
        self.value_type(&content.ty);
        if content.persistent && !matches!(content.ty.kind, TypeKind::Bang(_) | TypeKind::Behaviour) {
            self.report(Problem::PersistentWithoutBang, content.ty.range);
        }
    }

    pub fn region(&mut self, name: TokenId) -> Option<RegionId> {
        let region = self.program.region_named(name);
        if region.is_none() {
            self.report(Problem::UnknownRegion, Range::at(name));
        }
        region
    }

    /// Binds the functions of `block`, and gives their numbers in order.
    pub fn declare_functions(&mut self, block: &tree::Block) -> Vec<FunctionId> {
        let first = self.functions.len();
        let mut seen = HashMap::new();
        for statement in &block.statements {
            if let StatementKind::Function(function) = &statement.kind {
                if self.is_first(function.header.name, &mut seen) {
                    self.bind(function.header.name, Binding::Function(self.functions.len()));
                }
                self.functions.push(None);
            }
        }
        (first..self.functions.len()).collect()
    }

    pub fn function(&mut self, function: &tree::Function, range: Range, attributes: &Attributes<'_>) -> Function {
        let parameters = self.bind_parameters(&function.parameters, Origin::Plain);
        if let Some(result) = &function.result {
            self.result_type(result);
        }
        let frame = Frame::of_function(function.result.as_ref().is_some_and(|result| self.is_fallible(result)));
        Function {
            range,
            attributes: attributes.for_rustc.clone(),
            header: function.header.clone(),
            parameters,
            result: function.result.clone(),
            measure: attributes.measure.map(|measure| self.measure(measure)),
            body: self.in_frame(frame, |resolver| resolver.term(&function.body, Level::Calculus)),
        }
    }

    /// Whether the name of `ty` ends in `Result` or `Option`.
    fn is_fallible(&self, ty: &Type) -> bool {
        let path = (ty.range.start..ty.range.end).map(|token| self.spelling(token)).take_while(|text| *text != "<");
        let name = path.filter(|text| !["", ")"].contains(text)).last().unwrap_or_default();
        matches!(ty.kind, TypeKind::Rust) && (name.ends_with("Result") || name.ends_with("Option"))
    }

    pub fn actor(&mut self, actor: &tree::Actor, range: Range, attributes: &Attributes<'_>) -> ActorId {
        let (state, handlers) = self.sealed(|resolver| {
            let state = resolver.bind_parameters(&actor.state, Origin::State);
            let mut seen = HashMap::new();
            (
                state,
                actor.handlers.iter().filter_map(|handler| resolver.handler(handler, &mut seen)).collect::<Vec<_>>(),
            )
        });
        self.note_receivers(&state, &handlers);
        let (attributes, header) = (attributes.for_rustc.clone(), actor.header.clone());
        self.program.actors.push(Actor { range, attributes, header, state, handlers });
        self.program.actors.len() - 1
    }

    fn handler(&mut self, statement: &tree::Statement, seen: &mut HashMap<String, TokenId>) -> Option<Handler> {
        let function = match &statement.kind {
            StatementKind::Function(function) => function,
            StatementKind::Invalid(mistake) => {
                self.diagnostics.push(mistake.clone());
                return None;
            }
            _ => {
                self.report(Problem::NotAHandler, statement.range);
                return None;
            }
        };
        let mut attributes = self.attributes(statement);
        if let Some(measure) = attributes.measure.take() {
            self.report(Problem::MisplacedAttribute, measure.range);
        }
        if let Some(generic) = function.header.generics.first() {
            self.report(Problem::GenericHandler, generic.range);
        }
        self.is_first(function.header.name, seen);
        if let Some(result) = function.result.as_ref().filter(|result| matches!(result.kind, TypeKind::Behaviour)) {
            self.report(Problem::BehaviourAsValueType, result.range);
        }
        let this = self.new_variable(function.header.name, Origin::This);
        self.handles.insert(this);
        self.scopes.this = Some(this);
        Some(Handler {
            function: self.scoped(|resolver| resolver.function(function, statement.range, &attributes)),
            this,
        })
    }
}

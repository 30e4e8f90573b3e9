//! Which binding each name means.

use super::Resolver;
use crate::diagnostic::Problem;
use crate::program::{ChannelId, FunctionId, Origin, Variable, VariableId};
use crate::syntax::{self, Type, TypeKind, tree};
use crate::term::{Parameter, Pattern};
use crate::tokens::{Name, Range, TokenId};
use std::collections::HashMap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Binding {
    Variable(VariableId),
    Channel(ChannelId),
    Function(FunctionId),
    /// Bound inside a Rust closure or block, and so none of the program's business.
    RustLocal,
}

/// Variables are hygienic; functions, like Rust's items, are not.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Variable(Name),
    Function(String),
}

impl Key {
    fn function(name: &str) -> Self {
        Self::Function(name.trim_start_matches("r#").to_owned())
    }
}

#[derive(Default)]
pub(super) struct Scopes {
    /// For each name, its bindings and their places in `order`, the innermost last.
    bindings: HashMap<Key, Vec<(usize, Binding)>>,
    order: Vec<Key>,
    /// Variables before this place in `order` are outside the nearest `fn` or actor.
    floor: usize,
    /// Whether this is inside a `fn` or an actor.
    is_sealed: bool,
    /// What `this` means here.
    pub this: Option<VariableId>,
}

impl Scopes {
    fn push(&mut self, key: Key, binding: Binding) {
        self.bindings.entry(key.clone()).or_default().push((self.order.len(), binding));
        self.order.push(key);
    }

    /// The binding, and whether a `fn` or an actor would have to capture it.
    fn find(&self, name: Name, text: &str) -> Option<(Binding, bool)> {
        let innermost = |key| self.bindings.get(&key).and_then(|bindings| bindings.last().copied());
        let candidates = innermost(Key::Variable(name)).into_iter().chain(innermost(Key::function(text)));
        match candidates.max_by_key(|(place, _)| *place) {
            Some((place, binding)) => Some((binding, place < self.floor && !matches!(binding, Binding::Function(_)))),
            None => self.this.filter(|_| text == "this").map(|this| (Binding::Variable(this), false)),
        }
    }
}

impl Resolver<'_> {
    pub fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scopes.order.len();
        let result = inside(self);
        for key in self.scopes.order.drain(outer..) {
            self.scopes.bindings.entry(key).or_default().pop();
        }
        result
    }

    /// Resolves a `fn` or an actor, which sees no variable from around it.
    pub fn sealed<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (std::mem::replace(&mut self.scopes.floor, self.scopes.order.len()), self.scopes.this.take());
        let was_sealed = std::mem::replace(&mut self.scopes.is_sealed, true);
        let result = self.scoped(inside);
        (self.scopes.floor, self.scopes.this) = outer;
        self.scopes.is_sealed = was_sealed;
        result
    }

    /// What the name at `token` means, without counting that as a use.
    pub fn peek(&self, token: TokenId) -> Option<Binding> {
        self.scopes.find(self.program.tokens.name(token), self.spelling(token)).map(|(binding, _)| binding)
    }

    /// What the name at `token` means. With no binding, it is Rust's.
    pub fn lookup(&mut self, token: TokenId) -> Option<Binding> {
        let text = self.spelling(token).to_owned();
        if text == "self" && self.scopes.is_sealed {
            self.report(Problem::SelfInActor, Range::at(token));
        }
        self.lookup_text(&text, token)
    }

    /// What `text` means with the hygiene of `token`.
    pub fn lookup_text(&mut self, text: &str, token: TokenId) -> Option<Binding> {
        let (binding, is_captured) = self.scopes.find(Name::new(text, self.program.tokens.span(token)), text)?;
        if is_captured {
            self.report(Problem::CapturedByItem { name: text.to_owned() }, Range::at(token));
        }
        Some(binding).filter(|binding| !is_captured && *binding != Binding::RustLocal)
    }

    pub fn bind(&mut self, name: TokenId, binding: Binding) {
        let key = match binding {
            Binding::Function(_) => Key::function(self.spelling(name)),
            _ => Key::Variable(self.program.tokens.name(name)),
        };
        self.scopes.push(key, binding);
    }

    pub fn new_variable(&mut self, name: TokenId, origin: Origin) -> VariableId {
        let is_mutable = self.spelling(name.wrapping_sub(1)) == "mut"
            && !["ref", "&"].contains(&self.spelling(name.wrapping_sub(2)));
        self.program.variables.push(Variable { name, origin, is_mutable });
        self.program.variables.len() - 1
    }

    pub fn bind_variable(&mut self, name: TokenId, origin: Origin) -> VariableId {
        let variable = self.new_variable(name, origin);
        self.bind(name, Binding::Variable(variable));
        variable
    }

    pub fn bind_pattern(&mut self, pattern: &syntax::Pattern<TokenId>, origin: Origin) -> Pattern {
        pattern.map(&mut |name| self.bind_variable(name, origin))
    }

    pub fn bind_parameter(&mut self, parameter: &tree::Parameter, origin: Origin) -> Parameter {
        let pattern = self.bind_pattern(&parameter.pattern, origin);
        if let Some(ty) = &parameter.ty {
            self.value_type(ty);
            if matches!(ty.kind, TypeKind::Handle(_)) {
                self.handles.extend(pattern.binders());
            }
        }
        Parameter { pattern, ty: parameter.ty.clone() }
    }

    pub fn bind_parameters(&mut self, parameters: &[tree::Parameter], origin: Origin) -> Vec<Parameter> {
        parameters.iter().map(|parameter| self.bind_parameter(parameter, origin)).collect()
    }

    /// `R ↓ A` of Table 4.
    pub fn value_type(&mut self, ty: &Type) {
        if matches!(ty.kind, TypeKind::Behaviour) {
            self.report(Problem::BehaviourAsValueType, ty.range);
        }
        self.result_type(ty);
    }

    /// `R ↓ α` of Table 4: every region that it names is declared.
    pub fn result_type(&mut self, ty: &Type) {
        match &ty.kind {
            TypeKind::Function(parameter, effect, result) => {
                self.value_type(parameter);
                for &name in effect.iter().flatten() {
                    self.region(name);
                }
                return self.result_type(result);
            }
            TypeKind::Address(name, _) => _ = self.region(*name),
            _ => {}
        }
        for part in ty.parts() {
            self.value_type(part);
        }
    }
}

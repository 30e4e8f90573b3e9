//! `#[private] fn`: code that an actor's handlers share.
//!
//! Its body is checked once, as a handler's is. A call uses the state that the body uses, and generated code has the
//! body in the place of the call, so that rustc sees each borrow of the state for what it is.

use super::items::Member;
use super::{Elaborator, Meaning};
use crate::core::{Access, ActorId, BodyId, BodyKind, FunctionId, Origin};
use crate::diagnostic::{Diagnostic, Scoping};
use crate::graph;
use aie_syntax::names::BindingKind;
use aie_syntax::tokens::{Range, TokenId, TokenKind};
use std::collections::{HashMap, HashSet};

impl<'a> Elaborator<'a> {
    /// Gives `members` their names, and puts each after those that it names.
    pub fn declare_private(&mut self, members: Vec<Member<'a>>) -> Vec<Member<'a>> {
        if members.is_empty() {
            return members;
        }
        let name = |&(id, _): &Member<'_>| self.program.functions[id].header.name;
        let places: HashMap<TokenId, usize> = members.iter().map(name).zip(0..).collect();
        let place = |binding| {
            let binding = &self.names.bindings[binding];
            places.get(&binding.name).copied().filter(|_| binding.kind == BindingKind::Function)
        };
        for binding in self.names.bindings.ids() {
            place(binding).into_iter().for_each(|place| self.meanings[binding] = Meaning::Function(members[place].0));
        }
        let named = |(_, statement): &Member<'_>| {
            statement.range.tokens().filter_map(|token| place(self.names.meaning(token)?)).collect()
        };
        let callees: Vec<Vec<usize>> = members.iter().map(named).collect();
        graph::grouped(&graph::components(&callees)).concat().into_iter().map(|place| members[place]).collect()
    }

    /// Notes what `function` does to the state, if it is private.
    pub fn finish_private(&mut self, function: FunctionId) {
        let (program, mut uses) = (&self.program, Vec::new());
        for step in program.extent(program.functions[function].body).steps() {
            let access = match self.operation(step).as_use().map_or(Access::Change, |used| used.access) {
                access @ (Access::Read | Access::Change) => access,
                Access::Subject => Access::Read,
                Access::Move | Access::Match | Access::Lend | Access::Place => Access::Place,
            };
            let state =
                program.mentions(step).into_iter().filter(|&(it, _)| program.variables[it].origin == Origin::State);
            uses.extend(state.map(|(variable, _)| (variable, access)));
        }
        uses.sort_by_key(|&(variable, access)| (variable, access as u8));
        uses.dedup();
        if let Some(state) = &mut self.program.functions[function].private {
            *state = uses;
        }
    }

    /// Why `function`, which is private, cannot be called from here.
    pub fn private_mistake(&self, function: FunctionId, name: Range) -> Option<Diagnostic> {
        let body = self.program.functions[function].body;
        if !matches!(self.program.bodies[self.frame.body].kind, BodyKind::Handler(..)) {
            return Some(Scoping::PrivateOutsideHandler.at(name));
        }
        // Callees are read first, so one that has not been read leads back here.
        (body == BodyId::default() || body == self.frame.body).then(|| Scoping::PrivateRecursion.at(name))
    }

    /// The uses of the state that a call of `function` makes, if it is private.
    pub fn share_state(&mut self, function: FunctionId, call: Range) {
        for (variable, access) in self.program.functions[function].private.clone().unwrap_or_default() {
            self.imply_use(variable, access, call);
        }
    }

    /// Sees to it that a name in a private function of `actor` means the same in the place of each call.
    pub fn protect_private_names(&mut self, actor: ActorId, members: Range) {
        let (tokens, names) = (self.tokens, self.names);
        for function in self.program.actors[actor].private.clone() {
            let own = self.program.functions[function].range;
            let (mut variables, mut items, mut declared) = (HashSet::new(), HashMap::new(), HashSet::new());
            for binding in names.bindings.iter().filter(|binding| members.contains(binding.name)) {
                let (name, is_member) =
                    (tokens.name(binding.name), names.kind(binding.name) == Some(BindingKind::This));
                match (matches!(binding.kind, BindingKind::Function | BindingKind::Item), own.contains(binding.name)) {
                    _ if is_member => {}
                    (true, true) => _ = declared.insert(name),
                    (true, false) => _ = items.insert(name, binding.name),
                    (false, _) => _ = variables.insert(name),
                }
            }
            for token in own.tokens().filter(|&token| self.may_name_item(token)).collect::<Vec<_>>() {
                let name = tokens.name(token);
                self.program.shadowed_items.extend(variables.contains(name).then_some(token));
                if let Some(&item) = items.get(name).filter(|_| !declared.contains(name)) {
                    self.report(Scoping::HidesFromPrivate { used: token }.at(Range::at(item)));
                }
            }
        }
    }

    /// Whether `token` is a name that is looked up in the scopes around it, and is no variable.
    fn may_name_item(&self, token: TokenId) -> bool {
        let spelling = |token| self.tokens.spelling(token);
        let is_member = spelling(token - 1) == "." && spelling(token - 2) != ".";
        let is_key = spelling(token + 1) == ":" && spelling(token + 2) != ":";
        self.tokens[token].kind == TokenKind::Word
            && !(is_member || is_key || self.tokens.is_path_segment(token))
            && matches!(self.names.kind(token), None | Some(BindingKind::Function | BindingKind::Item))
    }
}

//! Looks for the commonest broken assumptions about Rust, where they are plain to see.
//!
//! Each depends on a Rust type, so this only says where rustc should look. It asks only where that type must be known
//! already, so that the question cannot disturb inference. None of this changes a verdict of the checker.

use super::{Elaborator, Meaning};
use crate::core::{Access, BodyId, BodyKind, ScopeId, ScopeKind, StepId, Suspicion, VariableId};
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::Let;
use std::collections::{BTreeMap, HashMap, HashSet};

/// The uses of names by Rust code.
#[derive(Default)]
pub(super) struct Mentions {
    all: Vec<Mention>,
    /// Those under `#[cfg]`, of variables that exist without it.
    conditional: Vec<Mention>,
    conditional_variables: HashSet<VariableId>,
    pub is_in_foreign_macro: bool,
    /// The words that a macro may have bound.
    macro_words: HashSet<String>,
    /// The keys in the input of macros that are spelt like a mutable variable, with each body in between.
    pub keys: Vec<(BodyId, VariableId, TokenId)>,
    /// For a clone of another name, or a reference to it, the use of that name.
    copies: HashMap<VariableId, TokenId>,
    /// The variables whose binding shows their type, or that no warning is wanted for.
    typed: HashSet<VariableId>,
    silenced: HashSet<VariableId>,
    endless: HashSet<VariableId>,
}

#[derive(Clone, Copy)]
struct Mention {
    token: TokenId,
    /// None, for a name from around the macro.
    variable: Option<VariableId>,
    access: Access,
    scope: ScopeId,
    step: StepId,
    is_enclosed: bool,
    /// Whether it is in the input of a macro that is not of `std`.
    is_in_macro: bool,
    allows_races: bool,
}

/// What several names are clones of.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Root<'a> {
    Variable(VariableId),
    Outside(&'a str),
}

impl<'a> Elaborator<'a> {
    pub fn mention(&mut self, token: TokenId, variable: Option<VariableId>, access: Access) {
        if self.mentions.is_in_foreign_macro && variable.is_none() {
            self.note_macro_word(token);
        }
        let (scope, step, allows_races) = (self.scope(), self.next_step(), self.context.allows_races);
        let (is_enclosed, is_in_macro) =
            (self.enclosure.is_some_and(|it| it.is_opaque), self.mentions.is_in_foreign_macro);
        let mention = Mention { token, variable, access, scope, step, is_enclosed, is_in_macro, allows_races };
        // A name under `#[cfg]` need not exist.
        if !self.context.is_conditional {
            self.mentions.all.push(mention);
        } else if variable.is_some_and(|it| !self.mentions.conditional_variables.contains(&it)) {
            self.mentions.conditional.push(mention);
        }
    }

    pub fn note_macro_word(&mut self, token: TokenId) {
        if self.tokens.spelling(token) != "self" {
            self.mentions.macro_words.insert(self.tokens.name(token).to_owned());
        }
    }

    /// Notes what the `let` that binds `variables` shows about them.
    pub fn note_binding(&mut self, variables: &[VariableId], binding: &Let) {
        self.mentions.conditional_variables.extend(variables.iter().filter(|_| self.context.is_conditional));
        let (&[variable], Some(value)) = (variables, &binding.value) else { return };
        let words: Vec<TokenId> =
            value.range.tokens().take(16).filter(|&it| !"!&():.".contains(self.tokens.spelling(it))).collect();
        let names: Vec<&str> = words.iter().map(|&word| self.tokens.spelling(word)).collect();
        if let [_] | [_, "clone"] | [_, "clone", _] = names[..] {
            self.mentions.copies.insert(variable, if names.len() == 3 { words[2] } else { words[0] });
        }
        let is_lock = |word: TokenId| {
            ["Mutex", "RwLock", "Cell", "RefCell"].contains(&self.tokens.name(word))
                || self.tokens.name(word).starts_with("Atomic")
        };
        self.mentions
            .typed
            .extend((binding.binding.ty.is_some() || value.range.tokens().any(is_lock)).then_some(variable));
        self.mentions.silenced.extend(self.context.allows_races.then_some(variable));
        if self.looks_endless(value.range) {
            self.mentions.endless.insert(variable);
        }
    }

    /// Whether rustc should look if the source of a `for`, at `range`, is an endless iterator.
    pub fn may_be_endless(&self, range: Range) -> bool {
        !self.program.options.divergence && !self.context.allows_divergence && self.looks_endless(range)
    }

    fn looks_endless(&self, range: Range) -> bool {
        let spelling = |token| self.tokens.spelling(token);
        range.tokens().any(|token| {
            matches!(spelling(token), "cycle" | "repeat" | "repeat_with")
                || (spelling(token - 1) == "." && spelling(token) == "." && [")", ";"].contains(&spelling(token + 1)))
                || matches!(self.meaning(token), Meaning::Variable(variable) if self.mentions.endless.contains(&variable))
        })
    }

    pub fn find_suspicions(&mut self) {
        let mut mentions = std::mem::take(&mut self.mentions.all);
        let is_sure = |name: &str| !self.mentions.macro_words.contains(name);
        mentions.retain(|mention| mention.variable.is_some() || is_sure(self.tokens.name(mention.token)));
        self.find_changed_copies(&mentions);
        self.find_receivers(&[&mentions[..], &self.mentions.conditional].concat());
        let is_lent = |it: &&Mention| self.tokens.spelling(it.token) == "self" && self.thread_of(it.scope).is_some();
        let lent = mentions.iter().find(is_lent).filter(|_| !self.program.options.local);
        self.program.suspicions.extend(lent.map(|mention| Suspicion::BorrowsSelf(mention.token)));
        if !self.program.options.nondeterminism {
            self.find_shared_state(&mentions);
        }
        for (body, variable, key) in std::mem::take(&mut self.mentions.keys) {
            if !self.captured.contains(&(body, variable)) {
                self.program.bodies[body].keys.push(key);
            }
        }
    }

    /// The mentions of what may be variables from around the macro, by name.
    fn outside(&self, mentions: &[Mention]) -> BTreeMap<&'a str, Vec<Mention>> {
        let mut by_name: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for mention in mentions.iter().filter(|mention| mention.variable.is_none()) {
            let (name, body) = (self.tokens.name(mention.token), self.program.scopes[mention.scope].body);
            if !name.starts_with(char::is_uppercase) && self.program.bodies[body].item == BodyId::default() {
                by_name.entry(name).or_default().push(*mention);
            }
        }
        by_name
    }

    fn find_changed_copies(&mut self, mentions: &[Mention]) {
        for uses in self.outside(mentions).into_values() {
            let Some(changed) = uses.iter().find(|mention| mention.access == Access::Change) else { continue };
            let is_field = |it: &Mention| self.tokens.spelling(it.token + 1) == "." && !self.is_receiver(it.token);
            let is_whole_field = ![".", "["].contains(&self.tokens.spelling(changed.token + 3)) && !changed.is_enclosed;
            self.program.suspicions.push(if uses.iter().all(is_field) && is_whole_field {
                Suspicion::ChangesCopiedField(Range { start: changed.token, end: changed.token + 3 })
            } else {
                Suspicion::ChangesCopy(changed.token)
            });
        }
    }

    fn find_receivers(&mut self, mentions: &[Mention]) {
        let (spelling, mut seen) = (|token| self.tokens.spelling(token), HashSet::new());
        for &Mention { token, variable, access, scope, is_in_macro, .. } in mentions {
            let is_field = |&end: &TokenId| spelling(end + 1) == "." && spelling(end + 2) != ".";
            let path =
                std::iter::successors(Some(token), |end| is_field(end).then_some(*end + 2)).last().unwrap_or(token);
            let is_lent = spelling(token - 1) == "mut"
                && (path == token || (variable.is_none() && !["(", ":"].contains(&spelling(path + 1))));
            let is_variable =
                variable.is_some() || !(spelling(token) == "self" || spelling(token).starts_with(char::is_uppercase));
            // Whoever names only a field takes only that, which is guarded where it is used. A macro's input must stay as it
            // is, so there the whole variable is taken, if that is free to go.
            let may_change = variable.is_some_and(|it| {
                access.may_change()
                    && (spelling(token + 1) != "." || (is_in_macro && self.program.variables[it].is_mutable))
            });
            if may_change || (is_variable && (self.is_receiver(token) || is_lent || spelling(token + 1) == "[")) {
                let around: Vec<BodyId> =
                    self.program.enclosing(scope).map(|scope| self.program.scopes[scope].body).collect();
                for body in
                    around.into_iter().filter(|&body| variable.is_none_or(|it| self.captured.contains(&(body, it))))
                {
                    self.program.bodies[body]
                        .receivers
                        .extend(seen.insert((body, variable, spelling(token))).then_some((token, variable)));
                }
            }
        }
    }

    fn is_receiver(&self, token: TokenId) -> bool {
        self.tokens.spelling(token + 1) == "."
            && ["(", ":"].contains(&self.tokens.spelling(token + 3))
            && self.tokens.spelling(token + 2) != "."
    }

    /// The innermost thread that `scope` is in, unless that is the item's own.
    fn thread_of(&self, scope: ScopeId) -> Option<BodyId> {
        let mut bodies = self.program.enclosing(scope).map(|scope| self.program.scopes[scope].body);
        bodies.find(|&body| self.program.bodies[body].is_thread())
    }

    /// What `mention` is a clone of, whether its type is known, and whether no warning is wanted for it.
    fn root(&self, mention: &Mention) -> (Root<'a>, bool, bool) {
        let (mut token, mut variable, mut is_silenced) = (mention.token, mention.variable, mention.allows_races);
        // A `#[cfg]` can make a variable a copy of itself.
        for _ in 0..crate::limits::NESTING {
            let Some(current) = variable else {
                return (Root::Outside(self.tokens.name(token)), mention.variable.is_some(), is_silenced);
            };
            is_silenced |= self.mentions.silenced.contains(&current);
            let Some(&original) = self.mentions.copies.get(&current).filter(|&&it| !self.tokens.is_literal(it)) else {
                break;
            };
            token = original;
            variable = if let Meaning::Variable(original) = self.meaning(original) { Some(original) } else { None };
        }
        let variable = variable.unwrap_or_default();
        (Root::Variable(variable), self.mentions.typed.contains(&variable), is_silenced)
    }

    fn find_shared_state(&mut self, mentions: &[Mention]) {
        let (mut uses, mut silenced): (BTreeMap<Root<'_>, Vec<Mention>>, Vec<Root<'_>>) = Default::default();
        for mention in mentions {
            let (token, (root, is_typed, is_silenced)) = (mention.token, self.root(mention));
            let (name, spelling) = (self.tokens.name(token), |token| self.tokens.spelling(token));
            let is_called = self.is_receiver(token) && spelling(token + 2) != "clone";
            let is_argument =
                ["(", ",", "&"].contains(&spelling(token - 1)) && [")", ","].contains(&spelling(token + 1));
            let is_passed = is_typed && is_argument && spelling(token - 3) != "clone";
            // `None` and its like have no type of their own, and a `static mut` cannot be looked at.
            let is_static = name.starts_with(char::is_uppercase) && mention.variable.is_none();
            if is_silenced {
                silenced.push(root);
            } else if (is_called || is_passed)
                && name != "self"
                && !(is_static && (name.contains(char::is_lowercase) || mention.is_enclosed))
            {
                uses.entry(root).or_default().push(*mention);
            }
        }
        for (root, uses) in uses.iter().filter(|(root, _)| !silenced.contains(root)) {
            let home =
                if let Root::Variable(variable) = root { Some(self.program.variables[*variable].scope) } else { None };
            let shared = uses.iter().find_map(|mention| {
                let thread = self.thread_of(mention.scope)?;
                let is_captured = mention
                    .variable
                    .is_none_or(|it| self.captured.contains(&(thread, it)) && self.program.variables[it].ty.is_plain());
                (is_captured && self.runs_beside(thread, home, uses)).then_some((thread, mention))
            });
            let suspicion = |(thread, it): (BodyId, &Mention)| Suspicion::SharesState {
                thread,
                name: it.token,
                is_outside: it.variable.is_none(),
            };
            self.program.suspicions.extend(shared.map(suspicion));
        }
    }

    /// Whether `thread` may run beside a copy of itself that has the same variable of `home`, or beside one of `uses`.
    fn runs_beside(&self, thread: BodyId, home: Option<ScopeId>, uses: &[Mention]) -> bool {
        let (program, extent) = (&self.program, self.program.extent(thread));
        let is_joined = program.bodies[thread].kind == BodyKind::Joined;
        let around = program.enclosing(program.bodies[thread].scope).take_while(|&scope| Some(scope) != home);
        let is_repeated = program.is_item(thread)
            || (!is_joined && around.into_iter().any(|scope| matches!(program.scopes[scope].kind, ScopeKind::Loop(_))));
        let is_beside = |other: &Mention| match self
            .thread_of(other.scope)
            .filter(|&it| !program.extent(it).contains(extent.start))
        {
            // The branches of different `join`s run one after the other.
            Some(sibling) if is_joined && program.bodies[sibling].kind == BodyKind::Joined => {
                program.extent(sibling).parent == extent.parent
            }
            Some(sibling) => !extent.contains(other.step) && (!is_joined || sibling < thread),
            None => {
                !is_joined
                    && other.step >= extent.end
                    && program.bodies[program.scopes[other.scope].body].item == program.bodies[thread].item
            }
        };
        is_repeated || uses.iter().any(is_beside)
    }
}

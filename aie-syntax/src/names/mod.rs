//! What each name means, as far as the program's own text can tell.
//!
//! A name with no binding here is special, as `get` is, or comes from around the macro. Scopes are Rust's whether or
//! not the code is, so nothing here depends on which closures and operators turn out to be the calculus's.

mod format;
mod scopes;
mod walk;

use crate::ids::Table;
use crate::tokens::{Range, TokenId, Tokens};
use crate::tree::{Namespace, Source};
use std::collections::HashMap;

crate::ids! {
    /// One [`Binding`].
    pub struct BindingId;
}

/// Something that the program gives a name.
pub struct Binding {
    /// The token that binds it; for `this`, the handler's name.
    pub name: TokenId,
    /// What binds it.
    pub kind: BindingKind,
    /// For a `macro_rules!`, the words in it that name variables or macros of the program.
    pub mentions: Vec<TokenId>,
}

/// What binds a name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BindingKind {
    /// A pattern, or the `new` of an address or an actor.
    Variable,
    /// The `new` of a stream or a mailbox.
    Channel,
    /// A handler, for `this`.
    This,
    /// A loop or a block, for its label.
    Label,
    /// `region`
    Region,
    /// `fn`
    Function,
    /// `actor`
    Actor,
    /// An item of Rust, a `use`, or a generic parameter.
    Item,
}

/// The names of one program.
pub struct Names {
    /// Every binding.
    pub bindings: Table<BindingId, Binding>,
    meanings: Table<TokenId, Option<BindingId>>,
    lookalikes: HashMap<TokenId, BindingId>,
    formatted: HashMap<TokenId, Vec<BindingId>>,
    /// Types and macros are visible in a whole range, so they are looked up on demand.
    ranged: HashMap<String, Vec<(Namespace, Range, BindingId)>>,
    regions: Vec<BindingId>,
}

impl Names {
    /// Resolves the names of `source`.
    pub fn of(source: &Source) -> Self {
        walk::resolve(source)
    }

    /// The variable, function or label that the name at `token` binds or uses.
    pub fn meaning(&self, token: TokenId) -> Option<BindingId> {
        self.meanings.get(crate::ids::Id::index(token)).copied().flatten()
    }

    /// What binds the name at `token`.
    pub fn kind(&self, token: TokenId) -> Option<BindingKind> {
        self.meaning(token).map(|binding| self.bindings[binding].kind)
    }

    /// For a name with no binding, the nearest that differs from it only in its syntax context.
    ///
    /// Stable Rust does not tell whether two contexts keep names apart, as those of `macro_rules!` do, or not.
    pub fn lookalike(&self, token: TokenId) -> Option<BindingId> {
        self.lookalikes.get(&token).copied()
    }

    /// The [lookalike](Self::lookalike), if a procedural macro wrote it or the name. Most such macros have no hygiene.
    pub fn likely_meaning(&self, tokens: &Tokens, token: TokenId) -> Option<BindingId> {
        self.lookalike(token).filter(|&it| tokens.is_generated(token) || tokens.is_generated(self.bindings[it].name))
    }

    /// The variables that the string at `token` names, if it is a format string.
    pub fn formatted(&self, token: TokenId) -> &[BindingId] {
        self.formatted.get(&token).map_or(&[], Vec::as_slice)
    }

    /// The innermost type or macro of the program that the name at `token` can mean.
    pub fn item(&self, tokens: &Tokens, token: TokenId, namespace: Namespace) -> Option<BindingId> {
        let mut visible = self.ranged.get(tokens.name(token))?.iter().rev();
        visible.find(|(found, range, _)| *found == namespace && range.contains(token)).map(|(.., binding)| *binding)
    }

    /// The region that the name at `token` means. Hygiene chooses among several so spelt.
    pub fn region(&self, tokens: &Tokens, token: TokenId) -> Option<BindingId> {
        let mut spelt =
            self.regions.iter().copied().filter(|&it| tokens.name(self.bindings[it].name) == tokens.name(token));
        let first = spelt.next()?;
        let is_meant = |&region: &BindingId| tokens.context(self.bindings[region].name) == tokens.context(token);
        Some(if is_meant(&first) { first } else { spelt.find(is_meant).unwrap_or(first) })
    }
}

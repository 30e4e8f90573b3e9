//! What a macro takes from other macros, and what it offers them.
//!
//! The items that it takes are in its core like its own, so every check sees them. They are not lowered.

use super::{ActorType, FunctionId, Options, Program};
use aie_syntax::tokens::{Range, TokenId};

/// A macro's ties to others.
#[derive(Default)]
pub struct Linkage {
    /// What tells this macro from all others.
    pub identity: u64,
    /// The macros whose items it has read, in the order of their tokens, which follow its own.
    pub libraries: Vec<Library>,
    /// The summaries that it needs and has not been given.
    pub requests: Vec<Request>,
    /// The paths of the globs among a program's outermost statements, which may lead to what it requests.
    pub globs: Vec<Path>,
    /// The modules among those statements, with their attributes. They stand outside the program, where a request can see them.
    pub modules: Vec<Vec<Range>>,
    /// Each name of its own `use fn`s.
    pub imports: Vec<Import>,
    /// The items that other macros can use.
    pub exports: Vec<Export>,
}

/// The items of one other macro.
pub struct Library {
    /// That macro's [`Linkage::identity`].
    pub identity: u64,
    /// Their tokens.
    pub range: Range,
    /// The attributes at its top.
    pub options: Options,
}

/// A path that means the same just outside the macro as the user's does inside.
#[derive(Clone)]
pub struct Path {
    /// The `#[cfg]`s under which it does.
    pub conditions: Vec<Range>,
    /// Its names and colons.
    pub tokens: Vec<TokenId>,
}

/// The need for the summary of one item.
pub struct Request {
    /// What the macro knows it by.
    pub key: String,
    /// Whether it is a `fn`, or else an actor.
    pub is_function: bool,
    /// Where the macro first names it.
    pub name: TokenId,
    /// The ways to it. There are several only under `#[cfg]`.
    pub paths: Vec<Path>,
}

/// One name of a `use fn`.
pub struct Import {
    /// The whole item.
    pub statement: Range,
    /// The path, as it is written.
    pub path: Vec<TokenId>,
    /// The name that it brings in.
    pub name: TokenId,
    /// What that is, once the summary has come.
    pub function: Option<FunctionId>,
    /// Whether it has `#[allow(nondeterminism)]`.
    pub allows_races: bool,
    /// Whether it has `#[allow(divergence)]`.
    pub allows_divergence: bool,
}

/// An actor or a `pub fn` at module level.
pub struct Export {
    /// Its name.
    pub name: TokenId,
    /// The function, unless it is an actor.
    pub function: Option<FunctionId>,
    /// Its summary, as far as this macro can make it.
    pub summary: crate::Summary,
    /// The numbers of the [`Linkage::requests`] whose answers complete that.
    pub requests: Vec<usize>,
}

impl Linkage {
    /// The number of the library that `token` is from, unless it is this macro's.
    pub fn library_index(&self, token: TokenId) -> Option<usize> {
        self.libraries.partition_point(|library| library.range.start <= token).checked_sub(1)
    }

    /// The library that `token` is from, unless it is this macro's.
    pub fn library_of(&self, token: TokenId) -> Option<&Library> {
        self.library_index(token).map(|index| &self.libraries[index])
    }

    /// Whether `token` is from another macro.
    pub fn is_imported(&self, token: TokenId) -> bool {
        self.library_index(token).is_some()
    }

    /// Whether the code at `range` is from a macro with `#![allow(divergence)]`.
    pub fn may_diverge(&self, range: Range) -> bool {
        self.library_of(range.start).is_some_and(|library| library.options.divergence)
    }

    /// Whether `function` is a `pub fn` of this macro that others can use.
    pub fn is_exported(&self, function: FunctionId) -> bool {
        self.exports.iter().any(|export| export.function == Some(function))
    }
}

impl Program {
    /// Whether another macro declares `actor`.
    pub fn is_foreign(&self, actor: ActorType) -> bool {
        match actor {
            ActorType::Own(actor) => self.linkage.is_imported(self.actors[actor].header.name),
            ActorType::Foreign(_) => true,
        }
    }
}

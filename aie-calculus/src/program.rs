//! A program with its names resolved: what the checker reads and the lowering translates.

use crate::graph;
use crate::syntax::{ActorName, Header, Type, TypeKind};
use crate::term::{Parameter, Term};
use crate::tokens::{Range, TokenId, Tokens};
use std::collections::HashMap;

/// An index into [`Program::variables`].
pub type VariableId = usize;
/// An index into [`Program::regions`].
pub type RegionId = usize;
/// An index into [`Program::channels`].
pub type ChannelId = usize;
/// An index into [`Program::functions`].
pub type FunctionId = usize;
/// An index into [`Program::actors`].
pub type ActorId = usize;

/// Everything between the braces of one `aie!`.
#[derive(Debug)]
pub struct Program {
    /// The input, which every [`Range`] points into.
    pub tokens: Tokens,
    /// The attributes at the top.
    pub options: Options,
    /// Every binding of a name.
    pub variables: Vec<Variable>,
    /// The declared regions, then the fresh ones.
    pub regions: Vec<Region>,
    /// The streams and mailboxes.
    pub channels: Vec<Channel>,
    /// Every `fn`.
    pub functions: Vec<Function>,
    /// Every `actor`.
    pub actors: Vec<Actor>,
    /// The first thread: a block.
    pub body: Term,
    /// Whether the macro only declares actors, and so stands at module level.
    pub only_declares: bool,
    /// How many [`TermId`](crate::term::TermId)s were given out.
    pub term_count: usize,
    pub(crate) region_names: HashMap<String, Vec<RegionId>>,
    pub(crate) actor_names: HashMap<String, ActorId>,
}

impl Program {
    /// The declared region whose name is the token `name`. Hygiene chooses among several so spelt.
    pub fn region_named(&self, name: TokenId) -> Option<RegionId> {
        match &self.region_names.get(self.tokens.spelling(name))?[..] {
            [only] => Some(*only),
            several => {
                let is_meant =
                    |&&region: &&RegionId| self.tokens.name(self.regions[region].name) == self.tokens.name(name);
                several.iter().find(is_meant).or(several.first()).copied()
            }
        }
    }

    /// The actor of this macro that `name` means; any other is declared elsewhere.
    pub fn actor_named(&self, name: ActorName) -> Option<ActorId> {
        let is_bare = name.path.end == name.path.start + 1;
        self.actor_names.get(self.tokens.spelling(name.path.start)).copied().filter(|_| is_bare)
    }

    /// How `variable` is spelt.
    pub fn variable_name(&self, variable: VariableId) -> &str {
        match self.variables[variable].origin {
            Origin::This => "this",
            _ => self.tokens.spelling(self.variables[variable].name),
        }
    }

    /// The regions, each after those whose addresses it holds. Regions that hold each other's
    /// addresses form one group, which is marked as cyclic.
    pub(crate) fn regions_by_content(&self) -> Vec<(Vec<RegionId>, bool)> {
        let mut addressed = vec![Vec::new(); self.regions.len()];
        for (region, targets) in self.regions.iter().zip(&mut addressed) {
            region.content.walk(&mut |ty| {
                if let TypeKind::Address(name, _) = ty.kind {
                    targets.extend(self.region_named(name));
                }
            });
        }
        let groups = graph::grouped(&graph::components(&addressed)).into_iter();
        groups.map(|members| (members.clone(), graph::is_cyclic(&members, &addressed))).collect()
    }

    /// The bodies of the first thread, of each function and of each handler.
    pub fn bodies(&self) -> impl Iterator<Item = &Term> {
        let handlers = self.actors.iter().flat_map(|actor| &actor.handlers).map(|handler| &handler.function);
        std::iter::once(&self.body).chain(self.functions.iter().chain(handlers).map(|function| &function.body))
    }
}

/// The attributes at the top of a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// `#![allow(nondeterminism)]`: Table 6 is dropped.
    pub nondeterminism: bool,
    /// `#![allow(divergence)]`: Table 4 replaces Table 9.
    pub divergence: bool,
    /// `#![allow(deadlock)]`: no warnings of deadlock.
    pub deadlock: bool,
    /// `#![local]`: all threads share one task.
    pub local: bool,
}

/// One binding of a name.
#[derive(Clone, Debug)]
pub struct Variable {
    /// The token that binds it.
    pub name: TokenId,
    /// What binds it.
    pub origin: Origin,
    /// Whether it has `mut`, or is state that a handler assigns.
    pub is_mutable: bool,
}

/// What binds a [`Variable`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// A parameter or a pattern: usage 1, unless it is Rust data.
    Plain,
    /// `let !`: usage ∞.
    Opened,
    /// `new`, of an address or an actor: usage ∞.
    New,
    /// One of the two rights of a stream or a mailbox.
    Right(ChannelId),
    /// A part of the value of `(x, y) = M`, on its way to the variable whose token it shares.
    Assigned,
    /// A parameter of an actor.
    State,
    /// `this`, in a handler.
    This,
}

/// `r : (U, A)`
#[derive(Clone, Debug)]
pub struct Region {
    /// Its name; for a fresh region, that of its address.
    pub name: TokenId,
    /// Whether a read leaves the value there.
    pub is_persistent: bool,
    /// What its addresses hold.
    pub content: Type,
    /// Its `#[usage]`, and where that stands.
    pub declared_usage: Option<(Usage, Range)>,
    /// Whether it has an `#[allow(nondeterminism)]` of its own.
    pub allows_races: bool,
    /// For a fresh region, the block of its `new`.
    pub block: Option<Range>,
}

/// How often something happens.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Count {
    /// Never.
    #[default]
    Zero,
    /// At most once.
    One,
    /// Any number of times: the paper's ∞.
    Many,
}

/// `[writes, reads]`
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Usage {
    /// How often the region is written.
    pub writes: Count,
    /// How often it is read.
    pub reads: Count,
}

impl std::fmt::Display for Count {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::Zero => "0",
            Self::One => "1",
            Self::Many => "many",
        })
    }
}

impl std::fmt::Display for Usage {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "[{}, {}]", self.writes, self.reads)
    }
}

/// A stream or a mailbox. Each of its two rights is a variable.
#[derive(Clone, Debug)]
pub struct Channel {
    /// Its name.
    pub name: TokenId,
    /// Whether it has many writers.
    pub is_mailbox: bool,
    /// Whether it has `#[allow(nondeterminism)]`.
    pub allows_races: bool,
    /// What it carries.
    pub content: Type,
    /// The right to write.
    pub writer: VariableId,
    /// The right to read.
    pub reader: VariableId,
    /// The block of its `new`.
    pub block: Range,
}

/// A `fn`, of the program or of an actor.
#[derive(Debug)]
pub struct Function {
    /// The whole item.
    pub range: Range,
    /// Doc comments and other attributes for rustc.
    pub attributes: Vec<Range>,
    /// Its name and generics.
    pub header: Header,
    /// Its parameters, each with a type.
    pub parameters: Vec<Parameter>,
    /// What follows `->`.
    pub result: Option<Type>,
    /// The expression in `#[decreases]`.
    pub measure: Option<Term>,
    /// Its block.
    pub body: Term,
}

/// An `actor`.
#[derive(Debug)]
pub struct Actor {
    /// The whole item.
    pub range: Range,
    /// Doc comments and other attributes for rustc.
    pub attributes: Vec<Range>,
    /// Its name and generics.
    pub header: Header,
    /// Its parameters, each with a type.
    pub state: Vec<Parameter>,
    /// Its handlers.
    pub handlers: Vec<Handler>,
}

/// A `fn` of an actor: a post if it has no result, and otherwise a call.
#[derive(Debug)]
pub struct Handler {
    /// Its signature and body.
    pub function: Function,
    /// The variable that `this` is in it.
    pub this: VariableId,
}

//! The syntax tree. It has structure and places, and leaves the tokens where they are.
//!
//! `!`, `|`, closures and calls are neutral here: whether one is the calculus's or Rust's depends on names and types.

// The fields of each form are the parts of the syntax beside it, in order.
#![allow(missing_docs)]

mod expressions;
mod patterns;
mod statements;
mod types;

pub use expressions::{Argument, Arm, BlockKind, Closure, Expr, ExprKind, Field, Macro, MacroInput, Operator, Prefix};
pub use patterns::{Binder, Pattern, PatternKind};
pub use statements::{
    Actor, Attribute, AttributeKind, Block, Content, Function, Generic, Header, Item, ItemName, Let, Namespace, New,
    Parameter, Statement, StatementKind,
};
pub use types::{ActorName, EndKind, Type, TypeKind};

use crate::tokens::{Range, Tokens};

/// Everything between the braces of one `aie!`.
pub struct Source {
    /// The input, which every [`Range`] points into.
    pub tokens: Tokens,
    /// `#![…]`
    pub attributes: Vec<Attribute>,
    /// The statements. There are none if a limit was passed.
    pub body: Block,
    /// The limit that was passed. Other mistakes stay in the tree, as [`StatementKind::Invalid`].
    pub excess: Option<Mistake>,
    /// For each other macro whose items it uses, those items and the attributes at its top.
    pub libraries: Vec<Block>,
}

impl Source {
    /// The body, and then the libraries.
    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        std::iter::once(&self.body).chain(&self.libraries)
    }
}

/// Tokens that do not parse.
#[derive(Clone, Copy)]
pub struct Mistake {
    pub kind: MistakeKind,
    pub range: Range,
}

/// Why tokens do not parse.
#[derive(Clone, Copy)]
pub enum MistakeKind {
    Expected(&'static str),
    ExpectedToken(&'static str),
    MissingSemicolon,
    LateProgramAttribute,
    SelfParameter,
    UntypedParameter,
    /// A parameter of an actor that has no default, after one that has.
    MissingDefault,
    TooDeep,
    ChainTooLong,
}

impl MistakeKind {
    pub(crate) fn at(self, range: Range) -> Mistake {
        Mistake { kind: self, range }
    }
}

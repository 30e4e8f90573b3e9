//! Blocks, statements, items and attributes.

use super::{ActorName, Expr, Mistake, Pattern, Type};
use crate::tokens::{Range, TokenId};

#[derive(Default)]
pub struct Block {
    /// With its brackets, unless it is a whole program.
    pub range: Range,
    /// `#![…]`
    pub attributes: Vec<Attribute>,
    pub statements: Vec<Statement>,
}

pub struct Statement {
    /// With its `;`, but without its attributes.
    pub range: Range,
    pub attributes: Vec<Attribute>,
    pub kind: StatementKind,
}

pub enum StatementKind {
    /// `region r: A;`
    Region { name: TokenId, content: Box<Content> },
    /// `new x …;`
    New { name: TokenId, what: Box<New> },
    /// `let p: A = M else { … };`, `let !p = M;`
    Let(Box<Let>),
    /// `M;`, or `M` at the end of a block or with a block of its own
    Expr { expr: Box<Expr>, has_semicolon: bool },
    /// `fn f(…) { … }`
    Function(Box<Function>),
    /// `actor A(…) { … }`
    Actor(Box<Actor>),
    /// Any other item of Rust.
    Item(Item),
    /// Tokens that do not parse.
    Invalid(Mistake),
}

pub struct Let {
    pub opens: bool,
    pub binding: Parameter,
    pub value: Option<Expr>,
    pub otherwise: Option<Expr>,
}

/// `A`, `volatile A` or `persistent A`
pub struct Content {
    pub is_persistent: bool,
    pub ty: Type,
}

pub enum New {
    /// `in r`
    In(TokenId),
    /// `: A`
    Fresh(Content),
    /// `: stream A`
    Stream(Type),
    /// `: mailbox A`
    Mailbox(Type),
    /// `= Account(…)`
    Actor { actor: ActorName, arguments: Vec<Expr> },
}

/// `p`, `p: A`
pub struct Parameter {
    pub attributes: Vec<Attribute>,
    pub pattern: Pattern,
    pub ty: Option<Type>,
}

pub struct Function {
    pub header: Header,
    pub parameters: Vec<Parameter>,
    pub result: Option<Type>,
    pub body: Expr,
    /// Whether it stands in an actor, with `#[private]`.
    pub is_private: bool,
}

pub struct Actor {
    pub header: Header,
    /// The parameters that `new` supplies.
    pub state: Vec<Parameter>,
    /// Those after them, each with its default.
    pub defaults: Vec<(Parameter, Expr)>,
    pub handlers: Block,
}

/// What a function, an actor and a handler all start with.
#[derive(Clone)]
pub struct Header {
    /// `pub` and the like; it may be empty.
    pub visibility: Range,
    pub name: TokenId,
    pub generics: Vec<Generic>,
    /// What follows `where`; it may be empty.
    pub predicates: Range,
}

/// One generic parameter.
#[derive(Clone, Copy)]
pub struct Generic {
    /// The whole of it, with its bounds.
    pub range: Range,
    /// `T` or `'a`.
    pub name: Range,
    pub is_const: bool,
    pub is_lifetime: bool,
}

/// An item of Rust. Of its tokens, only the names that it declares are known.
pub struct Item {
    pub names: Vec<ItemName>,
    /// Whether it is a `macro_rules!`, which can name the variables above it.
    pub is_macro: bool,
}

#[derive(Clone, Copy)]
pub struct ItemName {
    pub name: TokenId,
    pub namespace: Namespace,
    /// For a name that `use` brings in without `as`, the first name of its path.
    pub origin: Option<TokenId>,
}

/// Rust keeps these kinds of name apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Namespace {
    Values,
    Types,
    Macros,
}

pub struct Attribute {
    pub range: Range,
    pub kind: AttributeKind,
}

pub enum AttributeKind {
    /// `allow(a, b)`, with what stands between the commas
    Allow(Vec<Range>),
    /// `local`
    Local,
    /// `usage(1, many)`, with what stands between the commas
    Usage(Vec<Range>),
    /// `capacity(n)`
    Capacity(Box<Expr>),
    /// `decreases(e)`
    Decreases(Box<Expr>),
    /// `background`
    Background,
    /// `restart(n)`
    Restart(Box<Expr>),
    /// `limit(n)`
    Limit(Box<Expr>),
    /// One of those above, with arguments that do not parse. On an item of Rust it may be someone else's.
    Invalid(Mistake),
    /// `cfg(…)`, or a `cfg_attr(…)` that may stand for one
    Cfg,
    /// `doc = "…"`
    Doc,
    /// Any other
    Rust,
}

impl Attribute {
    /// Whether it may take away what it stands on.
    pub fn is_cfg(&self) -> bool {
        matches!(self.kind, AttributeKind::Cfg)
    }
}

impl Statement {
    /// Whether `#[cfg]` may take it away.
    pub fn is_conditional(&self) -> bool {
        let inner = match &self.kind {
            StatementKind::Expr { expr, .. } => expr.inner_attributes(),
            StatementKind::Function(function) => function.body.inner_attributes(),
            StatementKind::Region { .. }
            | StatementKind::New { .. }
            | StatementKind::Let(_)
            | StatementKind::Actor(_)
            | StatementKind::Item(_)
            | StatementKind::Invalid(_) => &[],
        };
        self.attributes.iter().chain(inner).any(Attribute::is_cfg)
    }

    /// The expressions directly in it, in the order of the source. An item has none.
    pub fn children(&self) -> Vec<&Expr> {
        match &self.kind {
            StatementKind::New { what, .. } => match &**what {
                New::Actor { arguments, .. } => arguments.iter().collect(),
                New::In(_) | New::Fresh(_) | New::Stream(_) | New::Mailbox(_) => Vec::new(),
            },
            StatementKind::Let(binding) => binding.value.iter().chain(&binding.otherwise).collect(),
            StatementKind::Expr { expr, .. } => vec![expr],
            StatementKind::Region { .. }
            | StatementKind::Function(_)
            | StatementKind::Actor(_)
            | StatementKind::Item(_)
            | StatementKind::Invalid(_) => Vec::new(),
        }
    }
}

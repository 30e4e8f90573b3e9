//! The syntax tree. It has structure and places, and leaves the tokens where they are.
//!
//! `!`, `|`, closures and calls are neutral here: whether one is the calculus's or Rust's depends on
//! the names in scope, which [`crate::resolve`] knows.

use super::{Pattern, Type};
use crate::diagnostic::Diagnostic;
use crate::tokens::{Range, TokenId};

/// The whole input: `#![…]`, then statements.
pub(crate) struct Source {
    pub attributes: Vec<Attribute>,
    pub body: Block,
}

pub(crate) struct Attribute {
    pub range: Range,
    pub kind: AttributeKind,
}

pub(crate) enum AttributeKind {
    /// `allow(a, b)`, with only plain words inside.
    Allow(Vec<TokenId>),
    /// `local`
    Local,
    /// `usage(1, many)`, with what stands between the commas.
    Usage(Vec<Range>),
    /// `capacity(n)`
    Capacity(Expr),
    /// `decreases(e)`
    Decreases(Expr),
    /// Anything else, with its first word.
    Other(TokenId),
}

pub(crate) struct Block {
    pub range: Range,
    pub statements: Vec<Statement>,
    pub tail: Option<Box<Expr>>,
}

pub(crate) struct Statement {
    pub range: Range,
    pub attributes: Vec<Attribute>,
    pub kind: StatementKind,
}

pub(crate) enum StatementKind {
    /// `region r: A;`
    Region { name: TokenId, content: Content },
    /// `new x …;`
    New { name: TokenId, what: New },
    /// `let p: A = M else { … };` or `let !p = M;`
    Let { opens: bool, binding: Parameter, value: Option<Expr>, otherwise: Option<Box<Expr>> },
    /// `spawn M;`
    Spawn(Expr),
    /// `M;`
    Expr(Expr),
    /// `fn f(…) { … }`
    Function(Box<Function>),
    /// `actor A(…) { … }`
    Actor(Box<Actor>),
    /// Any other item of Rust.
    RustItem,
    /// Tokens that do not parse. That is an error only if they turn out not to be Rust's.
    Invalid(Diagnostic),
}

/// `A`, `volatile A` or `persistent A`.
pub(crate) struct Content {
    pub persistent: bool,
    pub ty: Type,
}

pub(crate) enum New {
    /// `in r`
    In(TokenId),
    /// `: A`
    Fresh(Content),
    /// `: stream A`
    Stream(Type),
    /// `: mailbox A`
    Mailbox(Type),
    /// `= Account(…)`
    Actor { actor: super::ActorName, arguments: Vec<Expr> },
}

pub(crate) struct Parameter {
    pub pattern: Pattern<TokenId>,
    pub ty: Option<Type>,
}

pub(crate) struct Function {
    pub header: super::Header,
    pub parameters: Vec<Parameter>,
    pub result: Option<Type>,
    pub body: Expr,
}

pub(crate) struct Actor {
    pub header: super::Header,
    pub state: Vec<Parameter>,
    pub handlers: Vec<Statement>,
}

pub(crate) struct Expr {
    pub range: Range,
    pub kind: ExprKind,
}

pub(crate) enum ExprKind {
    /// `x`
    Name,
    /// `1`, `"text"`
    Literal,
    /// Anything that only Rust has, with the expressions directly in it.
    Rust(Vec<Operand>),
    /// `a..`
    Endless(Box<Expr>),
    /// `name!(…)`
    Macro { name: TokenId, arguments: Vec<Expr> },
    /// Part of a macro's input that is no expression.
    Soup,
    /// `rust { … }`, `unsafe { … }`, `const { … }`, `async { … }`
    Opaque { moves: bool, body: Box<Expr> },
    /// `(M)`
    Group(Box<Expr>),
    /// `()`, `(M, N)`
    Tuple(Vec<Expr>),
    /// `{ … }`, `( …; … )`
    Block(Block),
    /// `'a: { … }`
    Labelled { label: TokenId, body: Box<Expr> },
    /// `!M`
    Not(Box<Expr>),
    /// `M | N | …`
    Or(Vec<Expr>),
    /// `a && b && …`
    And(Vec<Expr>),
    /// `let p = M`, in a condition
    Let { pattern: Pattern<TokenId>, value: Box<Expr> },
    /// `|x| M`; with `move` or `async` in front, only Rust has it.
    Closure { only_rust: bool, moves: bool, parameters: Vec<Parameter>, result: Option<Type>, body: Box<Expr> },
    /// `M(N, …)`
    Call { callee: Box<Expr>, arguments: Vec<Expr> },
    /// `x.name(M, …)`, where `x` is one name
    Method { name: TokenId, arguments: Vec<Expr> },
    /// `a = M`, or with `compound`, `a += M` and the like
    Assign { target: Box<Expr>, compound: bool, value: Box<Expr> },
    /// `if c { … } else …`
    If { condition: Box<Expr>, then: Box<Expr>, otherwise: Option<Box<Expr>> },
    /// `match M { … }`
    Match { scrutinee: Box<Expr>, arms: Vec<Arm> },
    /// `for p in M { … }`, or with `joins`, `join for …`
    For { label: Option<TokenId>, joins: bool, pattern: Pattern<TokenId>, source: Box<Expr>, body: Box<Expr> },
    /// `while c { … }`, or without a condition, `loop { … }`
    While { label: Option<TokenId>, measure: Option<Box<Expr>>, condition: Option<Box<Expr>>, body: Box<Expr> },
    /// `break 'a M`
    Break { label: Option<TokenId>, value: Option<Box<Expr>> },
    /// `continue 'a`
    Continue { label: Option<TokenId> },
    /// `return M`
    Return(Option<Box<Expr>>),
    /// `M?`
    Try(Box<Expr>),
}

pub(crate) struct Operand {
    pub expr: Expr,
    pub position: Position,
}

/// How Rust code uses an expression in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    /// By value.
    Value,
    /// By value, as the `x` of `Point { x }`.
    Shorthand,
    /// In place: as a receiver, under `&`, before a field or an index, or directly in a macro.
    Place,
}

pub(crate) struct Arm {
    pub pattern: Pattern<TokenId>,
    pub guard: Option<Expr>,
    pub body: Expr,
}

impl Expr {
    /// This expression without the parentheses around it.
    pub fn ungrouped(&self) -> &Self {
        match &self.kind {
            ExprKind::Group(inner) => inner.ungrouped(),
            _ => self,
        }
    }
}

//! Expressions: all of Rust's, and the calculus's among them.

use super::{Attribute, Block, Parameter, Pattern, Type};
use crate::tokens::{Range, TokenId};

pub struct Expr {
    pub range: Range,
    pub kind: ExprKind,
}

pub enum ExprKind {
    /// `x`, `f::<T>`: one name, and perhaps its generic arguments
    Name { generics: Option<Range> },
    /// `a::b`, `<T>::new`, `_`
    Path,
    /// `1`, `"text"`
    Literal,
    /// `name!(…)`
    Macro(Box<Macro>),
    /// Part of a macro's input that is no expression.
    Unparsed,
    /// `#[…] M`, inside an expression
    Attributed(Vec<Attribute>, Box<Expr>),
    /// `(M)`, or what `macro_rules!` passed as an expression
    Group(Box<Expr>),
    /// `()`, `(M, N)`
    Tuple(Vec<Expr>),
    /// `[a, b]`
    Array(Vec<Expr>),
    /// `[a; n]`
    Repeat(Box<Expr>, Box<Expr>),
    /// `Point { x: a, y, ..rest }`, or in a macro's input, `{ "key": a }`
    Struct(Vec<Field>),
    /// `{ … }` and its kin
    Block(BlockKind, Box<Block>),
    /// `!M`, `-a`, `*a`, `&a`
    Prefix(Prefix, Box<Expr>),
    /// `M | N`, `a + b`
    Binary(Box<Expr>, Operator, Box<Expr>),
    /// `a = M`, or with an operator, `a += M`
    Assign(Box<Expr>, Option<&'static str>, Box<Expr>),
    /// `a..b`, `a..`, `..=b`
    Range { start: Option<Box<Expr>>, is_inclusive: bool, end: Option<Box<Expr>> },
    /// `a as T`
    Cast(Box<Expr>),
    /// `a.name`, `a.0`
    Field(Box<Expr>),
    /// `a[i]`
    Index(Box<Expr>, Box<Expr>),
    /// `a.await`
    Await(Box<Expr>),
    /// `M?`
    Try(Box<Expr>),
    /// `M(N, …)`
    Call { callee: Box<Expr>, arguments: Vec<Expr> },
    /// `M.name(N, …)`
    Method { receiver: Box<Expr>, name: TokenId, has_generics: bool, arguments: Vec<Expr> },
    /// `|x| M`
    Closure(Box<Closure>),
    /// `spawn M`
    Spawn(Box<Expr>),
    /// `try { … }`, with the block
    Catch(Box<Expr>),
    /// `let p = M`, in a condition
    Let(Box<Pattern>, Box<Expr>),
    /// `if c { … } else …`
    If { condition: Box<Expr>, then: Box<Expr>, otherwise: Option<Box<Expr>> },
    /// `match M { … }`
    Match { scrutinee: Box<Expr>, arms: Vec<Arm> },
    /// `for p in M { … }`, or with `joins`, `join for …`, or with `awaits`, `for await …`
    For { label: Option<TokenId>, joins: bool, awaits: bool, pattern: Box<Pattern>, source: Box<Expr>, body: Box<Expr> },
    /// `while c { … }`, or without a condition, `loop { … }`
    While { label: Option<TokenId>, condition: Option<Box<Expr>>, body: Box<Expr> },
    /// `break 'a M`
    Break { label: Option<TokenId>, value: Option<Box<Expr>> },
    /// `continue 'a`
    Continue { label: Option<TokenId> },
    /// `return M`
    Return(Option<Box<Expr>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BlockKind {
    /// `{ … }`, `( …; … )`
    Plain,
    /// `'a: { … }`
    Labelled(TokenId),
    /// `rust { … }`
    Rust,
    /// `unsafe { … }`
    Unsafe,
    /// `const { … }`
    Const,
    /// `async { … }`, `async move { … }`
    Async { moves: bool },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prefix {
    /// `!`
    Not,
    /// `-`
    Negate,
    /// `*`
    Dereference,
    /// `&`, `&raw const`
    Borrow,
    /// `&mut`, `&raw mut`
    BorrowMutably,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    /// `|`
    Bar,
    /// `&&`
    And,
    /// `||`
    Or,
    /// `==`, `<` and the like, which borrow their operands
    Comparison(&'static str),
    /// `+`, `<<` and the like
    Arithmetic(&'static str),
}

pub struct Field {
    pub value: Expr,
    /// Whether the value is also the field's name.
    pub is_shorthand: bool,
    /// Whether `#[cfg]` may take it away.
    pub is_conditional: bool,
}

pub struct Closure {
    /// Whether `move`, `async` or `for<…>` stands before it, as only Rust allows.
    pub is_rust: bool,
    pub moves: bool,
    pub parameters: Vec<Parameter>,
    pub result: Option<Type>,
    pub body: Expr,
}

pub struct Arm {
    pub attributes: Vec<Attribute>,
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
}

pub struct Macro {
    pub path: Range,
    /// The last name of the path.
    pub name: TokenId,
    pub input: MacroInput,
}

/// What a macro's input looks like. Only the macro can say what it means.
pub enum MacroInput {
    /// What stands between its commas and semicolons.
    Arguments(Vec<Argument>),
    /// `value, pattern if guard`, for a macro called `matches`
    Matches(Expr, Pattern, Option<Expr>),
    /// Statements, for a macro called `aie`
    Program(Block),
}

/// `value`, `key = value`, `key: value`
pub struct Argument {
    pub key: Option<Range>,
    pub value: Expr,
}

impl Expr {
    /// This expression without the parentheses around it.
    pub fn ungrouped(&self) -> &Self {
        if let ExprKind::Group(inner) = &self.kind { inner.ungrouped() } else { self }
    }

    /// The token, if this is one bare name.
    pub fn as_name(&self) -> Option<TokenId> {
        matches!(self.kind, ExprKind::Name { generics: None }).then_some(self.range.start)
    }

    /// The operand that it starts with, if this is a link of a chain such as `a.f().g() + b + c`.
    ///
    /// A chain may be [far longer](crate::LONGEST_CHAIN) than a nest may be deep, so it is walked in a loop.
    pub fn previous_link(&self) -> Option<&Self> {
        use ExprKind as K;
        let (K::Binary(left, ..)
        | K::Cast(left)
        | K::Field(left)
        | K::Index(left, _)
        | K::Method { receiver: left, .. }) = &self.kind
        else {
            return None;
        };
        Some(left)
    }

    /// The `a`, `b` and `c` of `a op b op c`; any other expression is its own only operand.
    pub fn operands_of(&self, operator: Operator) -> Vec<&Self> {
        let (mut operands, mut rest) = (Vec::new(), self);
        while let ExprKind::Binary(left, found, right) = &rest.kind
            && *found == operator
        {
            operands.push(&**right);
            rest = left;
        }
        operands.push(rest);
        operands.reverse();
        operands
    }

    pub(super) fn inner_attributes(&self) -> &[Attribute] {
        if let ExprKind::Block(_, block) = &self.kind { &block.attributes } else { &[] }
    }

    /// The expressions directly in this one, in the order of the source.
    pub fn children(&self) -> Vec<&Self> {
        use ExprKind as K;
        match &self.kind {
            K::Name { .. } | K::Path | K::Literal | K::Unparsed | K::Continue { .. } => Vec::new(),
            K::Attributed(_, inner)
            | K::Group(inner)
            | K::Prefix(_, inner)
            | K::Cast(inner)
            | K::Field(inner)
            | K::Await(inner)
            | K::Try(inner)
            | K::Spawn(inner)
            | K::Catch(inner)
            | K::Let(_, inner) => vec![inner],
            K::Repeat(first, second)
            | K::Binary(first, _, second)
            | K::Assign(first, _, second)
            | K::Index(first, second)
            | K::For { source: first, body: second, .. } => vec![first, second],
            K::Tuple(parts) | K::Array(parts) => parts.iter().collect(),
            K::Struct(fields) => fields.iter().map(|field| &field.value).collect(),
            K::Range { start, end, .. } => start.as_deref().into_iter().chain(end.as_deref()).collect(),
            K::Call { callee: first, arguments } | K::Method { receiver: first, arguments, .. } => {
                std::iter::once(&**first).chain(arguments).collect()
            }
            K::Closure(closure) => vec![&closure.body],
            K::Block(_, block) => block.children(),
            K::If { condition, then, otherwise } => {
                [&**condition, then].into_iter().chain(otherwise.as_deref()).collect()
            }
            K::While { condition, body, .. } => condition.as_deref().into_iter().chain([&**body]).collect(),
            K::Break { value, .. } | K::Return(value) => value.as_deref().into_iter().collect(),
            K::Match { scrutinee, arms } => {
                let mut children = vec![&**scrutinee];
                for arm in arms {
                    children.extend(&arm.guard);
                    children.push(&arm.body);
                }
                children
            }
            K::Macro(call) => match &call.input {
                MacroInput::Arguments(arguments) => arguments.iter().map(|argument| &argument.value).collect(),
                MacroInput::Matches(value, _, guard) => std::iter::once(value).chain(guard).collect(),
                MacroInput::Program(block) => block.children(),
            },
        }
    }
}

impl Block {
    fn children(&self) -> Vec<&Expr> {
        self.statements.iter().flat_map(super::Statement::children).collect()
    }
}

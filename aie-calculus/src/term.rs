//! Terms. Each form has the syntax that it stands for beside it.

// The fields of each form are the parts of that syntax, in order.
#![allow(missing_docs)]

use crate::program::{ActorId, ChannelId, FunctionId, Program, RegionId, VariableId};
use crate::syntax::{self, ActorName, Position, Type};
use crate::tokens::{Range, TokenId};

/// Numbers the terms and statements of a program, for the checker's findings about them.
pub type TermId = usize;

/// A pattern that binds variables.
pub type Pattern = syntax::Pattern<VariableId>;

#[derive(Debug)]
pub struct Term {
    pub id: TermId,
    pub range: Range,
    pub kind: TermKind,
}

#[derive(Debug)]
pub enum TermKind {
    /// `x`. The name of a stream or a mailbox stands for one of its two rights.
    Variable(VariableId),
    /// `()`, `(M, N)`
    Tuple(Vec<Term>),
    /// `|x: A| M`. With no parameter it takes `()`, and with several, a tuple.
    Closure { parameters: Vec<Parameter>, result: Option<Type>, body: Box<Term> },
    /// `M(N)`. If `M` turns out to be Rust data, this is a Rust call.
    Apply { callee: Box<Term>, arguments: Vec<Term> },
    /// `!M`
    Promote(Box<Term>),
    /// `M | N | …`
    Parallel(Vec<Term>),
    /// `set(x, M)`, `pset(x, M)`, `store(x, V)`, `pstore(x, V)`
    Write { is_persistent: bool, is_store: bool, address: Box<Term>, value: Box<Term> },
    /// `get(x)`
    Get(Box<Term>),
    /// `{ …; M }`
    Block(Block),

    /// A Rust expression: its tokens, but for the holes.
    Rust { form: RustForm, holes: Vec<Hole> },
    /// `f`, a `fn` as a value
    Function(FunctionId),
    /// `f::<T>(M, …)`, a call of a `fn`
    Invoke { function: FunctionId, generics: Option<Range>, arguments: Vec<Term> },
    /// `x = M`
    Assign { variable: VariableId, value: Box<Term> },
    /// `if c { … } else { … }`
    If { condition: Vec<Clause>, then: Box<Term>, otherwise: Option<Box<Term>> },
    /// `match M { … }`
    Match { scrutinee: Box<Term>, arms: Vec<Arm> },
    /// `for p in M { … }`, or with `joins`, `join for …`
    For { label: Option<TokenId>, joins: bool, pattern: Pattern, source: Box<Term>, body: Box<Term> },
    /// `#[decreases(e)] while c { … }`; `loop` has an empty condition.
    While { label: Option<TokenId>, measure: Option<Box<Term>>, condition: Vec<Clause>, body: Box<Term> },
    /// `'a: { … }`
    Labelled { label: TokenId, body: Box<Term> },
    /// `break 'a M`, out of the term `target`
    Break { target: TermId, label: Option<TokenId>, value: Option<Box<Term>> },
    /// `continue 'a`, with the loop `target`
    Continue { target: TermId, label: Option<TokenId> },
    /// `return M`
    Return(Option<Box<Term>>),
    /// `M?`, which `returns` as in Rust or else fails the thread
    Try { returns: bool, value: Box<Term> },
    /// `join(M, N, …)`
    Join(Vec<Term>),

    /// `next(s)`
    Next(Box<Term>),
    /// `writer(x)`, or without `writes`, `reader(x)`
    TakeEnd { writes: bool, address: Box<Term> },
    /// `x.name(M, …)`: a call of an actor if `x` is known to be a handle, and otherwise Rust.
    Method { receiver: Box<Term>, name: TokenId, arguments: Vec<Term> },
    /// `pause(d)`
    Pause(Box<Term>),
    /// `elapsed()`
    Elapsed,
    /// `within(d, R)`
    Within { duration: Box<Term>, read: Box<Term> },

    /// Something that has been reported as a mistake.
    Invalid,
}

/// What the form of a Rust expression tells about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RustForm {
    /// A literal: never `()`.
    Literal,
    /// A macro: its calculus operands are evaluated before it.
    Macro,
    /// `panic!` and its kin: a macro that fits any type.
    Panic,
    /// Anything else.
    Other,
}

/// A part of a Rust expression that concerns the program.
#[derive(Debug)]
pub struct Hole {
    pub range: Range,
    pub kind: HoleKind,
}

#[derive(Debug)]
pub enum HoleKind {
    /// A variable of the program. In a format string, the hole's range is the string.
    Variable(VariableId, Position),
    /// A term that yields Rust data.
    Operand(Term),
    /// A Rust closure or block, with the variables that it names. Everything in it is Rust.
    Enclosed { moves: bool, holes: Vec<Hole> },
}

#[derive(Debug)]
pub struct Parameter {
    pub pattern: Pattern,
    pub ty: Option<Type>,
}

/// One part of a condition, between `&&`s: a test, or `let pattern = value`.
#[derive(Debug)]
pub struct Clause {
    pub pattern: Option<Pattern>,
    pub value: Term,
}

#[derive(Debug)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Vec<Clause>,
    pub body: Term,
}

#[derive(Debug)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub tail: Option<Box<Term>>,
}

#[derive(Debug)]
pub struct Statement {
    pub id: TermId,
    pub range: Range,
    /// Attributes for rustc.
    pub attributes: Vec<Range>,
    pub kind: StatementKind,
}

#[derive(Debug)]
pub enum StatementKind {
    /// `let p: A = M else { … };`, or with `opens`, `let !p = M;`
    Let { opens: bool, binding: Parameter, value: Option<Term>, otherwise: Option<Box<Term>> },
    /// `new x in r;`, `new x: A;`. An unknown region has been reported.
    New { variable: VariableId, region: Option<RegionId> },
    /// `#[capacity(n)] new s: stream A;`, `new m: mailbox A;`
    NewChannel { channel: ChannelId, capacity: Option<Term> },
    /// `new a = Account(M, …);`
    NewActor { variable: VariableId, actor: ActorName, allows_races: bool, arguments: Vec<Term> },
    /// `spawn M;`
    Spawn(Term),
    /// `M;`
    Term(Term),
    /// Where a `fn` is declared.
    Function(FunctionId),
    /// Where an `actor` is declared.
    Actor(ActorId),
    /// An item of Rust, such as a `struct` or a `use`.
    RustItem,
}

impl Term {
    /// The terms directly inside this one, in the order of evaluation.
    pub fn children(&self) -> Vec<&Self> {
        fn values(clauses: &[Clause]) -> impl Iterator<Item = &Term> {
            clauses.iter().map(|clause| &clause.value)
        }
        use TermKind as K;
        match &self.kind {
            K::Variable(_) | K::Function(_) | K::Continue { .. } | K::Elapsed | K::Invalid => Vec::new(),
            K::Tuple(terms) | K::Parallel(terms) | K::Join(terms) | K::Invoke { arguments: terms, .. } => {
                terms.iter().collect()
            }
            K::Promote(term) | K::Get(term) | K::Next(term) | K::Pause(term) => vec![term],
            K::Closure { body, .. } | K::Labelled { body, .. } => vec![body],
            K::Assign { value, .. } | K::Try { value, .. } | K::TakeEnd { address: value, .. } => vec![value],
            K::Break { value, .. } | K::Return(value) => value.as_deref().into_iter().collect(),
            K::Apply { callee: first, arguments } | K::Method { receiver: first, arguments, .. } => {
                std::iter::once(&**first).chain(arguments).collect()
            }
            K::Write { address, value, .. } => vec![value, address],
            K::For { source, body, .. } => vec![source, body],
            K::Within { duration, read } => vec![duration, read],
            K::Block(block) => {
                block.statements.iter().flat_map(Statement::terms).chain(block.tail.as_deref()).collect()
            }
            K::Rust { holes, .. } => holes.iter().filter_map(Hole::operand).collect(),
            K::If { condition, then, otherwise } => {
                values(condition).chain([&**then]).chain(otherwise.as_deref()).collect()
            }
            K::While { measure, condition, body, .. } => {
                values(condition).chain(measure.as_deref()).chain([&**body]).collect()
            }
            K::Match { scrutinee, arms } => std::iter::once(&**scrutinee)
                .chain(arms.iter().flat_map(|arm| values(&arm.guard).chain([&arm.body])))
                .collect(),
        }
    }

    /// Calls `visit` on this term and on every term inside it, outer ones first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        for child in self.children() {
            child.walk(visit);
        }
    }

    /// The variables that this term names, and where, in Rust code too.
    pub fn mentions(&self) -> Vec<(VariableId, Range)> {
        let mut mentions = Vec::new();
        self.walk(&mut |term| match &term.kind {
            TermKind::Variable(variable) | TermKind::Assign { variable, .. } => mentions.push((*variable, term.range)),
            TermKind::Rust { holes, .. } => {
                mentions.extend(holes.iter().flat_map(Hole::variables).map(|(variable, _, range)| (variable, range)));
            }
            _ => {}
        });
        mentions
    }

    /// The term whose value this one has: for a block, its last.
    pub fn last(&self) -> &Self {
        match &self.kind {
            TermKind::Block(Block { tail: Some(tail), .. }) => tail.last(),
            _ => self,
        }
    }

    /// The variable that this term is, if it is one.
    pub fn as_variable(&self) -> Option<VariableId> {
        match self.kind {
            TermKind::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    /// Whether this is an `S` of Table 1: stores, and nothing else, in parallel.
    pub fn is_store(&self) -> bool {
        match &self.kind {
            TermKind::Write { is_store, .. } => *is_store,
            TermKind::Parallel(parts) => parts.iter().all(Self::is_store),
            TermKind::Block(Block { statements, tail: Some(tail) }) => statements.is_empty() && tail.is_store(),
            _ => false,
        }
    }

    /// Whether its form shows that it never gives a value.
    pub fn diverges(&self) -> bool {
        match &self.kind {
            TermKind::Return(_) | TermKind::Break { .. } | TermKind::Continue { .. } | TermKind::Invalid => true,
            TermKind::Rust { form, .. } => *form == RustForm::Panic,
            TermKind::Block(block) => block.diverges(),
            TermKind::If { then, otherwise: Some(otherwise), .. } => then.diverges() && otherwise.diverges(),
            TermKind::Match { arms, .. } => arms.iter().all(|arm| arm.body.diverges()),
            TermKind::While { condition, body, .. } if condition.is_empty() => {
                let mut is_left = false;
                body.walk(&mut |term| {
                    is_left |= matches!(term.kind, TermKind::Break { target, .. } if target == self.id)
                });
                !is_left
            }
            _ => false,
        }
    }
}

impl Arm {
    /// Where its pattern has alternatives, or a macro that may stand for some. Rust tries the guard for each.
    pub fn alternatives(&self, program: &Program) -> Option<TokenId> {
        let Range { start, end } = self.pattern.range;
        (start..end).find(|&token| ["|", "!"].contains(&program.tokens.spelling(token)))
    }
}

impl Block {
    /// The regions of its `new x: A;` statements.
    pub fn fresh_regions(&self, program: &Program) -> Vec<RegionId> {
        let regions = self.statements.iter().filter_map(|statement| match statement.kind {
            StatementKind::New { region, .. } => region,
            _ => None,
        });
        regions.filter(|&region| program.regions[region].block.is_some()).collect()
    }

    /// Whether its form shows that it never gives a value.
    pub fn diverges(&self) -> bool {
        let terms = self.statements.iter().filter_map(|statement| match &statement.kind {
            StatementKind::Term(term) => Some(term),
            _ => None,
        });
        terms.chain(self.tail.as_deref()).any(Term::diverges)
    }
}

impl Statement {
    /// The terms directly inside this statement, in the order of evaluation.
    pub fn terms(&self) -> Vec<&Term> {
        match &self.kind {
            StatementKind::Let { value, otherwise, .. } => value.iter().chain(otherwise.as_deref()).collect(),
            StatementKind::NewChannel { capacity, .. } => capacity.iter().collect(),
            StatementKind::NewActor { arguments, .. } => arguments.iter().collect(),
            StatementKind::Spawn(term) | StatementKind::Term(term) => vec![term],
            StatementKind::New { .. }
            | StatementKind::Function(_)
            | StatementKind::Actor(_)
            | StatementKind::RustItem => Vec::new(),
        }
    }
}

impl Hole {
    /// The term that fills this hole, if one does.
    pub fn operand(&self) -> Option<&Term> {
        match &self.kind {
            HoleKind::Operand(term) => Some(term),
            _ => None,
        }
    }

    /// The variables that Rust code names here, outside any operand.
    pub fn variables(&self) -> Vec<(VariableId, Position, Range)> {
        match &self.kind {
            HoleKind::Variable(variable, position) => vec![(*variable, *position, self.range)],
            HoleKind::Operand(_) => Vec::new(),
            HoleKind::Enclosed { holes, .. } => holes.iter().flat_map(Self::variables).collect(),
        }
    }
}

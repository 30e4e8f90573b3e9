//! Steps. Each operation has the syntax that it stands for beside it.

// The fields of each operation are the parts of that syntax. A `StepId` in one is an earlier step, for its value.
#![allow(missing_docs)]

use super::{ActorId, ActorType, BodyId, ChannelId, FunctionId, ScopeId, Side, StepId, Type, VariableId};
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::{ActorName, Binder};

/// One thing that a thread does.
pub struct Step {
    pub operation: Operation,
    /// The type of its value.
    pub ty: Type,
    /// Its code, with that of its operands.
    pub range: Range,
    /// The innermost scope.
    pub scope: ScopeId,
    /// Where control can go from here.
    pub next: Vec<Edge>,
    /// Whether control can come here, if `panic!` and its kin never return.
    pub is_reachable: bool,
    /// Whether it is in a loop, a `fn`, a handler, an actor or a `new` that has `#[allow(divergence)]`.
    pub may_diverge: bool,
    /// The rights that are released here: by an operation before it waits, and by any other step once it has its
    /// value. Some may have been moved away already. The ownership check places them.
    pub releases: Vec<VariableId>,
    /// The steps whose code stands directly inside this one's.
    pub parts: Vec<StepId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Edge {
    pub to: StepId,
    /// Whether it stands for a `break` that a macro might hide.
    pub is_guess: bool,
}

pub enum Operation {
    /// `x`
    Use(Use),
    /// A pattern takes a value apart, or a parameter gets its argument.
    Bind(Box<Bind>),
    /// `x = M`, `(x, y) = M`
    Assign { pattern: Box<Pattern>, value: StepId },
    /// Some Rust.
    Rust(Box<Rust>),
    /// `()`, `(M, N)`
    Tuple(Vec<StepId>),
    /// `a.clone()`, of a handle or a `Sender`
    Clone(StepId),
    /// `!M`
    Promote(StepId),
    /// `|x| M`. With no parameter it takes `()`, and with several, a tuple.
    Closure(BodyId),
    /// `f`, a `fn` as a value
    Function(FunctionId),

    /// `new x in r;`, `new x: A;`
    NewAddress(VariableId),
    /// `#[capacity(n)] new s: stream A;`, `new m: mailbox A;`
    NewChannel { channel: ChannelId, capacity: Option<StepId> },
    /// `#[capacity(n)] #[restart(n)] new a = Account(M, …);`
    NewActor { variable: VariableId, actor: ActorType, name: ActorName, options: ActorOptions, arguments: Vec<StepId> },
    /// `set(x, M)`, `pset(x, M)`, or a store. To a mailbox, it is a post.
    Write { subject: StepId, value: StepId, is_store: bool },
    /// `get(x)`, `next(s)`, or a turn of `for`
    Read { subject: StepId, read: Read, is_timed: bool },
    /// `writer(x)`, `reader(x)`
    Take { subject: StepId, side: Side },
    /// `a.handler(M, …)`: a post to an actor, or a call of it
    Send(Box<Send>),
    /// `M(N, …)`
    Apply { callee: StepId, arguments: Vec<StepId> },
    /// `f::<T>(M, …)`
    Call { function: FunctionId, generics: Option<Range>, arguments: Vec<StepId> },
    /// A thread starts: `spawn M`, a term of `M | N`, or a branch of a `join`.
    Spawn(BodyId),
    /// Waits for the threads of `join(M, N, …)`.
    Join(Vec<StepId>),
    /// Waits for the threads that one step of a `join for` has started, in its loop.
    JoinAll { repetition: StepId, thread: StepId, limit: Option<StepId> },
    /// Waits for the scope that `thread` has started: that of `try { M }`, or with a `duration`, of `within(d, M)`.
    Scoped { thread: StepId, duration: Option<StepId> },
    /// Makes a scope of the `spawn` that is `thread`. It gives an `aie::Job` if it `is_value`, and otherwise `()`.
    Job { thread: StepId, is_background: bool, is_value: bool },
    /// `S | M | …`, once the stores are in place and the threads have started. `P | S` has the value of `P`.
    Parallel { stores: Vec<StepId>, threads: Vec<StepId>, value: Option<StepId> },
    /// `pause(d)`
    Pause(StepId),
    /// `elapsed()`
    Elapsed,
    /// `within(d, R)` of a bare read or call, once that, which is marked as timed, is over
    Within { duration: StepId, wait: StepId },
    /// `a.await`, in embedded Rust that may skip it or elsewhere
    Await { future: StepId, is_certain: bool },

    /// Nothing: a point where ways part or meet.
    Pass,
    /// A body has its parameters.
    Start,
    /// Control enters a branch that the steps from `since` on have chosen.
    Enter { since: StepId },
    /// The end of a branch, with the variables that were bound on the way in. A missing `else` has no `body`.
    Leave { body: Option<StepId>, binders: Vec<VariableId> },
    /// The end of a statement.
    Statement(Box<Statement>),
    /// `{ …; M }`, with its attributes. Its parts are its statements; under `#[cfg]` several may be its `tails`.
    Block { attributes: Vec<Range>, tails: Vec<StepId> },
    /// The end of an `if`, a `match` or the like: its value is that of whichever of these came.
    Merge(Vec<StepId>),
    /// `let p = M` among other tests, once it has matched
    Clause { bind: StepId, value: StepId },
    /// The end of a loop.
    Loop(Box<Loop>),
    /// The next item of a `for` over Rust data. With `is_nonempty`, the first turn is sure to have one.
    Item { source: StepId, is_nonempty: bool, kind: SourceKind },
    /// `#[decreases(e)]`: fails the thread unless `e` has fallen.
    Measure(StepId),
    /// `break`, whose value is its target's, or `continue`
    Jump { is_continue: bool },
    /// `return M`, whose value is its body's
    Return(Option<StepId>),
    /// `M?`, which fails the thread or else returns
    Try { value: StepId, fails: bool },
    /// The end of a body: its value is that of whichever of these came.
    Exit(Vec<StepId>),

    /// Something that has been reported as a mistake.
    Invalid,
}

/// What the attributes of an actor's `new` say.
#[derive(Clone, Copy)]
pub struct ActorOptions {
    pub allows_races: bool,
    pub capacity: Option<StepId>,
    /// With this, the arguments stand in a [`Promotion`](super::ScopeKind::Promotion).
    pub restarts: Option<StepId>,
}

/// What a `for` over Rust data takes its items from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SourceKind {
    /// A range whose bounds leave no temporary behind.
    Range,
    /// Any other iterator.
    Iterator,
    /// The `Stream` of a `for await`.
    Stream,
}

#[derive(Clone, Copy)]
pub struct Use {
    pub variable: VariableId,
    pub access: Access,
    /// Whether it is the `x` of `Point { x }`.
    pub is_shorthand: bool,
    /// The ownership check decides.
    pub mode: Mode,
}

/// How a use, a thread or a closure takes a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// It has it where it is. If that is Rust data, rustc decides what happens to it.
    InPlace,
    /// It leaves the variable empty.
    Move,
    /// It takes a clone.
    Clone,
    /// A branch of a `join` takes a right, and gives it back.
    Loan,
}

/// What a [`Use`] may do to its variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// Takes its value.
    Move,
    /// The same, for a pattern that may bind a part of it with `ref mut`.
    Match,
    /// An operation works on it, as on the `x` of `get(x)`.
    Subject,
    /// Rust takes its value, any number of times.
    Lend,
    /// Rust only looks at it.
    Read,
    /// Rust has it in place, and may read, move or change it.
    Place,
    /// Rust assigns to it or to a part of it.
    Change,
}

impl Access {
    /// Whether the variable may hold something else afterwards.
    pub fn may_change(self) -> bool {
        matches!(self, Self::Match | Self::Place | Self::Change)
    }
}

pub struct Bind {
    pub pattern: Pattern,
    pub annotation: Option<Type>,
    /// Whether it is `let !`.
    pub opens: bool,
    /// A parameter has none, nor has `let x;`.
    pub value: Option<StepId>,
}

pub struct Pattern {
    pub range: Range,
    pub kind: PatternKind,
    /// Each place where it names a variable. With alternatives, a variable has several.
    pub binders: Vec<(VariableId, Binder)>,
}

pub enum PatternKind {
    /// `_`
    Wild,
    /// `x`, `mut x`
    Variable(VariableId),
    /// `()`, `(p, q)`
    Tuple(Vec<PatternKind>),
    /// Any other pattern, which only Rust data can match.
    Rust(Vec<VariableId>),
}

impl Pattern {
    /// The variables that it fills, each once.
    pub fn variables(&self) -> Vec<VariableId> {
        let mut variables: Vec<VariableId> = self.binders.iter().map(|(variable, _)| *variable).collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }
}

/// A piece of Rust. It may panic; what else it may do is here.
pub struct Rust {
    pub form: RustForm,
    /// The values that it is handed. The [`Use`]s among them are the variables that it reads, moves or changes.
    pub operands: Vec<StepId>,
    /// Those that stand beside an operator, whose panic has their place.
    pub under_operators: Vec<StepId>,
    /// Whether it may hide a jump or an `.await`. Those in plain sight are steps of their own.
    pub may_jump_or_wait: bool,
    /// Whether it is `panic!` or one of its kin.
    pub always_fails: bool,
}

pub enum RustForm {
    Expression,
    /// `a.b.c`, before a method or under `&mut`, with the use of `a`
    FieldOf(StepId),
    /// `rust { … }`
    Block,
    /// A closure, an `async` block or another program, which takes what it names with it if it `moves`
    Closure {
        moves: bool,
        adds_move: bool,
    },
    Macro(Box<MacroCall>),
}

#[derive(Default)]
pub struct MacroCall {
    /// The parts of its input that are evaluated before it, in order.
    pub hoisted: Vec<Hoisted>,
    /// Whether their temporaries must outlive the macro.
    pub keeps_temporaries: bool,
    /// Whether rustc warns if its value is not used, whatever its type.
    pub must_be_used: bool,
    /// Whether it is as good as sure to hide an `.await`.
    pub awaits: bool,
    /// The uses that its format strings make, each with its string.
    pub formatted: Vec<(StepId, TokenId)>,
    /// The first name of its path, if rustc must confirm that this is the macro of `std`.
    pub trusted_name: Option<TokenId>,
    /// The argument of an `assert!`, whose text the panic shows.
    pub asserted: Option<Range>,
    /// The argument of a `dbg!`, whose text it prints.
    pub shown: Option<Range>,
}

#[derive(Clone, Copy)]
pub struct Hoisted {
    pub value: StepId,
    /// [`Access::Move`] for what the macro takes, and otherwise how it is borrowed.
    pub access: Access,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Read {
    /// Waits for a value.
    Get,
    /// Waits for a value or for the close.
    Next,
    /// The same, at the head of the loop that is its scope.
    Turn,
}

pub struct Send {
    pub subject: StepId,
    pub actor: ActorType,
    /// The handler's name.
    pub name: TokenId,
    /// The handler, if this macro declares it.
    pub handler: Option<FunctionId>,
    pub arguments: Vec<StepId>,
    pub is_timed: bool,
}

pub struct Statement {
    /// Attributes for rustc.
    pub attributes: Vec<Range>,
    /// Whether `#[cfg]` may take it away.
    pub is_conditional: bool,
    pub kind: StatementKind,
}

#[derive(Clone, Copy)]
pub enum StatementKind {
    /// `let p: A = M else { … };`
    Let { bind: StepId, otherwise: Option<StepId> },
    /// `new …;`
    New(StepId),
    /// `M;`
    Discard(StepId),
    /// `M`, as the value of a block or a body
    Tail(StepId),
    /// Where a `fn` is declared.
    Function(FunctionId),
    /// Where an `actor` is declared.
    Actor(ActorId),
    /// An item of Rust. Unless it is a `macro_rules!`, it is visible above itself.
    Item { is_macro: bool },
    /// Something that has been reported as a mistake.
    Invalid,
}

pub struct Loop {
    pub label: Option<TokenId>,
    pub kind: LoopKind,
    /// The scope of its turns.
    pub turns: ScopeId,
    /// The end of its body.
    pub body: StepId,
    /// What its `break`s give.
    pub values: Vec<StepId>,
}

#[derive(Clone, Copy)]
pub enum LoopKind {
    /// `for p in M`, with an [`Operation::Item`] or a [`Read::Turn`]. With `may_be_endless`, `M` looks as if it were.
    For { item: StepId, bind: StepId, may_be_endless: bool },
    /// `while c`, or `loop`. With `may_skip_body`, a `continue` in `c` can start a turn anew.
    While { condition: Option<StepId>, measure: Option<StepId>, may_skip_body: bool },
}

impl Operation {
    /// The steps whose values it uses. A variable that one of them only borrows is in use until here.
    pub fn operands(&self) -> Vec<StepId> {
        use Operation as O;
        match self {
            O::Use(_)
            | O::Closure(_)
            | O::Function(_)
            | O::NewAddress(_)
            | O::Spawn(_)
            | O::Elapsed
            | O::Pass
            | O::Start
            | O::Enter { .. }
            | O::Clause { .. }
            | O::Jump { .. }
            | O::Return(_)
            | O::Invalid => Vec::new(),
            O::Assign { value, .. }
            | O::Clone(value)
            | O::Promote(value)
            | O::Pause(value)
            | O::Measure(value)
            | O::Try { value, .. }
            | O::Await { future: value, .. }
            | O::Item { source: value, .. }
            | O::Job { thread: value, .. }
            | O::Read { subject: value, .. }
            | O::Take { subject: value, .. } => vec![*value],
            O::Tuple(values)
            | O::Join(values)
            | O::Merge(values)
            | O::Exit(values)
            | O::Block { tails: values, .. }
            | O::Call { arguments: values, .. } => values.clone(),
            O::NewActor { options, arguments, .. } => {
                arguments.iter().copied().chain(options.capacity).chain(options.restarts).collect()
            }
            O::JoinAll { thread, limit: other, .. } | O::Scoped { thread, duration: other } => {
                std::iter::once(*thread).chain(*other).collect()
            }
            O::NewChannel { capacity: value, .. } | O::Parallel { value, .. } | O::Leave { body: value, .. } => {
                value.iter().copied().collect()
            }
            O::Write { subject: first, value: second, .. } | O::Within { duration: first, wait: second } => {
                vec![*first, *second]
            }
            O::Apply { callee, arguments } => [&[*callee], &arguments[..]].concat(),
            O::Send(send) => [&[send.subject], &send.arguments[..]].concat(),
            O::Bind(bind) => bind.value.iter().copied().collect(),
            O::Rust(rust) => rust.operands.clone(),
            O::Loop(repetition) => repetition.values.clone(),
            O::Statement(statement) => {
                if let StatementKind::Tail(value) = statement.kind {
                    vec![value]
                } else {
                    Vec::new()
                }
            }
        }
    }

    /// The variables that it gives a value.
    pub fn filled(&self, program: &super::Program) -> Vec<VariableId> {
        if let Self::Bind(bind) = self {
            bind.pattern.variables()
        } else if let Self::Assign { pattern, .. } = self {
            pattern.variables()
        } else if let Self::NewAddress(variable) | Self::NewActor { variable, .. } = self {
            vec![*variable]
        } else if let Self::NewChannel { channel, .. } = self {
            vec![program.channels[*channel].writer, program.channels[*channel].reader]
        } else {
            Vec::new()
        }
    }

    /// Whether it is an operation of the calculus, and if so whether its thread may have to wait for it.
    pub fn waits(&self) -> Option<bool> {
        use Operation as O;
        match self {
            O::Write { .. }
            | O::Read { .. }
            | O::Send(_)
            | O::Apply { .. }
            | O::Call { .. }
            | O::Join(_)
            | O::JoinAll { .. }
            | O::Scoped { .. }
            | O::Pause(_) => Some(true),
            O::NewAddress(_)
            | O::NewChannel { .. }
            | O::NewActor { .. }
            | O::Take { .. }
            | O::Spawn(_)
            | O::Elapsed => Some(false),
            O::Use(_)
            | O::Bind(_)
            | O::Assign { .. }
            | O::Rust(_)
            | O::Tuple(_)
            | O::Clone(_)
            | O::Promote(_)
            | O::Closure(_)
            | O::Function(_)
            | O::Parallel { .. }
            | O::Within { .. }
            | O::Job { .. }
            | O::Await { .. }
            | O::Pass
            | O::Start
            | O::Enter { .. }
            | O::Leave { .. }
            | O::Statement(_)
            | O::Block { .. }
            | O::Merge(_)
            | O::Clause { .. }
            | O::Loop(_)
            | O::Item { .. }
            | O::Measure(_)
            | O::Jump { .. }
            | O::Return(_)
            | O::Try { .. }
            | O::Exit(_)
            | O::Invalid => None,
        }
    }

    /// Whether it is an `.await`, a turn of `for await`, or a macro that seems to hide an `.await`.
    pub fn awaits(&self) -> bool {
        matches!(self, Self::Await { .. } | Self::Item { kind: SourceKind::Stream, .. })
            || self.as_macro().is_some_and(|call| call.awaits)
    }

    /// The call of a macro that it is, if it is one.
    pub fn as_macro(&self) -> Option<&MacroCall> {
        if let RustForm::Macro(call) = &self.as_rust()?.form { Some(call) } else { None }
    }

    /// The thread or closure that it makes.
    pub fn inner_body(&self) -> Option<BodyId> {
        if let Self::Closure(body) | Self::Spawn(body) = self { Some(*body) } else { None }
    }

    /// The `fn` that it calls or names.
    pub fn function(&self) -> Option<FunctionId> {
        if let Self::Call { function, .. } | Self::Function(function) = self { Some(*function) } else { None }
    }

    /// The use that it is, if it is one.
    pub fn as_use(&self) -> Option<Use> {
        if let Self::Use(used) = self { Some(*used) } else { None }
    }

    /// The piece of Rust that it is, if it is one.
    pub fn as_rust(&self) -> Option<&Rust> {
        if let Self::Rust(rust) = self { Some(rust) } else { None }
    }

    /// The binding that it is, if it is one.
    pub fn as_bind(&self) -> Option<&Bind> {
        if let Self::Bind(bind) = self { Some(bind) } else { None }
    }

    /// The statement that it ends, if it ends one.
    pub fn as_statement(&self) -> Option<&Statement> {
        if let Self::Statement(statement) = self { Some(statement) } else { None }
    }
}

//! The typed core: the form of a program that every check and the code generator read.
//!
//! A program is a list of [`Step`]s **in the order of evaluation**. Each does one thing, has a type, and says which
//! steps can come next. Only the edge that closes a loop leads to an earlier step. A [`Scope`] is a run of steps.
//!
//! The core holds no text. Its [`Range`]s are for messages, and for copying the user's Rust.

mod flow;
mod linkage;
mod steps;
mod types;

pub use flow::Forward;
pub use linkage::{Export, Import, Library, Linkage, Path, Request};
pub use steps::{
    Access, ActorOptions, Bind, Edge, Hoisted, Loop, LoopKind, MacroCall, Mode, Operation, Pattern, PatternKind, Read,
    Rust, RustForm, Send, SourceKind, Statement, StatementKind, Step, Use,
};
pub use types::{ActorType, Arrow, Type};

use aie_syntax::ids::{Ids, Table};
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::Header;
use std::collections::HashSet;

aie_syntax::ids! {
    /// One [`Step`]. A later step has a greater id.
    pub struct StepId;
    /// One [`Scope`]. An inner scope has a greater id.
    pub struct ScopeId;
    /// One [`Body`]. An inner body has a greater id.
    pub struct BodyId;
    /// One [`Variable`].
    pub struct VariableId;
    /// One [`Region`].
    pub struct RegionId;
    /// One [`Channel`].
    pub struct ChannelId;
    /// One [`Function`], which may be a handler.
    pub struct FunctionId;
    /// One [`Actor`].
    pub struct ActorId;
    /// One of [`Program::foreign_actors`].
    pub struct ForeignId;
}

/// Everything between the braces of one `aie!`.
#[derive(Default)]
pub struct Program {
    /// The attributes at the top.
    pub options: Options,
    /// Whether the macro only declares actors and functions, and so stands at module level.
    pub only_declares: bool,
    /// The first thread's steps, then those of each function and actor.
    pub steps: Table<StepId, Step>,
    /// Every scope.
    pub scopes: Table<ScopeId, Scope>,
    /// Every body. The first is the first thread's.
    pub bodies: Table<BodyId, Body>,
    /// Every variable, but for those that embedded Rust binds for itself.
    pub variables: Table<VariableId, Variable>,
    /// The declared regions, then the fresh ones.
    pub regions: Table<RegionId, Region>,
    /// The streams and mailboxes.
    pub channels: Table<ChannelId, Channel>,
    /// Every `fn`, of the program or of an actor.
    pub functions: Table<FunctionId, Function>,
    /// Every `actor`.
    pub actors: Table<ActorId, Actor>,
    /// The paths of the actors of other macros whose summaries it does not have.
    pub foreign_actors: Table<ForeignId, Range>,
    /// Its ties to other macros.
    pub linkage: Linkage,
    /// The names in Rust text that stand for aie's types, as in `Vec<Writer<u8>>`.
    pub bare_types: HashSet<TokenId>,
    /// The names in a `#[private] fn` that are spelt like a variable of a caller, and mean an item.
    pub shadowed_items: HashSet<TokenId>,
    /// What only rustc can tell is a mistake.
    pub suspicions: Vec<Suspicion>,
}

/// The attributes at the top of a program.
#[derive(Clone, Copy, Default)]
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

/// The steps of one construct, with those of the bodies in it.
pub struct Scope {
    /// What it is.
    pub kind: ScopeKind,
    /// The scope around it, unless it is a whole item or the first thread.
    pub parent: Option<ScopeId>,
    /// The nearest body.
    pub body: BodyId,
    /// Its first step.
    pub start: StepId,
    /// One past its last step.
    pub end: StepId,
}

/// What a [`Scope`] is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ScopeKind {
    /// A whole [`Body`].
    Body,
    /// A block, a statement or an arm.
    Plain,
    /// Code that may be skipped.
    Branch,
    /// A loop, with its first token. The source of a `for` is outside it.
    Loop(TokenId),
    /// A guard that runs for each alternative of its pattern, with the token that makes several.
    Retries(TokenId),
    /// The `M` of `!M`, with the `!`; or the arguments of an actor, with the word `restart`.
    Promotion(TokenId),
    /// Operands whose order only rustc knows, as in `a[i()] += b()`.
    Unordered,
}

impl Scope {
    /// Whether `step` is in it.
    pub fn contains(&self, step: StepId) -> bool {
        self.start <= step && step < self.end
    }

    /// Its steps.
    pub fn steps(&self) -> Ids<StepId> {
        Ids::between(self.start, self.end)
    }
}

/// Code that no jump leaves.
pub struct Body {
    /// Whose it is.
    pub kind: BodyKind,
    /// Its code.
    pub range: Range,
    /// Its scope.
    pub scope: ScopeId,
    /// The first thread, `fn` or actor that it is part of.
    pub item: BodyId,
    /// Its own steps, in order. Control enters at the first, and leaves at the last, an [`Operation::Exit`].
    pub steps: Vec<StepId>,
    /// An [`Operation::Bind`] for each parameter.
    pub parameters: Vec<StepId>,
    /// Its result type, if that is written.
    pub result: Option<Type>,
    /// The [`Operation::Measure`] of a `fn` with `#[decreases]`.
    pub measure: Option<StepId>,
    /// Its [`Operation::Start`].
    pub start: StepId,
    /// The statement that is its code.
    pub code: StepId,
    /// The variables of other bodies that it takes with it.
    pub captures: Vec<Capture>,
    /// The names from outside it that it calls a method on or lends with `&mut`, and so may change unseen. Those that
    /// are no variables of the program are from around the macro.
    pub receivers: Vec<(TokenId, Option<VariableId>)>,
    /// Keys in the input of macros that are spelt like a mutable variable which it does not capture.
    pub keys: Vec<TokenId>,
    /// Whether it is the first thread of something that can be cancelled: a `try`, a `within` or a job.
    pub is_cancellable: bool,
}

/// Whose a [`Body`] is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BodyKind {
    /// The first thread's.
    First,
    /// A `fn`'s.
    Function(FunctionId),
    /// What an actor does before its first message: it binds its state.
    Actor(ActorId),
    /// A handler's.
    Handler(ActorId, FunctionId),
    /// A closure's.
    Closure,
    /// That of `spawn M`.
    Spawned,
    /// That of one term of `M | N`.
    Parallel,
    /// That of a branch of a `join`, of an item of a `join for`, or of the `M` of `try { M }` or `within(d, M)`.
    Joined,
}

impl Body {
    /// The step at which control leaves it. Its type is the body's.
    pub fn exit(&self) -> StepId {
        self.steps[self.steps.len() - 1]
    }

    /// Whether it runs as a child of the thread that reaches it.
    pub fn is_thread(&self) -> bool {
        matches!(self.kind, BodyKind::Spawned | BodyKind::Parallel | BodyKind::Joined)
    }
}

/// A variable that a thread or a closure takes with it.
#[derive(Clone, Copy)]
pub struct Capture {
    /// Which.
    pub variable: VariableId,
    /// Where the body first names it.
    pub range: Range,
    /// How. The ownership check decides.
    pub mode: Mode,
}

/// One binding of a name.
pub struct Variable {
    /// The token that binds it.
    pub name: TokenId,
    /// What binds it.
    pub origin: Origin,
    /// Its type.
    pub ty: Type,
    /// Whether it has `mut`, or is state that a handler assigns.
    pub is_mutable: bool,
    /// Where it is in scope.
    pub scope: ScopeId,
    /// Uses whose syntax context is another than its name's. rustc must confirm that they mean it.
    pub lookalikes: Vec<TokenId>,
}

/// What binds a [`Variable`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// A parameter or a pattern: usage 1, unless it is Rust data.
    Plain,
    /// `let !`: usage ∞.
    Opened,
    /// `new`, of an address or an actor: usage ∞.
    New,
    /// One of the two rights of a stream or a mailbox.
    Right(ChannelId),
    /// A parameter of an actor.
    State,
    /// `this`, in a handler.
    This,
}

/// `r : (U, A)`
pub struct Region {
    /// Its name; for a fresh region, that of its address.
    pub name: TokenId,
    /// Whether a read leaves the value there.
    pub is_persistent: bool,
    /// What its addresses hold.
    pub content: Type,
    /// Where that is written.
    pub content_range: Range,
    /// Its `#[usage]`, and where that stands.
    pub declared_usage: Option<(Usage, Range)>,
    /// Whether it has an `#[allow(nondeterminism)]` of its own.
    pub allows_races: bool,
    /// For a fresh region, the block of its `new`.
    pub block: Option<ScopeId>,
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
        formatter.write_str(["0", "1", "many"][*self as usize])
    }
}

impl std::fmt::Display for Usage {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "[{}, {}]", self.writes, self.reads)
    }
}

/// Which of an address's two rights.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// The right to write.
    Write,
    /// The right to read.
    Read,
}

/// A stream or a mailbox. Each of its two rights is a variable.
pub struct Channel {
    /// Its name.
    pub name: TokenId,
    /// Whether it has many writers.
    pub is_mailbox: bool,
    /// Whether it has `#[allow(nondeterminism)]`.
    pub allows_races: bool,
    /// What it carries.
    pub content: Type,
    /// Where that is written.
    pub content_range: Range,
    /// The right to write.
    pub writer: VariableId,
    /// The right to read.
    pub reader: VariableId,
    /// The block of its `new`.
    pub block: ScopeId,
}

/// A `fn`. As a handler, it is a post if it has no result, and otherwise a call.
pub struct Function {
    /// The whole item.
    pub range: Range,
    /// Its doc comments.
    pub docs: Vec<Range>,
    /// Its other attributes for rustc.
    pub attributes: Vec<Range>,
    /// Its name and generics.
    pub header: Header,
    /// The types of its parameters.
    pub parameters: Vec<Type>,
    /// What follows `->`.
    pub result: Option<Type>,
    /// Whether that has `impl` in it, and so is a type only in a signature.
    pub has_opaque_result: bool,
    /// Whether it, or what it is declared in, has `#[allow(divergence)]`.
    pub may_diverge: bool,
    /// Its code.
    pub body: BodyId,
    /// In a handler, the variable that `this` is.
    pub this: Option<VariableId>,
    /// For a `#[private] fn`, what it and those that it calls do to the actor's state. Its body is a handler's.
    pub private: Option<Vec<(VariableId, Access)>>,
}

/// An `actor`.
pub struct Actor {
    /// Doc comments and other attributes for rustc.
    pub attributes: Vec<Range>,
    /// Its name and generics.
    pub header: Header,
    /// The types of the parameters that `new` supplies.
    pub state: Vec<Type>,
    /// An [`Operation::Bind`] for each parameter with a default.
    pub defaults: Vec<StepId>,
    /// What binds them.
    pub body: BodyId,
    /// Its handlers.
    pub handlers: Vec<FunctionId>,
    /// Its `#[private] fn`s. Each calls only earlier ones.
    pub private: Vec<FunctionId>,
}

/// A mistake that depends on a Rust type. Generated code has rustc look.
#[derive(Clone, Copy)]
pub enum Suspicion {
    /// A part of the variable at this token, which is from around the macro, is assigned. It may be a copy.
    ChangesCopy(TokenId),
    /// The same for this field, of a variable that the program names in no other way.
    ChangesCopiedField(Range),
    /// A parallel thread names this `self`, which may be a reference.
    BorrowsSelf(TokenId),
    /// This thread and another use a name that may lead to a lock, a cell or an atomic.
    SharesState {
        /// Where it is in scope.
        thread: BodyId,
        /// The name.
        name: TokenId,
        /// Whether it is from around the macro, so that it may be a `static`.
        is_outside: bool,
    },
}

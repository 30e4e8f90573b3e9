//! Every mistake that a program can have, by class. A [`Range`] in one is another place that it involves.

use super::{Class, Diagnostic, Linking};
use crate::core::{Side, Usage};
use aie_syntax::tokens::{Range, TokenId};
use aie_syntax::tree::{EndKind, Mistake, MistakeKind};

macro_rules! problems {
    ($($class:ident($problem:ident),)*) => {
        #[derive(Clone)]
        pub(crate) enum Problem {
            $($class($problem),)*
            Linking(Linking),
        }

        impl Problem {
            pub fn class(&self) -> Class {
                match self {
                    $(Self::$class(_) => Class::$class,)*
                    Self::Linking(problem) => problem.class(),
                }
            }
        }

        $(impl $problem {
            pub(crate) fn at(self, range: Range) -> Diagnostic {
                Diagnostic { problem: Problem::$class(self), range }
            }
        })*
    };
}

problems! {
    Syntax(Syntax),
    Scope(Scoping),
    Type(Typing),
    Affine(Affine),
    Promotion(Promotion),
    Usage(OverDeclaredUsage),
    Race(Race),
    Termination(Termination),
    Deadlock(WaitsForThis),
    Limit(Limit),
}

impl From<Mistake> for Diagnostic {
    fn from(Mistake { kind, range }: Mistake) -> Self {
        match kind {
            MistakeKind::Expected(what) => Syntax::Expected(what).at(range),
            MistakeKind::ExpectedToken(token) => Syntax::ExpectedToken(token).at(range),
            MistakeKind::MissingSemicolon => Syntax::MissingSemicolon.at(range),
            MistakeKind::LateProgramAttribute => Syntax::LateProgramAttribute.at(range),
            MistakeKind::SelfParameter => Syntax::SelfParameter.at(range),
            MistakeKind::UntypedParameter => Syntax::UntypedParameter.at(range),
            MistakeKind::MissingDefault => Syntax::MissingDefault.at(range),
            MistakeKind::TooDeep => Limit::Nesting.at(range),
            MistakeKind::ChainTooLong => Limit::Chain.at(range),
        }
    }
}

#[derive(Clone)]
pub(crate) enum Syntax {
    Expected(&'static str),
    ExpectedToken(&'static str),
    MissingSemicolon,
    MisplacedAttribute,
    UnknownProgramAttribute,
    LateProgramAttribute,
    ConditionalDeclaration,
    NotAUsage,
    ZeroCapacity,
    ZeroLimit,
    LateRegion,
    NestedActor,
    NotAHandler,
    GenericHandler,
    MissingDefault,
    SelfParameter,
    UntypedParameter,
    WrongOperands(Special),
    StoreOutOfPlace,
    StoreOfComputation,
    SpawnedClosure,
    AwaitedReader,
    AwaitedTerm,
    TermsInAsyncMacro,
    OperationInUnparsedMacro { name: TokenId },
    ConditionalOperationInMacro { name: TokenId },
    ActorWithoutNew,
    SelfInActor,
}

#[derive(Clone)]
pub(crate) enum Scoping {
    UnknownRegion,
    UnknownAddress { similar: TokenId },
    DeclaredTwice { first: TokenId },
    CapturedByItem { name: TokenId },
    AssignsOutside,
    PrivateOutsideHandler,
    PrivateRecursion,
    HidesFromPrivate { used: TokenId },
    JumpWithoutTarget { would_cross: bool },
    Escapes { address: TokenId },
}

#[derive(Clone)]
pub(crate) enum Typing {
    Mismatch {
        found: String,
        expected: String,
        why: Mismatch,
    },
    NotAFunction {
        found: String,
        why: Mismatch,
    },
    InfiniteType,
    BehaviourAsValue,
    BehaviourAsValueType,
    PersistentWithoutBang,
    ContentContainsItself {
        regions: Vec<TokenId>,
    },
    CalculusTypeInRust,
    RegionNotInferred,
    WrongSubject {
        operation: Special,
        found: String,
    },
    WrongKindOfWrite {
        write: Special,
        region: TokenId,
    },
    EffectNotAllowed {
        effect: Effect,
        arrow: Range,
        cause: Range,
    },
    SpawnWithValue {
        found: String,
    },
    ArgumentCount {
        callee: TokenId,
        expected: usize,
        found: usize,
    },
    NamedInsideRust,
    NamedInsideMacro,
    FunctionHandedToRust,
    ActorCalledInsideRust,
    ChannelAsValue,
    /// With the kind of end that it is, if that is by a type's name.
    MethodOnAddress {
        address: Range,
        end: Option<EndKind>,
    },
    NotDrainable {
        found: String,
    },
    EndOfCalculusType {
        found: String,
    },
    ExportsCalculusType,
    UnknownHandler {
        actor: TokenId,
        handlers: Vec<TokenId>,
    },
}

#[derive(Clone)]
pub(crate) enum Affine {
    /// With `is_repeated`, the first use is in an earlier turn or message.
    UsedTwice {
        name: TokenId,
        held: Held,
        first: Range,
        is_repeated: bool,
    },
    EndTakenTwice {
        region: TokenId,
        side: Side,
        excess: Excess,
    },
}

#[derive(Clone)]
pub(crate) enum Promotion {
    AffineVariable { binding: TokenId, bang: TokenId, is_right: bool },
    VolatileRegion { region: TokenId, side: Side, bang: TokenId },
    LimitedRegion { region: TokenId, side: Side, declared: Usage, attribute: Range },
    ReceivedValue { bang: TokenId },
    ChangedCapture { closure: Range },
}

#[derive(Clone)]
pub(crate) struct OverDeclaredUsage {
    pub region: TokenId,
    pub side: Side,
    pub declared: Usage,
    pub attribute: Range,
    pub excess: Option<Excess>,
}

#[derive(Clone)]
pub(crate) enum Race {
    Inferred { region: TokenId, is_fresh: bool, side: Side, excess: Excess },
    UnlimitedUsage,
    VolatileWithManyReads { region: TokenId, attribute: Range },
}

#[derive(Clone)]
pub(crate) enum Termination {
    Cycle(Vec<Reason>),
    EndlessRange,
    LoopWithoutMeasure { stream: Option<Range> },
    RecursionWithoutMeasure { call: Range },
}

#[derive(Clone)]
pub(crate) struct WaitsForThis;

/// Which of the [`limits`](crate::limits) is passed.
#[derive(Clone)]
pub(crate) enum Limit {
    Nesting,
    Chain,
    TypeSize,
    Statements,
    PrivateCalls,
    Waits,
    Releases,
    Calls,
}

impl Problem {
    /// Whether it might come from a name whose binding was skipped.
    pub fn may_be_echo(&self) -> bool {
        matches!(self, Self::Type(_) | Self::Scope(Scoping::UnknownAddress { .. } | Scoping::AssignsOutside))
            && !self.loses_source()
    }

    /// Whether a part of the source was skipped because of it.
    pub fn loses_source(&self) -> bool {
        use Syntax as S;
        matches!(
            self,
            Self::Type(Typing::CalculusTypeInRust)
                | Self::Syntax(
                    S::Expected(_)
                        | S::ExpectedToken(_)
                        | S::MissingSemicolon
                        | S::MisplacedAttribute
                        | S::UnknownProgramAttribute
                        | S::LateProgramAttribute
                        | S::NotAHandler
                        | S::MissingDefault
                        | S::SelfParameter
                        | S::UntypedParameter
                )
        )
    }
}

/// The names that are special as a bare call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Special {
    Get,
    Set,
    Pset,
    Store,
    Pstore,
    Join,
    Next,
    Writer,
    Reader,
    Pause,
    Elapsed,
    Within,
}

impl Special {
    const ALL: [(Self, &'static str); 12] = [
        (Self::Get, "get"),
        (Self::Set, "set"),
        (Self::Pset, "pset"),
        (Self::Store, "store"),
        (Self::Pstore, "pstore"),
        (Self::Join, "join"),
        (Self::Next, "next"),
        (Self::Writer, "writer"),
        (Self::Reader, "reader"),
        (Self::Pause, "pause"),
        (Self::Elapsed, "elapsed"),
        (Self::Within, "within"),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().find(|(_, spelling)| *spelling == name).map(|(special, _)| *special)
    }

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub fn is_persistent(self) -> bool {
        matches!(self, Self::Pset | Self::Pstore)
    }

    pub fn is_store(self) -> bool {
        matches!(self, Self::Store | Self::Pstore)
    }
}

/// The likeliest reason why two types differ.
#[derive(Clone, Copy)]
pub(crate) enum Mismatch {
    BangAsData,
    NotOpened,
    NotPromoted,
    Behaviour,
    FunctionAsData,
    AddressAsData,
    DataAsFunction,
    OtherRegion,
    Other,
}

/// What a variable that is used twice holds.
#[derive(Clone, Copy)]
pub(crate) enum Held {
    Right(Side),
    End(EndKind),
    Function,
    Bang,
    Address,
    Mutable,
    Other,
}

/// The access that is one too many.
#[derive(Clone, Copy)]
pub(crate) struct Excess {
    pub at: Range,
    pub cause: Repeater,
}

/// What makes an access happen more than once.
#[derive(Clone, Copy)]
pub(crate) enum Repeater {
    /// Another access.
    Earlier(Range),
    Alternatives(TokenId),
    Loop(TokenId),
    Promotion(TokenId),
    Recursion(TokenId),
    Handler(TokenId),
}

/// A member of an effect.
#[derive(Clone, Copy)]
pub(crate) enum Effect {
    Region(TokenId),
    Fresh(TokenId),
    /// Posting, calling an actor or working an end.
    Outside,
}

/// One link of a cycle that no order of strata can break.
#[derive(Clone, Copy)]
pub(crate) struct Reason {
    pub kind: ReasonKind,
    pub range: Range,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ReasonKind {
    /// The range is a region's declaration, from its name on.
    HoldsFunction,
    HoldsAddress,
    /// The range is a handler's name.
    Replies,
    /// A written effect has the region declared at this token.
    Names(TokenId),
    Uses,
    Calls,
    Drains,
    Writes,
    Handles,
    /// The same, on a cycle that has a measure.
    HandlesWithBound,
    Posts,
    IntoData,
    OutOfData,
    Given,
}

impl ReasonKind {
    /// Whether a cycle's story can start here.
    pub fn is_strict(self) -> bool {
        matches!(self, Self::HoldsFunction | Self::HoldsAddress | Self::Replies | Self::Drains | Self::Handles)
    }
}

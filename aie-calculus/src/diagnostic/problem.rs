//! Every mistake that a program can have. A [`Range`] in one is another place that it involves.

use super::Class;
use crate::program::Usage;
use crate::syntax::EndKind;
use crate::tokens::{Range, TokenId};

#[derive(Clone, Debug)]
pub(crate) enum Problem {
    Expected(&'static str),
    ExpectedToken(&'static str),
    MissingSemicolon,
    MisplacedAttribute,
    UnknownProgramAttribute,
    LateProgramAttribute,
    NotAUsage,
    ZeroCapacity,
    LateRegion,
    NestedActor,
    NotAHandler,
    GenericHandler,
    SelfParameter,
    UntypedParameter,
    WrongOperands(Special),
    StoreOutOfPlace,
    StoreOfComputation,
    SpawnedClosure,
    SpawnAsValue,
    AwaitedTerm,
    TermsInAsyncMacro,
    ActorWithoutNew,
    SelfInActor,
    WithinWithoutRead,

    UnknownRegion,
    UnknownAddress {
        similar: Range,
    },
    DeclaredTwice {
        first: Range,
    },
    CapturedByItem {
        name: String,
    },
    AssignsOutside,
    JumpWithoutTarget {
        would_cross: bool,
    },
    Escapes {
        address: Range,
    },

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
        regions: Vec<Range>,
    },
    CalculusTypeInRust,
    RegionNotInferred,
    WrongSubject {
        operation: Special,
        found: String,
    },
    WrongKindOfWrite {
        write: Special,
        region: Range,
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
        callee: Range,
        expected: usize,
        found: usize,
    },
    NamedInsideRust,
    NamedInsideMacro,
    FunctionHandedToRust,
    ActorCalledInsideRust,
    ChannelAsValue,
    MethodOnAddress {
        address: Range,
    },
    NotDrainable {
        found: String,
    },
    EndOfCalculusType {
        found: String,
    },
    ExportsCalculusType,
    UnknownHandler {
        actor: Range,
        handlers: Vec<Range>,
    },

    UsedTwice {
        name: String,
        held: Held,
        first: Range,
    },
    EndTakenTwice {
        region: Range,
        access: Access,
        first: Range,
        excess: Excess,
    },

    PromotesAffineVariable {
        binding: Range,
        bang: Range,
        is_right: bool,
    },
    PromotesVolatileRegion {
        region: Range,
        access: Access,
        bang: Range,
    },
    PromotesLimitedRegion {
        region: Range,
        access: Access,
        declared: Usage,
        attribute: Range,
    },

    OverDeclaredUsage {
        region: Range,
        access: Access,
        declared: Usage,
        attribute: Range,
        first: Range,
        excess: Option<Excess>,
    },

    Race {
        region: Range,
        is_fresh: bool,
        access: Access,
        first: Range,
        excess: Excess,
    },
    UnlimitedUsage,
    VolatileWithManyReads {
        region: Range,
        attribute: Range,
    },

    Cycle {
        steps: Vec<Step>,
    },
    EndlessRange,
    LoopWithoutMeasure {
        stream: Option<Range>,
    },
    RecursionWithoutMeasure {
        call: Range,
    },

    WaitsForThis,

    TooDeep,
    TypeTooLarge,
    TooManyStatements,
    ChainTooLong,
    TooManyWaits,
    TooManyReleases,
}

impl Problem {
    pub fn class(&self) -> Class {
        use Problem as P;
        match self {
            P::Expected(_)
            | P::ExpectedToken(_)
            | P::MissingSemicolon
            | P::MisplacedAttribute
            | P::UnknownProgramAttribute
            | P::LateProgramAttribute
            | P::NotAUsage
            | P::ZeroCapacity
            | P::LateRegion
            | P::NestedActor
            | P::NotAHandler
            | P::GenericHandler
            | P::SelfParameter
            | P::UntypedParameter
            | P::WrongOperands(_)
            | P::StoreOutOfPlace
            | P::StoreOfComputation
            | P::SpawnedClosure
            | P::SpawnAsValue
            | P::AwaitedTerm
            | P::TermsInAsyncMacro
            | P::ActorWithoutNew
            | P::SelfInActor
            | P::WithinWithoutRead => Class::Syntax,
            P::UnknownRegion
            | P::UnknownAddress { .. }
            | P::DeclaredTwice { .. }
            | P::CapturedByItem { .. }
            | P::AssignsOutside
            | P::JumpWithoutTarget { .. }
            | P::Escapes { .. } => Class::Scope,
            P::Mismatch { .. }
            | P::NotAFunction { .. }
            | P::InfiniteType
            | P::BehaviourAsValue
            | P::BehaviourAsValueType
            | P::PersistentWithoutBang
            | P::ContentContainsItself { .. }
            | P::CalculusTypeInRust
            | P::RegionNotInferred
            | P::WrongSubject { .. }
            | P::WrongKindOfWrite { .. }
            | P::EffectNotAllowed { .. }
            | P::SpawnWithValue { .. }
            | P::ArgumentCount { .. }
            | P::NamedInsideRust
            | P::NamedInsideMacro
            | P::FunctionHandedToRust
            | P::ActorCalledInsideRust
            | P::ChannelAsValue
            | P::MethodOnAddress { .. }
            | P::NotDrainable { .. }
            | P::EndOfCalculusType { .. }
            | P::ExportsCalculusType
            | P::UnknownHandler { .. } => Class::Type,
            P::UsedTwice { .. } | P::EndTakenTwice { .. } => Class::Affine,
            P::PromotesAffineVariable { .. } | P::PromotesVolatileRegion { .. } | P::PromotesLimitedRegion { .. } => {
                Class::Promotion
            }
            P::OverDeclaredUsage { .. } => Class::Usage,
            P::Race { .. } | P::UnlimitedUsage | P::VolatileWithManyReads { .. } => Class::Race,
            P::Cycle { .. } | P::EndlessRange | P::LoopWithoutMeasure { .. } | P::RecursionWithoutMeasure { .. } => {
                Class::Termination
            }
            P::WaitsForThis => Class::Deadlock,
            P::TooDeep
            | P::TypeTooLarge
            | P::TooManyStatements
            | P::ChainTooLong
            | P::TooManyWaits
            | P::TooManyReleases => Class::Limit,
        }
    }

    /// Whether a part of the source was skipped because of it.
    pub fn loses_source(&self) -> bool {
        use Problem as P;
        matches!(
            self,
            P::SpawnAsValue
                | P::Expected(_)
                | P::ExpectedToken(_)
                | P::MissingSemicolon
                | P::MisplacedAttribute
                | P::UnknownProgramAttribute
                | P::LateProgramAttribute
                | P::NotAHandler
                | P::SelfParameter
                | P::UntypedParameter
                | P::CalculusTypeInRust
        )
    }
}

/// The names that are special as a bare call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

    pub fn write(is_persistent: bool, is_store: bool) -> Self {
        match (is_persistent, is_store) {
            (false, false) => Self::Set,
            (true, false) => Self::Pset,
            (false, true) => Self::Store,
            (true, true) => Self::Pstore,
        }
    }
}

/// The likeliest reason why two types differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
#[derive(Clone, Copy, Debug)]
pub(crate) enum Held {
    Right { writes: bool },
    End(EndKind),
    Function,
    Bang,
    Address,
    Mutable,
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Access {
    Write,
    Read,
}

/// The access that is one too many: a second one, or one that something repeats.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Excess {
    pub at: Range,
    pub repeater: Option<(Repeater, Range)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Repeater {
    Alternatives,
    Loop,
    Promotion,
    Recursion,
    Handler,
}

/// A member of an effect.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Effect {
    Region(Range),
    Fresh(Range),
    /// Posting, calling an actor or working an end.
    Outside,
}

/// One link of a cycle that no order of strata can break.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub kind: StepKind,
    pub range: Range,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StepKind {
    /// The range is a region's declaration, from its name on.
    HoldsFunction,
    HoldsAddress,
    /// A written effect has the region declared at this token.
    Names(TokenId),
    Uses,
    Calls,
    Drains,
    Writes,
    Handles,
    Posts,
    IntoData,
    OutOfData,
    Given,
}

impl StepKind {
    /// Whether a cycle's story can start here.
    pub fn is_strict(self) -> bool {
        matches!(self, Self::HoldsFunction | Self::HoldsAddress | Self::Drains | Self::Handles)
    }
}

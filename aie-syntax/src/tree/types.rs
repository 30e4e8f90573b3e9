//! Types, as they are written.

use crate::tokens::{Range, TokenId};

pub struct Type {
    pub range: Range,
    pub kind: TypeKind,
}

/// The forms with a name have its token first: an item of the program may shadow it.
pub enum TypeKind {
    /// `()`, `(A, B)`
    Tuple(Vec<Type>),
    /// `Behaviour`
    Behaviour(TokenId),
    /// `!A`
    Bang(Box<Type>),
    /// `A -o{r, s} α`: the parameter, the regions unless the arrow is bare, and the result
    Function(Box<Type>, Option<Vec<TokenId>>, Box<Type>),
    /// `Reg<r>`, `Reg<r, A>`
    Address(TokenId, TokenId, Option<Box<Type>>),
    /// `Writer<T>` and the like
    End(TokenId, EndKind, Box<Type>),
    /// `Actor<Account>`
    Handle(TokenId, ActorName),
    /// `_`
    Inferred,
    /// Any other type
    Rust,
}

/// A right to an address, as an owned value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EndKind {
    /// The one write of a fresh address.
    Promise,
    /// The one read of a fresh address.
    Pending,
    /// The writes of a stream.
    Writer,
    /// The reads of a stream or a mailbox.
    Reader,
    /// Posts to a mailbox.
    Sender,
}

impl EndKind {
    /// The kind whose type is called `name`.
    pub fn named(name: &str) -> Option<Self> {
        [Self::Promise, Self::Pending, Self::Writer, Self::Reader, Self::Sender]
            .into_iter()
            .find(|kind| kind.name() == name)
    }

    /// The name of its type.
    pub fn name(self) -> &'static str {
        match self {
            Self::Promise => "Promise",
            Self::Pending => "Pending",
            Self::Writer => "Writer",
            Self::Reader => "Reader",
            Self::Sender => "Sender",
        }
    }

    /// Whether it is for writing.
    pub fn writes(self) -> bool {
        matches!(self, Self::Promise | Self::Writer | Self::Sender)
    }

    /// Whether working it uses it up.
    pub fn is_single_use(self) -> bool {
        matches!(self, Self::Promise | Self::Pending)
    }
}

/// `bank::Account<T>`
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ActorName {
    /// The part before the generic arguments.
    pub path: Range,
    /// `<T>`, if it is there.
    pub arguments: Option<Range>,
}

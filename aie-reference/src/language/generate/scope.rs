//! What the statement being generated may use.

/// Above the level of every stream, mailbox and handler.
const TOP_LEVEL: usize = 10_000;

/// What an address holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    Number,
    Promise,
    Writer,
    Closure,
}

impl Content {
    pub fn ty(self) -> &'static str {
        match self {
            Self::Number => "u64",
            Self::Promise => "Promise<u64>",
            Self::Writer => "Writer<u64>",
            Self::Closure => "(() -o u64)",
        }
    }
}

/// What a [`Right`] lets its holder do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Power {
    /// Write a volatile address, once.
    Put,
    /// Read it, once.
    Take,
    /// Write a persistent address, once.
    Publish,
    /// Read it.
    Copy,
    /// Write a stream.
    Append,
    /// Write a mailbox.
    Post,
    /// Read a stream or a mailbox.
    Receive,
    /// Call a closure, once.
    Call,
    /// Call a closure that was made under `!`.
    CallShared,
    /// Cancel a job.
    Cancel,
    /// Call these handlers of an actor of this name.
    Ask(String, Vec<Handler>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Handler {
    pub name: String,
    pub role: Role,
    /// The level of its actor's lowest handler.
    pub floor: usize,
}

/// What a handler takes beside a number, and what it replies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Note,
    /// It replies with a number.
    Answer,
    /// It takes a function, and calls it.
    Run,
    /// It takes a function, and keeps it in the actor's state.
    Keep,
    /// It replies with the function that was kept.
    Give,
    /// It replies with a function that sends to its own actor.
    Make,
    /// It passes its number on to the handler that counts.
    Relay,
    /// It has a measure, and posts a smaller number to the handler that relays.
    Count,
}

impl Role {
    pub fn replies(self) -> bool {
        matches!(self, Self::Answer | Self::Give | Self::Make)
    }
}

/// What `return` takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Returns {
    Number,
    Nothing,
    /// There can be no `return` here.
    Never,
}

#[derive(Clone, Debug)]
pub(super) struct Right {
    /// When it came into scope.
    pub id: usize,
    pub name: String,
    pub power: Power,
    pub content: Content,
    /// Its stratum: a loop that drains it may write only to lower ones.
    pub level: usize,
    /// The declared region of its address, unless that is fresh.
    pub region: Option<String>,
    /// Whether it is a value such as a `Writer`. Then rustc would be the one to refuse a second use.
    pub is_end: bool,
    /// Whether it will be needed again, by the next turn of a loop or after a `join`.
    pub is_pinned: bool,
    pub is_used: bool,
    /// Whether it was declared in the program's outermost block, so that the type of an actor may depend on it.
    pub is_global: bool,
}

impl Right {
    pub fn new(id: usize, name: &str, power: Power, content: Content, level: usize) -> Self {
        Self {
            id,
            name: name.to_owned(),
            power,
            content,
            level,
            region: None,
            is_end: false,
            is_pinned: false,
            is_used: false,
            is_global: false,
        }
    }

    pub fn is_single_use(&self) -> bool {
        matches!(self.power, Power::Put | Power::Take | Power::Publish | Power::Call)
    }

    pub fn is_shared(&self) -> bool {
        matches!(self.power, Power::Copy | Power::CallShared | Power::Ask(..))
            || (self.power == Power::Post && !self.is_end)
    }

    pub fn reads(&self) -> bool {
        matches!(self.power, Power::Take | Power::Copy | Power::Receive)
    }

    /// Whether it has to do with regions alone, so that nothing closes when it goes.
    pub fn is_of_region(&self) -> bool {
        matches!(self.power, Power::Put | Power::Take | Power::Publish | Power::Copy)
    }

    /// Whether its level limits where it may be used.
    pub fn has_stratum(&self) -> bool {
        !(self.reads() || self.is_of_region()) || self.content != Content::Number
    }

    /// The type and the term that make it a value that Rust can hold, if there are any.
    pub fn as_end(&self) -> Option<(String, String)> {
        let (kind, side) = match &self.power {
            Power::Ask(actor, _) => return Some((format!("Actor<{actor}>"), self.name.clone())),
            _ if self.content == Content::Closure || self.region.is_some() => return None,
            Power::Put => ("Promise", "writer"),
            Power::Take => ("Pending", "reader"),
            Power::Append => ("Writer", "writer"),
            Power::Post => ("Sender", "writer"),
            Power::Receive => ("Reader", "reader"),
            _ => return None,
        };
        Some((
            format!("{kind}<{}>", self.content.ty()),
            if self.is_end { self.name.clone() } else { format!("{side}({})", self.name) },
        ))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Scope {
    /// The `let mut` into which this thread folds what it reads.
    pub total: String,
    /// The other variables that hold numbers.
    pub numbers: Vec<String>,
    pub rights: Vec<Right>,
    /// Only what is below this level may be written.
    pub ceiling: usize,
    /// Whether this code may run more than once, so that it cannot have a declared region to itself.
    pub repeats: bool,
    /// How many blocks are around this code.
    pub depth: usize,
    /// Whether it stands under `!`.
    pub is_promoted: bool,
    /// Whether it reads before it writes, and so invites a deadlock.
    pub reads_first: bool,
    /// Whether the mailbox `log` is in scope.
    pub has_log: bool,
    pub may_break: bool,
    /// Whether it may have a right on loan, which a `return` in a macro would not give back.
    pub may_borrow: bool,
    pub returns: Returns,
}

impl Scope {
    pub fn first_thread() -> Self {
        Self {
            total: String::new(),
            numbers: Vec::new(),
            rights: Vec::new(),
            ceiling: TOP_LEVEL,
            repeats: false,
            depth: 0,
            is_promoted: false,
            reads_first: false,
            has_log: false,
            may_break: false,
            may_borrow: false,
            returns: Returns::Number,
        }
    }

    /// The scope of a thread or a closure that is made here and given `rights`.
    pub fn child(&self, rights: Vec<Right>) -> Self {
        Self {
            total: String::new(),
            rights,
            may_break: false,
            may_borrow: false,
            depth: self.depth + 1,
            reads_first: false,
            ..self.clone()
        }
    }

    pub fn fold(&self, number: &str) -> String {
        format!("{0} = ({0} * 31 + {number}) % 1009; ", self.total)
    }

    /// An unused right from the name `first` on. Writes come first, since reads may wait for them.
    pub fn next_unused(&self, first: usize) -> Option<usize> {
        let unused = self.rights.iter().enumerate().filter(|(_, right)| right.id >= first && !right.is_used);
        unused.min_by_key(|(_, right)| right.reads() != self.reads_first).map(|(index, _)| index)
    }

    pub fn position(&self, id: usize) -> Option<usize> {
        self.rights.iter().position(|right| right.id == id)
    }

    /// Takes over what became of these rights in `inner`, which had them all.
    pub fn follow(&mut self, inner: &Self) {
        self.rights.retain_mut(|right| {
            inner.position(right.id).map(|index| right.is_used |= inner.rights[index].is_used).is_some()
        });
    }
}

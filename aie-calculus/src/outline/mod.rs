//! A program's threads, addresses and actors, and what each thread does to them, found without running it.
//!
//! The program is unfolded once: a call is replaced by its callee's body, and a loop by one turn.
//! Whatever a run does to a node that is not [lost](Node::is_lost) is an [`Event`] here, and comes
//! no earlier than that event does. Deadlock warnings rest on this; a diagram draws it.

mod actors;
mod calls;
mod control;
mod steps;
mod unfolding;
mod values;

use crate::Checked;
use crate::core::{ChannelId, RegionId};
use aie_syntax::ids::Table;
use aie_syntax::tokens::{Range, TokenId};

aie_syntax::ids! {
    /// One [`Node`].
    pub(crate) struct NodeId;
    /// One [`Event`].
    pub(crate) struct EventId;
}

/// The node of the first thread.
pub(crate) const FIRST_THREAD: NodeId = NodeId(0);
/// The event that comes before all others.
pub(crate) const START: EventId = EventId(0);

#[derive(Default)]
pub(crate) struct Outline {
    /// Each comes after its parent.
    pub nodes: Table<NodeId, Node>,
    /// Each comes after the one before it in its thread, and after those that it joins.
    pub events: Table<EventId, Event>,
    /// Chains of calls that are certain to be made, and whose last waits for the handler that made the first.
    pub reentries: Vec<Vec<Range>>,
}

impl Outline {
    pub fn of(checked: &Checked) -> Self {
        unfolding::unfold(&checked.program, &checked.analysis.calls)
    }
}

/// A thread, an address or an actor.
pub(crate) struct Node {
    pub kind: NodeKind,
    /// The code of a thread, or the name of anything else.
    pub site: Range,
    /// The thread that makes it; for a handler, its actor.
    pub parent: NodeId,
    /// Whether it stands for many, because a loop or a recursion makes it.
    pub is_repeated: bool,
    /// Whether it went where it is not followed, so that anything may happen to it at any time.
    pub is_lost: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum NodeKind {
    FirstThread,
    Thread {
        is_joined: bool,
    },
    /// An actor's work on one message.
    Handler,
    /// A function that is lost, and so may be called by any thread.
    Function,
    Address(RegionId),
    Channel(ChannelId),
    Actor {
        ty: TokenId,
        allows_races: bool,
    },
    /// Stands in for the lost addresses of a region.
    AnyAddress(RegionId),
    /// Stands in for the lost actors of a type.
    AnyActor {
        ty: TokenId,
    },
}

pub(crate) struct Event {
    pub act: Act,
    pub thread: NodeId,
    pub range: Range,
    /// It starts only once this event is over.
    pub after: EventId,
    /// Whether every run comes to it, unless an earlier wait never ends or Rust code panics.
    pub is_certain: bool,
    pub is_repeated: bool,
}

pub(crate) enum Act {
    /// Something that may take time, and is assumed to end.
    Pass,
    Write(NodeId),
    Read(NodeId, Read),
    /// The right to write to a stream or a mailbox is held until here.
    Keep(NodeId),
    /// A wait for the last events of other threads.
    Join(Vec<EventId>),
    Send(Message),
    /// An end or a handle is put to a use that cannot be seen.
    Hold {
        node: NodeId,
        writes: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Read {
    /// Waits for a value.
    Get,
    /// Waits for a value or for the close.
    Next,
    /// The first turn of a `for`, which waits like `next`.
    FirstTurn,
    /// The end of a `for`, which waits for the close.
    LastTurn,
    /// Under `within`.
    Timed,
}

#[derive(Clone, Copy)]
pub(crate) struct Message {
    pub actor: NodeId,
    pub handler: TokenId,
    pub kind: MessageKind,
    /// Whether its handler is known to wait for nothing.
    pub is_brief: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum MessageKind {
    Post,
    Call,
    /// A call under `within`.
    TimedCall,
    /// To an actor of another macro: a post or a call.
    Foreign,
}

//! The kinds of step that the machine takes.

/// The kinds of step. The steps that end an instant have the numbers that the manual gives them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    /// A long computation goes on.
    Compute,
    /// An address of a region is written.
    Put,
    /// One is written again, which only a program that may race can do.
    PutAgain,
    /// A volatile address is read.
    Take,
    /// A persistent address is read.
    Copy,
    /// A stream is written.
    Append,
    /// A stream whose reader has gone is written.
    Discard,
    /// A value is read from a stream or a mailbox.
    Receive,
    /// The end of a stream or a mailbox is read.
    Close,
    /// A mailbox with `#[allow(nondeterminism)]` takes a post.
    Race,
    /// A `try` or a `within` gives its value.
    Leave,
    /// A `join for` with a limit has room for another item.
    Admit,
    /// Step 1, and only posts complete.
    Deliver,
    /// Step 1, and a job is cancelled.
    Cancel,
    /// Step 1, and a background scope is cancelled because its reader has gone.
    Hangup,
    /// Step 1, and the background is cancelled because of a failure.
    Abandon,
    /// Step 1, and a `try` gives an error.
    Catch,
    /// Step 1, and an actor restarts.
    Restart,
    /// Step 3: only the background is left.
    Finish,
    /// Step 4: a full stream on a cycle of waits doubles.
    Unblock,
    /// Step 5: the first thread can never move again.
    GiveUp,
    /// Step 6, and only pauses end.
    Tick,
    /// Step 6, and a `within` around a read or a call expires.
    Expire,
    /// Step 6, and a `within` cancels its scope.
    Cut,
    /// Step 7: a full stream doubles.
    Grow,
}

impl Event {
    /// Every kind that a program without `#![allow(nondeterminism)]` can take.
    pub const ALL: [Self; 24] = {
        use Event::*;
        [
            Compute, Put, Take, Copy, Append, Discard, Receive, Close, Race, Leave, Admit, Deliver, Cancel, Hangup,
            Abandon, Catch, Restart, Finish, Unblock, GiveUp, Tick, Expire, Cut, Grow,
        ]
    };
}

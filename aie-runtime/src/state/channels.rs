//! What the scheduler knows of each stream and mailbox: its ends, who holds them, and who waits. The values, whose type
//! it cannot know, are in the channel's store.

use std::collections::VecDeque;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use crate::id::{ChannelId, HoldId, ThreadId};
use crate::site::Site;
use crate::slab::Slab;
use crate::trace::Who;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Stream,
    Mailbox,
    /// A mailbox that takes posts as they arrive.
    Racing,
}

pub(super) struct Header {
    pub(super) site: &'static Site,
    pub(super) kind: Kind,
    pub(super) capacity: usize,
    /// The writing ends that have not been released. One that failed is counted for ever.
    pub(super) writers: usize,
    /// How many of those have a holder, and the first in a list of them.
    held: usize,
    first_hold: Option<HoldId>,
    pub(super) has_reader: bool,
    /// The holder of the right to read.
    pub(super) reader: Option<ThreadId>,
    /// These may have stopped waiting since.
    pub(super) waiting_reader: Option<ThreadId>,
    pub(super) waiting_writer: Option<ThreadId>,
    pub(super) followers: Option<Box<Followers>>,
    pub(super) ledger: Option<Box<Ledger>>,
    /// Rust has made a stream of its reader.
    pub(super) is_streamed: bool,
    pub(super) is_lagging: bool,
}

/// What is noted of each message to a mailbox that is bounded, reordered, traced or supervised.
#[derive(Default)]
pub(super) struct Ledger {
    /// Each poster must ask for a place.
    pub(super) has_line: bool,
    /// The places that have been given, less the messages that have been taken.
    pub(super) length: usize,
    /// The posters that wait for a place, each with the first round of `reorder` in which it may get one. They are in
    /// thread order, unless the mailbox takes posts as they arrive.
    pub(super) line: VecDeque<(ThreadId, u64)>,
    /// It is among those that step 1 looks at.
    pub(super) is_listed: bool,
    pub(super) taken: u64,
    /// Who waits for the handling of a message, with what `taken` is during that.
    pub(super) callers: VecDeque<(u64, ThreadId)>,
    pub(super) who: Option<Arc<Who>>,
}

/// The posters that wait for the reader to take their messages.
#[derive(Default)]
pub(super) struct Followers {
    /// How many messages the reader has taken while there were any.
    pub(super) taken: u64,
    /// Each with what that count will be when its message has been taken. The numbers rise.
    pub(super) waiting: VecDeque<(u64, ThreadId)>,
    /// The end of this instant wakes them all.
    pub(super) is_listed: bool,
}

struct Hold {
    thread: ThreadId,
    previous: Option<HoldId>,
    next: Option<HoldId>,
}

#[derive(Default)]
pub(super) struct Channels {
    headers: Slab<Header>,
    holds: Slab<Hold>,
}

impl Header {
    pub(super) fn has_unheld_writers(&self) -> bool {
        self.held != self.writers
    }

    /// Whether only Rust can give a writer room, so that its wait is like an `.await`.
    pub(super) fn waits_for_rust(&self) -> bool {
        self.is_streamed && self.ledger.as_ref().is_none_or(|ledger| ledger.length > 0)
    }

    pub(super) fn ledger(&mut self) -> &mut Ledger {
        self.ledger.get_or_insert_default()
    }

    pub(super) fn line(&self) -> impl Iterator<Item = ThreadId> {
        self.ledger.iter().flat_map(|ledger| &ledger.line).map(|&(poster, _)| poster)
    }
}

impl Channels {
    /// A channel with one end of each kind, and no holders.
    pub(super) fn open(&mut self, kind: Kind, capacity: usize, site: &'static Site) -> ChannelId {
        ChannelId(self.headers.insert(Header {
            site,
            kind,
            capacity,
            writers: 1,
            held: 0,
            first_hold: None,
            has_reader: true,
            reader: None,
            waiting_reader: None,
            waiting_writer: None,
            followers: None,
            ledger: None,
            is_streamed: false,
            is_lagging: false,
        }))
    }

    #[inline]
    pub(super) fn free_if_unused(&mut self, id: ChannelId) {
        if self[id].writers == 0 && !self[id].has_reader {
            self.headers.release(id.0);
        }
    }

    pub(super) fn add_hold(&mut self, id: ChannelId, thread: ThreadId) -> HoldId {
        let header = &mut self.headers[id.0];
        let hold = HoldId(self.holds.insert(Hold { thread, previous: None, next: header.first_hold }));
        header.held += 1;
        if let Some(next) = header.first_hold.replace(hold) {
            self.holds[next.0].previous = Some(hold);
        }
        hold
    }

    pub(super) fn remove_hold(&mut self, id: ChannelId, hold: HoldId) {
        let (header, Hold { previous, next, .. }) = (&mut self.headers[id.0], &self.holds[hold.0]);
        let (previous, next) = (*previous, *next);
        header.held -= 1;
        match previous {
            Some(previous) => self.holds[previous.0].next = next,
            None => header.first_hold = next,
        }
        if let Some(next) = next {
            self.holds[next.0].previous = previous;
        }
        self.holds.release(hold.0);
    }

    /// The holders of the channel's writing ends.
    pub(super) fn holders(&self, id: ChannelId) -> impl Iterator<Item = ThreadId> {
        std::iter::successors(self[id].first_hold, |hold| self.holds[hold.0].next).map(|hold| self.holds[hold.0].thread)
    }
}

impl Index<ChannelId> for Channels {
    type Output = Header;

    #[inline(always)]
    fn index(&self, id: ChannelId) -> &Header {
        &self.headers[id.0]
    }
}

impl IndexMut<ChannelId> for Channels {
    #[inline(always)]
    fn index_mut(&mut self, id: ChannelId) -> &mut Header {
        &mut self.headers[id.0]
    }
}

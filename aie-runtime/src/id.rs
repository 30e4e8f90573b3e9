//! The names by which stores, wakers and the scheduler's tables refer to each other.

use std::num::NonZeroU64;

/// A thread's index in the table, and how often that entry had been used before. So a stale id names no thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ThreadId(NonZeroU64);

impl ThreadId {
    /// The first thread. Its entry is never reused.
    pub(crate) const FIRST: Self = Self::new(0, 0);

    #[inline(always)]
    pub(crate) const fn new(index: u32, generation: u32) -> Self {
        // The top bit keeps the id from being zero, and the next is a waiter's.
        const TOP: NonZeroU64 = NonZeroU64::new(1 << 63).unwrap();
        match NonZeroU64::new((TOP.get() | (generation as u64) << 32 | index as u64) & !Waiter::MAY_BE_HEAVY) {
            Some(bits) => Self(bits),
            None => Self(TOP),
        }
    }

    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.0.get() as u32 as usize
    }

    /// The next id of the same entry.
    #[inline(always)]
    pub(crate) fn successor(self) -> Self {
        Self::new(self.index() as u32, ((self.0.get() >> 32) as u32).wrapping_add(1))
    }

    #[inline(always)]
    pub(crate) fn to_bits(id: Option<Self>) -> u64 {
        id.map_or(0, |id| id.0.get())
    }

    pub(crate) fn from_bits(bits: u64) -> Option<Self> {
        NonZeroU64::new(bits).map(Self)
    }
}

/// A thread that waits at a store.
#[derive(Clone, Copy)]
pub(crate) struct Waiter(NonZeroU64);

impl Waiter {
    const MAY_BE_HEAVY: u64 = 1 << 62;

    #[inline(always)]
    pub(crate) fn new(thread: ThreadId, is_light: bool) -> Self {
        Self(thread.0 | if is_light { 0 } else { Self::MAY_BE_HEAVY })
    }

    /// The thread, if it was light when it began to wait. No helper then needs to hear of its wake.
    #[inline(always)]
    pub(crate) fn if_light(self) -> Option<ThreadId> {
        (self.0.get() & Self::MAY_BE_HEAVY == 0).then_some(ThreadId(self.0))
    }

    pub(crate) fn thread(self) -> ThreadId {
        ThreadId::new(self.0.get() as u32, (self.0.get() >> 32) as u32)
    }
}

/// A stream or a mailbox. It is valid for as long as the channel has an end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ChannelId(pub(crate) u32);

/// The record that a thread holds one writing end of a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct HoldId(pub(crate) u32);

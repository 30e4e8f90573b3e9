//! The names by which stores, wakers and the scheduler's tables refer to each other.

use std::num::{NonZeroU32, NonZeroU64};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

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

/// A thread that waits at a store, or Rust code that waits at a channel.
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

    /// Unlike a thread's id, this lacks the top bit.
    pub(crate) fn rust_at(channel: ChannelId) -> Self {
        Self(const { NonZeroU64::new(Self::MAY_BE_HEAVY).unwrap() } | u64::from(channel.0))
    }

    /// The channel, if it is Rust that waits.
    pub(crate) fn if_rust(self) -> Option<ChannelId> {
        (self.0.leading_zeros() > 0).then_some(ChannelId(self.0.get() as u32))
    }

    pub(crate) fn thread(self) -> ThreadId {
        ThreadId::new(self.0.get() as u32, (self.0.get() >> 32) as u32)
    }
}

/// A stream or a mailbox. It is valid for as long as the channel has an end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ChannelId(pub(crate) u32);

impl ChannelId {
    /// Stands for a channel of another program.
    pub(crate) const FOREIGN: Self = Self(u32::MAX);
}

/// The record that a thread holds one writing end of a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct HoldId(pub(crate) u32);

/// A scope's place in their table. It is valid for as long as the scope has a thread or an owner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ScopeId(NonZeroU32);

impl ScopeId {
    pub(crate) fn new(index: u32) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index))
    }

    pub(crate) fn index(self) -> u32 {
        self.0.get() - 1
    }
}

/// Names a scope for somebody who may outlive it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ScopeName {
    pub(crate) id: ScopeId,
    pub(crate) serial: u64,
}

/// The ends that failed threads have left to one scope. Stores remember it, and may be of another program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct EstateId(u32);

impl EstateId {
    pub(crate) fn fresh() -> Self {
        static LATEST: AtomicU32 = AtomicU32::new(0);
        Self(LATEST.fetch_add(1, Relaxed))
    }
}

/// What becomes of an end that is dropped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fate {
    Released,
    /// Its thread failed. A channel with such a writer never closes.
    Failed,
    /// Its thread failed, and that will be caught. The end counts as held until the scope is cancelled.
    Kept(EstateId),
}

impl Fate {
    /// Takes the fate of one more holder into account.
    pub(crate) fn worsen(&mut self, other: Self) {
        if *self != Self::Failed && other != Self::Released {
            *self = other;
        }
    }
}

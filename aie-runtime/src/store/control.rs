//! The part of a channel that does not depend on the type of its values: its dealings with the scheduler.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::context::{self, Context, Fate};
use crate::id::{ChannelId, HoldId, Waiter};
use crate::raw::lock::Domain;
use crate::remote::{News, Remote};
use crate::site::Site;
use crate::state::{Bookkeeping, Delivery, Kind, Room, State};

pub(super) struct Control {
    pub(super) id: ChannelId,
    pub(super) kind: Kind,
    /// It is a mailbox whose posts only wait for the end of the instant.
    pub(super) is_plain: bool,
    pub(super) books: Bookkeeping,
    pub(super) domain: Domain,
    pub(super) remote: Arc<Remote>,
}

/// Where the scheduler has noted the holder of one writing end. It changes only under the lock of the state.
pub(super) struct Hold(AtomicU32);

impl Hold {
    const NONE: u32 = u32::MAX;

    #[inline]
    pub(super) const fn none() -> Self {
        Self(AtomicU32::new(Self::NONE))
    }

    #[inline(always)]
    fn get(&self) -> Option<HoldId> {
        Some(self.0.load(Relaxed)).filter(|&index| index != Self::NONE).map(HoldId)
    }

    fn set(&self, hold: Option<HoldId>) {
        self.0.store(hold.map_or(Self::NONE, |hold| hold.0), Relaxed);
    }
}

impl Control {
    pub(super) fn of_stream(capacity: usize, site: &'static Site) -> Self {
        Self::open(|state| (state.open_stream(capacity, site), Kind::Stream, Bookkeeping::default()))
    }

    pub(super) fn of_mailbox(delivery: Delivery, site: &'static Site) -> Self {
        Self::open(|state| state.open_mailbox(delivery, site))
    }

    fn open(open: impl FnOnce(&mut State) -> (ChannelId, Kind, Bookkeeping)) -> Self {
        context::with(|context| {
            context.with_scheduler(|scheduler| {
                let (id, kind, books) = open(&mut scheduler.open());
                let remote = Arc::clone(&scheduler.remote);
                let is_plain = kind == Kind::Mailbox && !books.has_ledger;
                Self { id, kind, is_plain, books, domain: remote.domain, remote }
            })
        })
    }

    pub(super) fn add_writer(&self) {
        if self.domain.is_current() {
            context::with(|context| context.with_scheduler(|scheduler| scheduler.open().add_writer(self.id)));
        } else {
            self.remote.tell(News::WriterAdded(self.id));
        }
    }

    pub(super) fn release_writer(&self, hold: &Hold) {
        context::with(|context| {
            let fate = context.fate();
            if !self.domain.is_current() {
                return self.remote.tell(News::WriterReleased(self.id, hold.get(), fate == Fate::Failed));
            }
            context.update(|state| {
                // This end may have been cloned outside, and must not seem to be the last.
                state.read_news(&self.remote);
                state.release_writer(self.id, hold.get(), fate, context.turn.is_heavy.get());
            });
        });
    }

    pub(super) fn release_reader(&self, fate: Fate) {
        if self.domain.is_current() {
            context::with(|context| {
                context.update(|state| state.release_reader(self.id, fate, context.turn.is_heavy.get()))
            });
        } else {
            self.remote.tell(News::ReaderReleased(self.id));
        }
    }

    /// Makes the running thread the holder of a writing end, or leaves that with none.
    pub(super) fn hold_writer(&self, hold: &Hold, is_held: bool) {
        if self.domain.is_current() && (is_held || hold.get().is_some()) {
            context::with(|context| {
                context.record(|state, thread| {
                    hold.set(state.hold_writer(self.id, hold.get(), is_held.then_some(thread)))
                });
            });
        }
    }

    pub(super) fn hold_reader(&self, is_held: bool) {
        context::with(|context| context.record(|state, thread| state.hold_reader(self.id, is_held.then_some(thread))));
    }

    pub(super) fn is_closed(&self, context: &Context) -> bool {
        context.with_scheduler(|scheduler| scheduler.open().is_closed(self.id))
    }

    pub(super) fn ask_for_room(&self, context: &Context, length: usize) -> Room {
        context.record(|state, thread| state.ask_for_room(thread, self.id, length))
    }

    pub(super) fn ask_to_post(&self, context: &Context) -> bool {
        context.update(|state| {
            let thread = context.thread(state);
            state.ask_to_post(thread, self.id)
        })
    }

    /// Gives whether the next value that is taken must be reported too. Once the store is closed, the caller must
    /// [`summon`](Self::summon).
    pub(super) fn value_taken(&self, context: &Context) -> bool {
        context.with_scheduler(|scheduler| scheduler.open().value_taken(self.id, context.turn.is_heavy.get()))
    }

    /// Gives whether the actor now lags. Once the store is closed, the caller must [`summon`](Self::summon).
    #[inline(never)]
    pub(super) fn wake_to_lag(&self, context: &Context, actor: Waiter) -> bool {
        context.with_scheduler(|scheduler| {
            scheduler.open().wake_to_lag(actor.thread(), self.id, context.turn.is_heavy.get())
        })
    }

    pub(super) fn summon(context: &Context) {
        context.update(|_| ());
    }

    /// Whether a post is complete at once, because its thread is all that keeps the instant open.
    #[inline(always)]
    pub(super) fn is_only_post(&self, context: &Context) -> bool {
        let running = &context.turn.running;
        running.began_alone.get() && running.woken.get().is_none() && self.end_instant(context)
    }

    fn end_instant(&self, context: &Context) -> bool {
        // A child that has no entry yet runs beside its parent.
        context.turn.unlisted.get() == 0
            && context.with_scheduler(|scheduler| scheduler.open().end_instant_for_one_post(&self.remote))
    }

    /// Has the running thread woken when the last of `length` messages is taken. Gives that message's number.
    pub(super) fn follow_last(&self, context: &Context, length: usize, only_this_instant: bool) -> Option<u64> {
        context.record(|state, thread| {
            let number = state.number_of_last(self.id, length);
            state.follow(thread, self.id, number, only_this_instant).then_some(number)
        })
    }

    /// Gives `false` if that message has been taken, or never will be.
    pub(super) fn follow(&self, context: &Context, number: u64) -> bool {
        context.record(|state, thread| state.follow(thread, self.id, number, false))
    }
}

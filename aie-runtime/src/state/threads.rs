//! The table of threads, and the count of those that can move.

use std::cell::Cell;
use std::num::NonZeroU32;
use std::ops::{Index, IndexMut};
use std::pin::Pin;

use crate::id::{ChannelId, ScopeId, ThreadId};
use crate::site::{Place, Site, ThreadSite};
use crate::slab;

/// The code of a thread that may move between tasks.
pub(crate) type Body = Pin<Box<dyn Future<Output = ()> + Send>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Queued,
    Running,
    /// Woken in the middle of its turn, so it must have another.
    Rewoken,
    /// Waiting for a Rust future. Like the three above, this counts as able to move.
    Awaiting,
    /// It has been cancelled, and the driver has yet to drop it. This too counts as able to move.
    Cancelled,
    Blocked,
    /// Waiting for the turn in which it delivers its post. No wake moves it.
    Posting,
    /// It has ended or failed, or the entry is free.
    Ended,
}

impl Status {
    #[inline(always)]
    pub(super) fn can_move(self) -> bool {
        matches!(self, Self::Queued | Self::Running | Self::Rewoken | Self::Awaiting | Self::Cancelled)
    }

    pub(super) fn is_in_a_turn(self) -> bool {
        matches!(self, Self::Running | Self::Rewoken)
    }
}

/// What a thread stopped for.
#[derive(Clone, Copy)]
pub(crate) enum Wait {
    /// A value in a stream or a mailbox.
    Read(ChannelId),
    /// As an actor, a message.
    Idle(ChannelId),
    /// A future that is not aie's. No operation has recorded anything in this turn.
    Rust,
    /// Nothing: it lets other threads have a turn.
    Yield,
    /// Its turn to deliver a post, when the instant has ended.
    Post,
    /// The end of the instant.
    Instant,
    Clock,
    /// A value at an address that is no channel, which [`Thread::awaited`] may write.
    Address,
    /// A value after the last.
    Closed,
    /// The answer of the actor that has this mailbox.
    Reply(ChannelId),
    /// Room in a full stream, or its turn in the line at a mailbox.
    Room(ChannelId),
    /// The reader's taking of a message that it has posted.
    Taken(ChannelId),
    /// The end of all its branches.
    Join,
    /// Fewer than this many of its branches to be left.
    Place(u32),
    /// The end of a scope that it has opened.
    Scope(ScopeId),
    /// As the supervisor of an actor, that actor's end or failure.
    Restart,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Flags(u8);

impl Flags {
    /// The graph of waits has a node for it, and must hear of any change.
    pub(super) const EXAMINED: Self = Self(1);
    /// It is in [`Threads::changed`].
    const LISTED: Self = Self(2);
    /// It makes a call on behalf of Rust code outside the program.
    pub(super) const CALL_FROM_RUST: Self = Self(4);
    /// It has set an alarm, which has not rung.
    pub(super) const TIMED: Self = Self(8);
    /// It is in the line at a mailbox.
    pub(super) const IN_LINE: Self = Self(16);
    /// It has been given a place in a mailbox, and has not yet put its message there.
    pub(super) const ADMITTED: Self = Self(32);
    /// It or an ancestor was spawned in a scope, so no restart catches its failure.
    pub(super) const DETACHED: Self = Self(64);
    /// It has been cancelled, but is in a turn.
    pub(super) const CANCELLED: Self = Self(128);

    #[inline(always)]
    pub(super) fn has(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }

    #[inline(always)]
    pub(super) fn set(&mut self, flag: Self, is_set: bool) {
        self.0 = if is_set { self.0 | flag.0 } else { self.0 & !flag.0 };
    }
}

pub(super) struct Thread {
    pub(super) id: ThreadId,
    /// Absent during a turn, and for a thread that cannot leave the driver.
    pub(super) body: Option<Body>,
    pub(super) origin: &'static ThreadSite,
    pub(super) wait: Wait,
    /// Where it waits, if that is for a value.
    pub(super) site: &'static Site,
    pub(super) awaited: Option<ThreadId>,
    /// The handler that an actor's thread is in.
    pub(super) handler: Option<&'static Site>,
    /// The thread whose `join` this is a branch of.
    pub(super) joiner: Option<ThreadId>,
    /// How many of its own branches have not ended. One that failed never ends.
    pub(super) branches: u32,
    /// How many threads it has started, up to the largest such number.
    pub(super) children: u16,
    /// The innermost.
    pub(super) scope: Option<ScopeId>,
    /// For an actor that has been numbered, one more than how many of its type were made before it.
    pub(super) instance: Option<NonZeroU32>,
    status: Status,
    pub(super) flags: Flags,
    pub(super) rare: Option<Box<Rare>>,
}

/// What few threads have.
#[derive(Default)]
pub(super) struct Rare {
    /// The latest panic that it caught, which it may yet resume.
    pub(super) caught: Option<PanicRecord>,
    /// Its latest call to an actor whose mailbox has a ledger.
    pub(super) call: Option<Ticket>,
    /// In a debug build, its latest `.await`.
    pub(super) awaits_at: Option<&'static Site>,
}

/// A mailbox, and how many messages its reader will have taken when it has taken this one.
pub(super) type Ticket = (ChannelId, u64);

/// What the panic hook saw.
pub(crate) struct PanicRecord {
    pub(crate) message: String,
    pub(crate) place: Place,
}

impl Thread {
    #[inline(always)]
    pub(super) fn status(&self) -> Status {
        self.status
    }

    pub(super) fn rare(&mut self) -> &mut Rare {
        self.rare.get_or_insert_default()
    }

    /// Whether it is an actor that only a message can give work.
    pub(super) fn is_idle(&self) -> bool {
        self.status == Status::Blocked && matches!(self.wait, Wait::Idle(_) | Wait::Restart)
    }
}

#[derive(Default)]
pub(super) struct Threads {
    table: Vec<Thread>,
    free: Vec<u32>,
    movable: usize,
    /// The entries that have changed since the graph of waits examined them, or have begun to wait for room.
    changed: Vec<u32>,
}

/// A thread, with what its status must be kept in step with.
pub(super) struct Entry<'a> {
    pub(super) thread: &'a mut Thread,
    movable: &'a mut usize,
    changed: &'a mut Vec<u32>,
}

impl Entry<'_> {
    #[inline(always)]
    pub(super) fn set_status(&mut self, status: Status) {
        self.change_status(self.thread.status, status);
    }

    /// The one place where a thread's status changes. A caller that knows what it was `before` saves some work.
    #[inline(always)]
    pub(super) fn change_status(&mut self, before: Status, status: Status) {
        debug_assert_eq!(before, self.thread.status);
        self.thread.status = status;
        // A lagging actor that the program's end drops is counted again only afterwards.
        *self.movable =
            self.movable.wrapping_add(usize::from(status.can_move())).wrapping_sub(usize::from(before.can_move()));
        if self.thread.flags.has(Flags::EXAMINED) {
            note_change(self.thread, self.changed);
        }
    }
}

#[cold]
fn note_change(thread: &mut Thread, changed: &mut Vec<u32>) {
    thread.flags.set(Flags::EXAMINED, false);
    if !thread.flags.has(Flags::LISTED) {
        thread.flags.set(Flags::LISTED, true);
        changed.push(thread.id.index() as u32);
    }
}

impl Threads {
    #[inline(always)]
    pub(super) fn entry(&mut self, id: ThreadId) -> Entry<'_> {
        Entry { thread: &mut self.table[id.index()], movable: &mut self.movable, changed: &mut self.changed }
    }

    #[inline(always)]
    pub(super) fn movable(&self) -> usize {
        self.movable
    }

    pub(super) fn leave_one_uncounted(&mut self) {
        self.movable -= 1;
    }

    pub(super) fn count_one_again(&mut self) {
        self.movable = self.movable.wrapping_add(1);
    }

    /// How many entries there are, free ones included.
    pub(super) fn entries(&self) -> usize {
        self.table.len()
    }

    /// A thread that is in its first turn.
    #[inline]
    pub(super) fn add(&mut self, origin: &'static ThreadSite) -> ThreadId {
        let index = self.free.pop().unwrap_or_else(|| self.grow(origin));
        let thread = &mut self.table[index as usize];
        (thread.origin, thread.wait, thread.handler, thread.joiner) = (origin, Wait::Rust, None, None);
        (thread.branches, thread.children, thread.instance) = (0, 0, None);
        thread.flags.0 &= Flags::LISTED.0;
        let id = thread.id;
        self.entry(id).set_status(Status::Running);
        id
    }

    #[cold]
    fn grow(&mut self, origin: &'static ThreadSite) -> u32 {
        let thread = Thread {
            id: ThreadId::new(self.table.len() as u32, 0),
            body: None,
            origin,
            wait: Wait::Rust,
            site: &origin.site,
            awaited: None,
            handler: None,
            joiner: None,
            branches: 0,
            children: 0,
            scope: None,
            instance: None,
            status: Status::Ended,
            flags: Flags::default(),
            rare: None,
        };
        slab::push(&mut self.table, thread)
    }

    /// Frees the entry of a thread that has ended.
    #[inline]
    pub(super) fn release(&mut self, id: ThreadId) {
        let thread = &mut self[id];
        (thread.id, thread.rare) = (id.successor(), None);
        self.free.push(id.index() as u32);
    }

    /// `None` if the thread has ended.
    #[inline(always)]
    pub(super) fn live(&self, id: ThreadId) -> Option<&Thread> {
        self.table.get(id.index()).filter(|thread| thread.id == id && thread.status != Status::Ended)
    }

    #[inline(always)]
    pub(super) fn at(&self, index: u32) -> &Thread {
        &self.table[index as usize]
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Thread> {
        self.table.iter().filter(|thread| thread.status != Status::Ended)
    }

    /// Tells the graph of waits that `id` may now wait for another thread.
    #[inline]
    pub(super) fn touch(&mut self, id: Option<ThreadId>) {
        if let Some(id) = id
            && self[id].flags.has(Flags::EXAMINED)
        {
            self.note_change(id);
        }
    }

    pub(super) fn note_change(&mut self, id: ThreadId) {
        note_change(&mut self.table[id.index()], &mut self.changed);
    }

    pub(super) fn has_changes(&self) -> bool {
        !self.changed.is_empty()
    }

    pub(super) fn pop_changed(&mut self) -> Option<u32> {
        self.changed.pop().inspect(|&index| self.table[index as usize].flags.set(Flags::LISTED, false))
    }

    /// Frees some of a table that holds no thread, and gives whether any is left. All at once could take long.
    pub(super) fn shrink(&mut self) -> bool {
        const AT_A_TIME: usize = 16 << 10;
        let keep = self.table.len().saturating_sub(AT_A_TIME);
        if keep > 0 {
            self.free = Vec::new();
            self.table.truncate(keep);
            self.table.shrink_to_fit();
        }
        keep > 0
    }

    pub(super) fn assert_count(&self) {
        let counted = self.table.iter().filter(|thread| thread.status.can_move()).count();
        assert_eq!(counted, self.movable, "the count of threads that can move");
    }
}

impl Index<ThreadId> for Threads {
    type Output = Thread;

    #[inline(always)]
    fn index(&self, id: ThreadId) -> &Thread {
        &self.table[id.index()]
    }
}

impl IndexMut<ThreadId> for Threads {
    #[inline(always)]
    fn index_mut(&mut self, id: ThreadId) -> &mut Thread {
        &mut self.table[id.index()]
    }
}

/// What the thread that is in its turn and the scheduler tell each other, with no lock.
pub(crate) struct Running {
    /// The thread, or else its nearest ancestor that has an entry in the table.
    pub(crate) thread: Cell<ThreadId>,
    /// The handler that an actor's thread is in.
    pub(crate) handler: Cell<Option<&'static Site>>,
    pub(crate) wait: Cell<Wait>,
    pub(crate) site: Cell<&'static Site>,
    pub(crate) awaited: Cell<Option<ThreadId>>,
    /// A wake that is applied when the turn ends, while the waker is still counted.
    pub(crate) woken: Cell<Option<ThreadId>>,
    /// No other thread could move when the turn began.
    pub(crate) began_alone: Cell<bool>,
}

impl Running {
    pub(crate) const fn none() -> Self {
        Self {
            thread: Cell::new(ThreadId::FIRST),
            handler: Cell::new(None),
            wait: Cell::new(Wait::Rust),
            site: Cell::new(&Site::NONE),
            awaited: Cell::new(None),
            woken: Cell::new(None),
            began_alone: Cell::new(false),
        }
    }

    pub(crate) fn swap(&self, other: &Self) {
        self.thread.swap(&other.thread);
        self.handler.swap(&other.handler);
        self.wait.swap(&other.wait);
        self.site.swap(&other.site);
        self.awaited.swap(&other.awaited);
        self.woken.swap(&other.woken);
        self.began_alone.swap(&other.began_alone);
    }
}

impl Entry<'_> {
    /// Starts the thread's turn. Its code moves to `body`, which must be empty.
    #[inline(always)]
    pub(super) fn begin_turn(mut self, before: Status, running: &Running, body: &mut Option<Body>) {
        std::mem::forget(std::mem::replace(body, self.thread.body.take()));
        running.thread.set(self.thread.id);
        running.handler.set(self.thread.handler);
        running.wait.set(Wait::Rust);
        running.began_alone.set(*self.movable == usize::from(before.can_move()));
        self.change_status(before, Status::Running);
    }
}

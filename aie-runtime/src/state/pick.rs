//! Which queue a ready thread goes in, and which task takes it from there.

use super::{Body, HEAVY_ORIGIN, LIGHT_ORIGIN, Running, State, Status, Wait};
use crate::id::ThreadId;
use crate::remote::Remote;
use crate::site::ThreadSite;
use crate::weight::{FULL_TANK, Gain};

/// Beyond this many unstarted threads, `spawn` runs a light thread itself, to bound memory.
const MAX_UNSTARTED: usize = 1024;

/// With this many heavy threads queued, the driver stops sorting out more and leaves the rest to
/// the helpers. One slow turn must not send a whole crowd of light threads there and back.
const MAX_HANDED_OVER: usize = 64;

/// The task that asks for a thread.
#[derive(Clone, Copy)]
pub(crate) enum Role {
    Driver {
        /// Recent turns were slow, so the next must be timed.
        is_suspicious: bool,
    },
    Helper {
        heavy_only: bool,
        /// It would rather ask again than leave.
        is_patient: bool,
    },
}

pub(crate) enum Pick {
    Turn(Turn),
    /// There may soon be work for this helper.
    Later,
    /// A helper that is told this has left the crew.
    Nothing,
    /// The driver has gone, and this helper must drop threads before it leaves.
    Sweep,
}

#[derive(Clone, Copy)]
pub(crate) struct Turn {
    pub(crate) id: ThreadId,
    pub(crate) origin: &'static ThreadSite,
    pub(crate) fuel: i32,
    /// The turns that follow share its fuel, and none is timed by itself.
    pub(crate) is_untimed: bool,
    pub(crate) is_heavy: bool,
    /// The thread only delivers its post, and then yields.
    only_delivers: bool,
    is_helped: bool,
}

impl State {
    /// Queues a thread that has run before. `by_heavy` says that this task will be busy for a while.
    #[inline(always)]
    pub(super) fn enqueue(&mut self, id: ThreadId, by_heavy: bool) {
        self.threads.entry(id).set_status(Status::Queued);
        if by_heavy || !self.crew.is_empty() || self.may_be_heavy(id) {
            self.enqueue_with_care(id, by_heavy);
        } else {
            self.ready.woken.push(id);
        }
    }

    #[cold]
    fn enqueue_with_care(&mut self, id: ThreadId, by_heavy: bool) {
        if id == ThreadId::FIRST && !self.crew.is_empty() {
            self.set_first_aside();
        } else if id != ThreadId::FIRST && self.is_heavy(id) {
            self.enqueue_heavy(id, by_heavy && matches!(self.threads[id].wait, Wait::Join));
        } else {
            self.ready.woken.push(id);
            if by_heavy && id != ThreadId::FIRST {
                self.recruit();
            }
        }
    }

    /// Whether a new thread's parent should play its first turn, though the schedule is watching that site.
    pub(crate) fn should_start_at_once(&mut self, origin: &ThreadSite) -> bool {
        // A varying schedule must sometimes start a thread before its parent goes on.
        let is_crowded = self.ready.unstarted.len() >= MAX_UNSTARTED && !origin.weight.exceeds(self.crew.threshold);
        !self.is_over && (self.choose(2) == Some(0) || is_crowded)
    }

    /// Queues a new thread. Without a body, it stays with the driver.
    pub(crate) fn enqueue_new(&mut self, id: ThreadId, body: Option<Body>, by_heavy: bool) {
        self.threads[id].body = body;
        self.threads.entry(id).set_status(Status::Queued);
        if self.is_seeded {
            self.ready.woken.push(id);
        } else if self.is_heavy(id) {
            self.enqueue_heavy(id, by_heavy);
        } else {
            self.ready.unstarted.push_back(id);
            if by_heavy {
                self.recruit();
            }
        }
    }

    fn enqueue_heavy(&mut self, id: ThreadId, is_forked: bool) {
        let queue = if is_forked { &mut self.ready.forked } else { &mut self.ready.heavy };
        queue.push_back(id);
        self.recruit();
    }

    fn set_first_aside(&mut self) {
        self.ready.first = true;
        self.crew.summon_driver();
    }

    /// Calls again for the helpers that found the program frozen.
    pub(super) fn recruit_for_heavy(&mut self) {
        if !self.ready.heavy.is_empty() || !self.ready.forked.is_empty() {
            self.recruit();
        }
    }

    fn recruit(&mut self) {
        self.crew.recruit(self.ready.len());
    }

    #[inline(always)]
    fn may_be_heavy(&self, id: ThreadId) -> bool {
        self.threads[id].origin.weight.exceeds(self.crew.threshold)
    }

    fn is_heavy(&mut self, id: ThreadId) -> bool {
        self.crew.can_have_helpers() && self.choose(2).map_or_else(|| self.may_be_heavy(id), |coin| coin == 0)
    }

    /// Begins the next of a stretch of untimed turns. Gives `false` if there is none, or it needs a closer look.
    ///
    /// Threads that mostly talk come this way, so it does the least that it can.
    #[inline(always)]
    pub(crate) fn go_on(&mut self, running: &Running, body: &mut Option<Body>, remote: &Remote) -> bool {
        if self.is_over || !self.crew.is_empty() || self.ready.first {
            return self.go_on_with_care(running, body, remote);
        }
        let threshold = self.crew.threshold;
        if let Some(id) = running.woken.take() {
            let entry = self.threads.entry(id);
            let is_ready = entry.thread.id == id && entry.thread.status() == Status::Blocked;
            // Only the wake of a thread that was light at its last turn is left for here. It waits for the posters
            // that are due, unless they are so many that its mailbox would leave the cache.
            if is_ready && (self.posts.next_due().is_none() || self.posts.is_crowd_due()) {
                entry.begin_turn(Status::Blocked, running, body);
                return true;
            }
            self.wake(id, false);
        }
        if let Some(id) = self.posts.next_due()
            && let entry = self.threads.entry(id)
            && !entry.thread.origin.weight.exceeds(threshold)
        {
            self.posts.pop_due();
            entry.begin_turn(Status::Posting, running, body);
            // The rest are not counted as able to move.
            running.began_alone.set(running.began_alone.get() && self.posts.next_due().is_none());
            return true;
        }
        if self.posts.next_due().is_none()
            && self.threads.movable() > 0
            && self.ready.unstarted.is_empty()
            && let Some(id) = self.ready.woken.pop()
        {
            let entry = self.threads.entry(id);
            if !entry.thread.origin.weight.exceeds(threshold) {
                entry.begin_turn(Status::Queued, running, body);
                return true;
            }
            self.ready.woken.push_front(id);
        }
        self.go_on_with_care(running, body, remote)
    }

    #[inline(never)]
    fn go_on_with_care(&mut self, running: &Running, body: &mut Option<Body>, remote: &Remote) -> bool {
        self.apply_wake(running);
        self.pick_light(remote).map(|id| self.begin_turn(id, running, body)).is_some()
    }

    /// Applies the wake that was left for the end of the turn.
    #[inline]
    pub(crate) fn apply_wake(&mut self, running: &Running) {
        if let Some(id) = running.woken.take() {
            self.wake(id, false);
        }
    }

    #[inline(always)]
    pub(crate) fn begin_turn(&mut self, id: ThreadId, running: &Running, body: &mut Option<Body>) {
        let before = self.threads[id].status();
        self.threads.entry(id).begin_turn(before, running, body);
    }

    /// The driver's next thread, unless it may be heavy or needs a closer look for another reason.
    #[inline(always)]
    fn pick_light(&mut self, remote: &Remote) -> Option<ThreadId> {
        if self.is_over || self.ready.first {
            return None;
        }
        self.end_instant_if_still(remote);
        if let Some(id) = self.posts.next_due() {
            // With no helper, nobody can take the next poster before this one has delivered.
            return (self.crew.is_empty() && !self.may_be_heavy(id)).then(|| {
                self.posts.pop_due();
                id
            });
        }
        let id = self.ready.pop_light()?;
        if self.may_be_heavy(id) {
            self.ready.woken.push_front(id);
            return None;
        }
        Some(id)
    }

    /// A crowd of posters lets others in now and then. Else its mailbox would grow by steps that each take long.
    fn pick_beside_posters(&mut self) -> Option<ThreadId> {
        let id = self.posts.is_crowd_due().then(|| self.ready.woken.pop())??;
        if self.may_be_heavy(id) {
            self.ready.woken.push(id);
            return None;
        }
        Some(id)
    }

    /// The next turn for a task. Once it has been played, the task must call [`account`](Self::account).
    pub(crate) fn pick(&mut self, role: Role, remote: &Remote) -> Pick {
        let turn = if self.is_over || self.is_frozen { None } else { self.next_turn(role, remote) };
        match (turn, role) {
            (Some(turn), _) => {
                if self.recorder.is_some() {
                    self.record_turn(turn.id, true);
                }
                self.crew.busy += usize::from(turn.is_helped);
                self.posts.is_delivering |= turn.only_delivers;
                if turn.is_heavy {
                    self.crew.heavy_turns += 1;
                    self.recruit();
                }
                Pick::Turn(turn)
            }
            (None, Role::Driver { .. }) => Pick::Nothing,
            (None, Role::Helper { .. }) if self.is_abandoned => Pick::Sweep,
            // If the first thread is ready, the driver may be queued behind this very task.
            (None, Role::Helper { heavy_only: false, is_patient: true })
                if self.crew.heavy_turns > 0 && !self.ready.first && !self.is_over =>
            {
                Pick::Later
            }
            (None, Role::Helper { .. }) => {
                self.dismiss_helper();
                Pick::Nothing
            }
        }
    }

    fn next_turn(&mut self, role: Role, remote: &Remote) -> Option<Turn> {
        let is_helped = matches!(role, Role::Helper { .. });
        let may_be_untimed =
            matches!(role, Role::Driver { is_suspicious: false }) && !self.is_seeded && self.recorder.is_none();
        let light = (may_be_untimed && self.choose(2) != Some(0))
            .then(|| self.pick_beside_posters().or_else(|| self.pick_light(remote)))
            .flatten();
        let poster = if light.is_none() { self.pick_poster(is_helped, remote) } else { None };
        let (id, is_heavy) = match (light.or(poster), role) {
            (Some(id), _) => (id, false),
            (None, Role::Driver { .. }) => self.pick_for_driver()?,
            (None, Role::Helper { heavy_only, .. }) => self.pick_for_helper(heavy_only)?,
        };
        let (is_untimed, only_delivers) = (light.is_some(), poster.is_some());
        let fuel = match &mut self.random {
            _ if only_delivers => 0,
            Some(random) if is_untimed => random.below(FULL_TANK as usize) as i32,
            // As if a coin were tossed before each operation.
            Some(random) => random.next().trailing_zeros() as i32,
            None => FULL_TANK,
        };
        Some(Turn { id, origin: self.threads[id].origin, fuel, is_untimed, is_heavy, only_delivers, is_helped })
    }

    fn pick_poster(&mut self, is_helper: bool, remote: &Remote) -> Option<ThreadId> {
        self.end_instant_if_still(remote);
        let id = self.posts.next_due().filter(|_| !self.posts.is_delivering)?;
        if is_helper && id == ThreadId::FIRST {
            self.crew.summon_driver();
            return None;
        }
        self.posts.pop_due();
        Some(id)
    }

    /// The driver's next thread, and whether it is heavy. The driver leaves heavy threads to the
    /// helpers, all but the first thread, so that it stays free to answer wakes from outside.
    fn pick_for_driver(&mut self) -> Option<(ThreadId, bool)> {
        if self.is_seeded {
            return self.pick_at_random().map(|id| (id, false));
        }
        if std::mem::take(&mut self.ready.first) {
            return Some((ThreadId::FIRST, self.is_heavy(ThreadId::FIRST)));
        }
        while let Some(id) = self.ready.pop_light() {
            let is_heavy = self.is_heavy(id);
            if !is_heavy || id == ThreadId::FIRST {
                return Some((id, is_heavy));
            }
            // Its site has turned heavy since it was queued.
            self.enqueue_heavy(id, false);
            if self.ready.heavy.len() >= MAX_HANDED_OVER {
                break;
            }
        }
        if self.crew.can_have_helpers() { None } else { self.ready.pop_heavy().map(|id| (id, false)) }
    }

    fn pick_at_random(&mut self) -> Option<ThreadId> {
        let count = Some(self.ready.woken.len()).filter(|&count| count > 0)?;
        let index = self.choose(count)?;
        self.ready.woken.swap(0, index);
        self.ready.woken.pop()
    }

    /// A helper's next thread, and whether it is heavy. Light threads go first, if it takes any.
    fn pick_for_helper(&mut self, heavy_only: bool) -> Option<(ThreadId, bool)> {
        while !heavy_only && let Some(id) = self.ready.pop_light() {
            if id != ThreadId::FIRST {
                return Some((id, self.is_heavy(id)));
            }
            self.set_first_aside();
        }
        let mut picked = None;
        while picked.is_none()
            && let Some(id) = self.ready.pop_heavy()
        {
            let is_heavy = self.is_heavy(id);
            if is_heavy || !heavy_only {
                picked = Some((id, is_heavy));
            } else {
                // Its site has turned light since it was queued.
                self.ready.woken.push(id);
            }
        }
        if self.ready.has_light() {
            self.crew.summon_driver();
        }
        picked
    }

    /// Closes the books on a turn from [`pick`](Self::pick), in which the thread queued this many children.
    pub(crate) fn account(&mut self, turn: Turn, gain: Gain, children: u32) {
        self.ready.order_siblings(children as usize);
        self.crew.busy -= usize::from(turn.is_helped);
        if self.recorder.is_some() {
            self.record_turn(turn.id, false);
        }
        if self.is_real_time && turn.is_helped && self.needs_attention() {
            self.crew.summon_driver();
        }
        self.crew.heavy_turns -= usize::from(turn.is_heavy);
        if turn.only_delivers {
            self.posts.is_delivering = false;
        } else if turn.id == ThreadId::FIRST && !turn.is_untimed {
            self.first_weight.record(gain);
            self.threads[turn.id].origin = if self.first_weight.is_heavy() { &HEAVY_ORIGIN } else { &LIGHT_ORIGIN };
        } else if !turn.is_untimed && !std::ptr::eq(turn.origin, &LIGHT_ORIGIN) {
            turn.origin.weight.record(gain);
        }
    }

    pub(crate) fn dismiss_helper(&mut self) {
        self.crew.leave();
        let may_step = self.threads.movable() == 0 || self.posts.next_due().is_some();
        // In a debug build, the driver watches for an `.await` that holds the instant open.
        let must_look = self.is_real_time || self.is_frozen || (cfg!(debug_assertions) && self.is_anything_held_up());
        if may_step || must_look {
            self.crew.summon_driver();
        }
    }

    /// A runtime that shuts down drops its tasks. The driver then carries on by itself.
    pub(crate) fn lose_helper(&mut self) {
        self.crew.stop_recruiting();
        self.crew.leave();
        self.crew.summon_driver();
    }
}

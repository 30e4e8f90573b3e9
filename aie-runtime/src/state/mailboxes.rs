//! Mailboxes with a ledger: who may post to one that is bounded, and who waits for the message that is being handled.

use super::threads::Flags;
use super::{Kind, State, Status, Wait};
use crate::error::Error;
use crate::id::{ChannelId, ThreadId};
use crate::site::Site;

/// How many messages a mailbox with no capacity of its own holds in real time.
const REAL_TIME_CAPACITY: usize = 1024;

/// How a mailbox takes its posts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Delivery {
    /// They do not wait for the end of the instant.
    pub as_they_arrive: bool,
    /// One completes only while fewer than this many messages wait.
    pub capacity: Option<usize>,
    /// Its actor may be restarted.
    pub is_supervised: bool,
}

/// What the ends of a channel must tell the scheduler.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bookkeeping {
    /// Each message that is taken.
    pub(crate) has_ledger: bool,
    /// Each poster must ask for a place.
    pub(crate) has_line: bool,
    /// Who makes each call.
    pub(crate) notes_calls: bool,
}

/// What is noted of a message as it goes into a mailbox.
pub(crate) struct Envelope {
    /// Its sender will wait for it to be handled.
    pub(crate) is_call: bool,
    /// Its text, in a traced program.
    pub(crate) shown: Option<String>,
    pub(crate) site: &'static Site,
}

impl State {
    pub(crate) fn open_mailbox(&mut self, delivery: Delivery, site: &'static Site) -> (ChannelId, Kind, Bookkeeping) {
        let is_racing = self.is_real_time || (delivery.as_they_arrive && self.reorder.is_none());
        let kind = if is_racing { Kind::Racing } else { Kind::Mailbox };
        let capacity = delivery.capacity.or(self.is_real_time.then_some(REAL_TIME_CAPACITY));
        let id = self.channels.open(kind, capacity.map_or(usize::MAX, |capacity| capacity.max(1)), site);
        let has_line = capacity.is_some() || self.reorder.is_some();
        let notes_calls = delivery.is_supervised || self.recorder.is_some();
        let has_ledger = has_line || notes_calls;
        if has_ledger {
            self.channels[id].ledger().has_line = has_line;
            self.record_mailbox(id);
        }
        (id, kind, Bookkeeping { has_ledger, has_line, notes_calls })
    }

    /// Whether the thread has a place for its message. If not, it is in the line, and will be given a turn when it has.
    pub(crate) fn ask_to_post(&mut self, id: ThreadId, mailbox: ChannelId) -> bool {
        let (flags, header) = (&mut self.threads[id].flags, &mut self.channels[mailbox]);
        if flags.has(Flags::ADMITTED) || flags.has(Flags::IN_LINE) {
            let is_admitted = flags.has(Flags::ADMITTED);
            flags.set(Flags::ADMITTED, false);
            return is_admitted;
        }
        let (kind, capacity, ledger) = (header.kind, header.capacity, header.ledger());
        if kind == Kind::Racing && ledger.length < capacity && ledger.line.is_empty() {
            ledger.length += 1;
            return true;
        }
        flags.set(Flags::IN_LINE, true);
        let is_ahead =
            |&(other, _): &(ThreadId, u64)| kind == Kind::Racing || self.order.label(other) < self.order.label(id);
        let round = self.reorder.as_mut().map_or(0, |reorder| reorder.round_of_post());
        ledger.line.insert(ledger.line.partition_point(is_ahead), (id, round));
        self.review_line(mailbox);
        false
    }

    /// Acts on a change in the line, the room or the reader of a mailbox.
    pub(super) fn review_line(&mut self, mailbox: ChannelId) {
        let header = &mut self.channels[mailbox];
        let (kind, capacity, has_reader) = (header.kind, header.capacity, header.has_reader);
        let Some(ledger) = header.ledger.as_mut().filter(|ledger| !ledger.line.is_empty()) else { return };
        if has_reader && ledger.length >= capacity {
            return;
        }
        if kind == Kind::Racing {
            self.admit_line(mailbox).into_iter().for_each(|poster| self.wake(poster, false));
        } else if !std::mem::replace(&mut ledger.is_listed, true) {
            self.posts.lines.push(mailbox);
            self.posts.has_extras = true;
        }
    }

    /// Gives places to those in the line that can have one.
    fn admit_line(&mut self, mailbox: ChannelId) -> Vec<ThreadId> {
        let round = self.reorder.as_ref().map_or(0, |reorder| reorder.round);
        let (mut admitted, mut passed_over) = (Vec::new(), Vec::new());
        loop {
            let header = &mut self.channels[mailbox];
            let (is_full, has_reader) = (header.ledger().length >= header.capacity, header.has_reader);
            let next = if is_full && has_reader { None } else { header.ledger().line.pop_front() };
            let Some((poster, earliest)) = next else { break };
            if let Some(background) = self.background_of(poster).filter(|_| is_full) {
                self.ask_to_cancel(background);
                passed_over.push((poster, earliest));
            } else if earliest > round {
                passed_over.push((poster, earliest));
            } else {
                self.channels[mailbox].ledger().length += 1;
                self.threads[poster].flags.set(Flags::IN_LINE, false);
                self.threads[poster].flags.set(Flags::ADMITTED, true);
                admitted.push(poster);
            }
        }
        let line = &mut self.channels[mailbox].ledger().line;
        passed_over.into_iter().rev().for_each(|place| line.push_front(place));
        admitted
    }

    /// The part of step 1 that makes posts to mailboxes with a line due.
    pub(super) fn admit_lines(&mut self) {
        let mailboxes = std::mem::take(&mut self.posts.lines);
        self.begin_round(&mailboxes);
        for mailbox in mailboxes {
            // It may have been freed since, and its id given to another channel.
            let Some(ledger) = self.channels[mailbox].ledger.as_mut().filter(|ledger| ledger.is_listed) else {
                continue;
            };
            ledger.is_listed = false;
            for poster in self.admit_line(mailbox) {
                // A cancellation in this step may have woken it needlessly.
                if self.threads[poster].status() == Status::Queued {
                    self.ready.first &= poster != ThreadId::FIRST;
                    self.ready.retain(|id| id != poster);
                }
                self.threads.entry(poster).set_status(Status::Posting);
                self.posts.add(poster, &self.order);
            }
            if self.channels[mailbox].waits_for_rust() {
                self.wake_line(mailbox);
            }
            if self.reorder.is_some() {
                self.review_line(mailbox);
            }
        }
    }

    /// Has each poster look again at what it waits for.
    pub(super) fn wake_line(&mut self, mailbox: ChannelId) {
        let line: Vec<ThreadId> = self.channels[mailbox].line().collect();
        line.into_iter().for_each(|poster| self.wake(poster, false));
    }

    /// Tells the graph of waits that the mailbox's capacity or its reader's holder has changed.
    pub(super) fn touch_line(&mut self, mailbox: ChannelId) {
        let header = &self.channels[mailbox];
        let callers = header.ledger.iter().flat_map(|ledger| &ledger.callers).map(|&(_, caller)| caller);
        header.line().chain(callers).for_each(|waiter| self.threads.touch(Some(waiter)));
    }

    /// Takes back a post that has not completed, of a thread that has been cancelled or has timed out.
    pub(crate) fn withdraw_post(&mut self, id: ThreadId) {
        let thread = &mut self.threads[id];
        let (Wait::Room(mailbox), flags) = (thread.wait, thread.flags) else { return };
        thread.flags.set(Flags::IN_LINE, false);
        thread.flags.set(Flags::ADMITTED, false);
        if flags.has(Flags::IN_LINE) {
            let line = &mut self.channels[mailbox].ledger().line;
            line.iter().position(|&(poster, _)| poster == id).map(|index| line.remove(index));
        } else if flags.has(Flags::ADMITTED) {
            self.channels[mailbox].ledger().length -= 1;
            self.review_line(mailbox);
        }
    }

    /// Notes a message that is now the last of `length` in the mailbox.
    pub(crate) fn note_message(&mut self, id: ThreadId, mailbox: ChannelId, length: usize, envelope: Envelope) {
        if envelope.is_call {
            let ledger = self.channels[mailbox].ledger();
            let number = ledger.taken + length as u64;
            ledger.callers.push_back((number, id));
            self.threads[id].rare().call = Some((mailbox, number));
        }
        if let Some(text) = envelope.shown {
            self.record_message(id, mailbox, text, envelope.site);
        }
    }

    #[inline(never)]
    pub(super) fn note_taken(&mut self, mailbox: ChannelId) {
        let header = &mut self.channels[mailbox];
        let (is_streamed, ledger) = (header.is_streamed, header.ledger());
        ledger.taken += 1;
        ledger.length -= usize::from(ledger.has_line);
        while ledger.callers.front().is_some_and(|&(number, _)| number < ledger.taken) {
            ledger.callers.pop_front();
        }
        if is_streamed && ledger.length == 0 {
            self.wake_line(mailbox);
        }
        self.review_line(mailbox);
    }

    /// Who made the call that the actor is handling.
    pub(super) fn current_caller(&self, mailbox: ChannelId) -> Option<(u64, ThreadId)> {
        let ledger = self.channels[mailbox].ledger.as_ref()?;
        ledger.callers.front().copied().filter(|&(number, _)| number == ledger.taken)
    }

    /// Gives the error of a restarted actor to its caller. Adds to `unreceived` those that no caller will take.
    pub(super) fn refuse_current_call(&mut self, mailbox: ChannelId, error: Error, unreceived: &mut Vec<Error>) {
        let gone: Vec<ThreadId> = self.refusals.keys().copied().filter(|&id| self.threads.live(id).is_none()).collect();
        unreceived.extend(gone.iter().filter_map(|id| Some(self.refusals.remove(id)?.1)));
        let still_calls = |&(number, id): &(u64, ThreadId)| {
            self.threads.live(id).and_then(|caller| caller.rare.as_ref()?.call) == Some((mailbox, number))
        };
        match self.current_caller(mailbox).filter(still_calls) {
            Some((number, caller)) => {
                unreceived.extend(self.refusals.insert(caller, ((mailbox, number), error)).map(|(_, error)| error));
                self.wake(caller, false);
            }
            None => unreceived.push(error),
        }
    }

    /// The error that the thread's latest call has met with.
    pub(crate) fn take_refusal(&mut self, id: ThreadId) -> Option<Error> {
        let (ticket, _) = self.refusals.get(&id)?;
        let is_latest = self.threads[id].rare.as_ref()?.call == Some(*ticket);
        is_latest.then(|| self.refusals.remove(&id)).flatten().map(|(_, error)| error)
    }
}

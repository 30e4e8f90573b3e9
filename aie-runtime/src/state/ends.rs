//! What the ends of a channel ask of the scheduler: to be counted, to be held, to wait and to wake.

use std::sync::Arc;

use super::scopes::KeptEnd;
use super::{Kind, State};
use crate::id::{ChannelId, Fate, HoldId, ThreadId};
use crate::outlet::Outlet;
use crate::site::Site;

/// The answer to a writer whose store had no room at hand.
pub(crate) enum Room {
    /// The channel may hold this many values, which is more than it does.
    UpTo(usize),
    /// The writer has been noted as waiting.
    Full,
    ReaderHasGone,
}

impl State {
    pub(crate) fn open_stream(&mut self, capacity: usize, site: &'static Site) -> ChannelId {
        self.channels.open(Kind::Stream, capacity, site)
    }

    #[inline(always)]
    pub(crate) fn add_writer(&mut self, channel: ChannelId) {
        self.channels[channel].writers += 1;
    }

    /// An end that has failed stays counted, so the channel never closes.
    #[inline(always)]
    pub(crate) fn release_writer(&mut self, channel: ChannelId, hold: Option<HoldId>, fate: Fate, by_heavy: bool) {
        if hold.is_some() {
            self.hold_writer(channel, hold, None);
        }
        let is_released =
            fate == Fate::Released || (fate != Fate::Failed && !self.keep(KeptEnd::Writer(channel), fate));
        let header = &mut self.channels[channel];
        header.writers -= usize::from(is_released);
        if header.writers == 0 {
            if header.is_lagging {
                self.end_lag(channel);
            } else if header.is_streamed {
                self.close_outlet(channel);
            } else if let Some(reader) = header.waiting_reader.take() {
                self.wake(reader, by_heavy);
            }
            self.channels.free_if_unused(channel);
        } else if !header.has_unheld_writers() {
            self.threads.touch(header.waiting_reader);
        }
    }

    pub(crate) fn release_reader(&mut self, channel: ChannelId, fate: Fate, by_heavy: bool) {
        self.end_lag(channel);
        if self.keep(KeptEnd::Reader(channel), fate) {
            return;
        }
        let header = &mut self.channels[channel];
        (header.has_reader, header.reader) = (false, None);
        if std::mem::take(&mut header.is_streamed) {
            self.outlets.remove(&channel);
            self.wake_line(channel);
        }
        if let Some(writer) = self.channels[channel].waiting_writer.take() {
            self.wake(writer, by_heavy);
        }
        self.review_line(channel);
        self.wake_followers(channel);
        self.channels.free_if_unused(channel);
    }

    /// From now on, Rust reads the channel, and `outlet` is told when it has a value or closes.
    pub(crate) fn stream_to_rust(&mut self, channel: ChannelId, outlet: Arc<Outlet>) {
        self.outlets.insert(channel, outlet);
        self.wake_rust(channel);
        let header = &mut self.channels[channel];
        (header.is_streamed, header.reader) = (true, None);
        if header.writers == 0 {
            return self.close_outlet(channel);
        }
        if let Some(writer) = header.waiting_writer.take() {
            self.wake(writer, false);
        }
        self.wake_line(channel);
    }

    pub(crate) fn wake_rust(&mut self, channel: ChannelId) {
        if let Some(outlet) = self.outlets.get(&channel) {
            self.crew.summon_rust(Arc::clone(outlet));
        }
    }

    /// A writer that goes because the program has stopped has not finished, so Rust then hears of the program's end.
    #[cold]
    fn close_outlet(&mut self, channel: ChannelId) {
        if let Some(outlet) = self.outlets.remove(&channel).filter(|_| !self.is_over) {
            outlet.close();
            self.crew.summon_rust(outlet);
        }
    }

    pub(crate) fn is_streaming_to_rust(&self) -> bool {
        !self.outlets.is_empty()
    }

    /// Gives a writing end, which had the record `before`, to another holder or to none.
    pub(crate) fn hold_writer(
        &mut self,
        channel: ChannelId,
        before: Option<HoldId>,
        holder: Option<ThreadId>,
    ) -> Option<HoldId> {
        if let Some(hold) = before {
            self.channels.remove_hold(channel, hold);
        }
        self.threads.touch(self.channels[channel].waiting_reader);
        holder.map(|holder| self.channels.add_hold(channel, holder))
    }

    pub(crate) fn hold_reader(&mut self, channel: ChannelId, holder: Option<ThreadId>) {
        let header = &mut self.channels[channel];
        header.reader = holder;
        self.threads.touch(header.waiting_writer);
        if header.ledger.is_some() {
            self.touch_line(channel);
        }
    }

    pub(crate) fn is_closed(&self, channel: ChannelId) -> bool {
        self.channels[channel].writers == 0
    }

    /// Whether the thread may add to a channel, of whose values `length` have not been read.
    ///
    /// With no reader, a background thread gets as far as it would with one that reads no more, and is then cancelled.
    pub(crate) fn ask_for_room(&mut self, id: ThreadId, channel: ChannelId, length: usize) -> Room {
        let header = &self.channels[channel];
        // A bounded mailbox has given the thread its place already.
        let capacity = if header.kind == Kind::Stream { header.capacity } else { usize::MAX };
        match (header.has_reader, self.background_of(id)) {
            (true, _) if length < capacity => return Room::UpTo(capacity),
            (true, _) => {}
            (false, Some(background)) if length >= capacity => self.ask_to_cancel(background),
            (false, _) => return Room::ReaderHasGone,
        }
        self.channels[channel].waiting_writer = Some(id);
        Room::Full
    }

    /// Wakes whoever waited for the reader to take a value. Gives whether the next must be reported too.
    #[inline(always)]
    pub(crate) fn value_taken(&mut self, channel: ChannelId, by_heavy: bool) -> bool {
        let header = &mut self.channels[channel];
        if let Some(writer) = header.waiting_writer.take() {
            self.wake(writer, by_heavy);
            return false;
        }
        let has_ledger = header.ledger.is_some();
        if has_ledger {
            self.note_taken(channel);
        }
        let Some(followers) = &mut self.channels[channel].followers else { return has_ledger };
        followers.taken += 1;
        let is_next = followers.waiting.front().is_some_and(|&(number, _)| number <= followers.taken);
        let follower = is_next.then(|| followers.waiting.pop_front()).flatten();
        let is_followed = !followers.waiting.is_empty();
        if let Some((_, follower)) = follower {
            self.wake(follower, by_heavy);
        }
        is_followed || has_ledger
    }

    /// The number of the last of the `length` messages in a mailbox, for [`follow`](Self::follow).
    pub(crate) fn number_of_last(&mut self, channel: ChannelId, length: usize) -> u64 {
        self.channels[channel].followers.get_or_insert_default().taken + length as u64
    }

    /// Has the thread woken when the message with this number is taken, or gives `false` if there is no need.
    ///
    /// With `only_this_instant`, the end of the instant wakes it too.
    pub(crate) fn follow(&mut self, id: ThreadId, channel: ChannelId, number: u64, only_this_instant: bool) -> bool {
        let header = &mut self.channels[channel];
        let followers = header.followers.get_or_insert_default();
        if followers.taken >= number || !header.has_reader {
            return false;
        }
        // A message has one follower, its poster, which may be in the list already.
        if let Err(index) = followers.waiting.binary_search_by_key(&number, |follower| follower.0) {
            followers.waiting.insert(index, (number, id));
        }
        if only_this_instant && !std::mem::replace(&mut followers.is_listed, true) {
            self.posts.crowded.push(channel);
            self.posts.has_extras = true;
        }
        true
    }

    /// They stay in the list, so that the count of messages taken stays right.
    pub(super) fn wake_followers(&mut self, channel: ChannelId) {
        let Some(mut followers) = self.channels[channel].followers.take() else { return };
        followers.is_listed = false;
        for &(_, follower) in &followers.waiting {
            self.wake(follower, false);
        }
        self.channels[channel].followers = Some(followers);
    }
}

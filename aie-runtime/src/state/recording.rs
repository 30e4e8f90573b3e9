//! Collects the events of an instant as they happen, and hands them to the trace in an order that no schedule affects.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::threads::Flags;
use super::{Purpose, Start, State};
use crate::id::{ChannelId, ScopeId, ThreadId};
use crate::site::Site;
use crate::trace::{Event, Happening, Span, Trace, Who};

pub(super) struct Recorder {
    trace: Trace,
    started: Instant,
    /// How many instants have had events, and when this one began.
    instant: u64,
    instant_began: Duration,
    /// By the thread's index.
    threads: Vec<Known>,
    threads_named: u64,
    rust: Arc<Who>,
    events: Vec<(ThreadId, Event)>,
    /// From each thread's first turn in this instant to its last.
    spans: BTreeMap<ThreadId, Span>,
    /// The threads whose entries are to be released.
    pub(super) ended: Vec<ThreadId>,
}

#[derive(Clone)]
struct Known {
    who: Arc<Who>,
    /// How many ancestors it has.
    depth: u32,
    /// It only does a part of the work of `who`, so its start and its end are not shown.
    stands_in: bool,
}

impl Recorder {
    pub(super) fn new(trace: &Trace) -> Self {
        trace.clear();
        Self {
            trace: trace.clone(),
            started: Instant::now(),
            instant: 0,
            instant_began: Duration::ZERO,
            threads: vec![Known { who: Who::named("main"), depth: 0, stands_in: false }],
            threads_named: 0,
            rust: Who::named("Rust"),
            events: Vec::new(),
            spans: BTreeMap::new(),
            ended: Vec::new(),
        }
    }

    fn who(&self, id: ThreadId) -> Arc<Who> {
        Arc::clone(&self.threads[id.index()].who)
    }
}

impl State {
    /// Records an event of this thread, if the program is traced.
    pub(super) fn record(&mut self, id: ThreadId, happening: Happening, site: Option<&'static Site>) {
        if let Some(who) = self.recorder.as_ref().map(|recorder| recorder.who(id)) {
            self.record_as(who, id, happening, site);
        }
    }

    /// `id` gives the event its place in thread order.
    fn record_as(&mut self, who: Arc<Who>, id: ThreadId, happening: Happening, site: Option<&'static Site>) {
        let Some(recorder) = &mut self.recorder else { return };
        let (time, real_time, site) = (self.clock, recorder.started.elapsed(), site.filter(|site| site.line > 0));
        recorder.events.push((id, Event { instant: recorder.instant, time, real_time, who, happening, site }));
    }

    pub(super) fn record_mailbox(&mut self, mailbox: ChannelId) {
        let header = &mut self.channels[mailbox];
        header.ledger().who = self.recorder.is_some().then(|| Who::actor_or_mailbox(header.site));
    }

    pub(super) fn record_start(&mut self, id: ThreadId, parent: ThreadId, start: Start) {
        let Some(recorder) = &mut self.recorder else { return };
        let (Known { who: starter, depth, .. }, site) =
            (recorder.threads[parent.index()].clone(), &self.threads[id].origin.site);
        let (who, stands_in) = match start {
            _ if self.threads[id].flags.has(Flags::CALL_FROM_RUST) => (Some(Arc::clone(&recorder.rust)), true),
            Start::Actor(mailbox) => (self.channels[mailbox].ledger().who.clone(), false),
            Start::Scope(scope) if self.scopes[scope].owner.is_some() => (Some(Arc::clone(&starter)), true),
            Start::Spawned | Start::Branch | Start::Scope(_) => (None, false),
        };
        let who = who.unwrap_or_else(|| Who::thread(site, &starter));
        if let Start::Scope(scope) = start {
            self.scopes[scope].who = Some(Arc::clone(&who));
        }
        let known = Known { who: Arc::clone(&who), depth: depth.saturating_add(1), stands_in };
        recorder.threads.resize(recorder.threads.len().max(id.index() + 1), known.clone());
        recorder.threads[id.index()] = known;
        if !stands_in {
            self.record_as(starter, id, Happening::Start(who), Some(site));
        }
    }

    pub(super) fn record_end(&mut self, id: ThreadId) {
        if self.recorder.as_ref().is_some_and(|recorder| !recorder.threads[id.index()].stands_in) {
            self.record(id, Happening::End, self.start_of(id));
        }
    }

    pub(super) fn record_message(&mut self, id: ThreadId, mailbox: ChannelId, text: String, site: &'static Site) {
        if let Some(to) = self.reader_in_trace(mailbox) {
            self.record(id, Happening::Message(to, text), Some(site));
        }
    }

    pub(crate) fn reader_in_trace(&self, mailbox: ChannelId) -> Option<Arc<Who>> {
        self.channels[mailbox].ledger.as_ref()?.who.clone()
    }

    pub(crate) fn record_reply(&mut self, id: ThreadId, mailbox: ChannelId, text: String, site: &'static Site) {
        let caller = self.current_caller(mailbox).map(|(_, id)| id).filter(|&id| self.threads[id].id == id);
        let to = caller.and_then(|caller| Some(self.recorder.as_ref()?.who(caller)));
        self.record(id, Happening::Reply(to, text), Some(site));
    }

    /// A restart has an event of its own.
    pub(super) fn record_cancellation(&mut self, id: ScopeId) {
        let scope = &self.scopes[id];
        let threads = self.scopes.threads_in(&self.scopes.inside(vec![id], |_| true));
        let first = threads.into_iter().min_by_key(|&thread| self.order.label(thread));
        let is_shown = !scope.is_cancelled && !matches!(scope.purpose, Purpose::Restart(_));
        if let (Some(who), Some(first), true) = (scope.who.clone(), first, is_shown) {
            self.record_as(who, first, Happening::Cancellation, Some(scope.site));
        }
    }

    pub(super) fn record_turn(&mut self, id: ThreadId, is_beginning: bool) {
        let Some(recorder) = self.recorder.as_mut().filter(|_| self.threads[id].id == id) else { return };
        let (who, now) = (recorder.who(id), recorder.started.elapsed());
        let from = if is_beginning { now } else { recorder.instant_began };
        recorder.spans.entry(id).or_insert(Span { who, instant: recorder.instant, from, to: now }).to = now;
    }

    #[inline(never)]
    pub(super) fn publish_events(&mut self) {
        let Some(mut recorder) = self.recorder.take() else { return };
        let mut events = std::mem::take(&mut recorder.events);
        if !self.is_real_time {
            events.sort_by_key(|(id, event)| self.rank_of_event(&recorder, *id, &event.happening));
        }
        for (id, event) in &events {
            if let Happening::Start(who) = &event.happening {
                recorder.threads_named += u64::from(who.is_thread());
                who.give_name(self.instance_of(*id), recorder.threads_named);
            }
        }
        let now = recorder.started.elapsed();
        let spans = std::mem::take(&mut recorder.spans).into_iter().map(|(id, span)| {
            let is_in_a_turn = self.threads.live(id).is_some_and(|thread| thread.status().is_in_a_turn());
            Span { to: if is_in_a_turn { now } else { span.to }, ..span }
        });
        (recorder.instant, recorder.instant_began) = (recorder.instant + u64::from(!events.is_empty()), now);
        recorder.trace.extend(events.into_iter().map(|(_, event)| event), spans);
        recorder.ended.drain(..).for_each(|id| self.release(id));
        self.recorder = Some(recorder);
    }

    /// By kind, and then in thread order. Messages are delivered in order already, and a parent starts before its child.
    fn rank_of_event(&self, recorder: &Recorder, id: ThreadId, happening: &Happening) -> (u8, u32, u64) {
        let label = self.order.label(id);
        match happening {
            Happening::TimeOut => (0, 0, label),
            Happening::Cancellation => (1, 0, label),
            Happening::Restart => (2, 0, label),
            Happening::Message(..) => (3, 0, 0),
            Happening::Start(_) => (4, recorder.threads[id.index()].depth, label),
            Happening::Reply(..) => (5, 0, label),
            Happening::Failure(_) => (6, 0, label),
            Happening::End => (7, 0, label),
        }
    }
}

//! Numbers the actors of each type, the same on every schedule: by the instant that made them, then in thread order.

use std::num::NonZeroU32;

use super::{Purpose, State};
use crate::error::{Instance, Occasion};
use crate::id::ThreadId;

#[derive(Default)]
pub(super) struct Instances {
    /// The actors that were made in this instant.
    pub(super) unnumbered: Vec<ThreadId>,
    /// By the name of the type.
    counts: Vec<(&'static str, u32)>,
}

impl Instances {
    fn count(&mut self, name: &'static str) -> &mut u32 {
        let is_same = |known: &str| std::ptr::eq(known, name) || known == name;
        let index = self.counts.iter().position(|(known, _)| is_same(known)).unwrap_or_else(|| {
            self.counts.push((name, 0));
            self.counts.len() - 1
        });
        &mut self.counts[index].1
    }
}

impl State {
    /// An actor that has ended already never got a message, and gets no number.
    #[inline(never)]
    pub(super) fn number_actors(&mut self) {
        let mut actors = std::mem::take(&mut self.instances.unnumbered);
        actors.retain(|&id| self.threads.live(id).is_some());
        actors.sort_by_key(|&id| self.order.label(id));
        for id in actors.drain(..) {
            let count = self.instances.count(self.threads[id].origin.site.name);
            *count = count.saturating_add(1);
            self.threads[id].instance = NonZeroU32::new(*count);
        }
        self.instances.unnumbered = actors;
    }

    /// The actor that the thread is, if it has been numbered.
    pub(super) fn instance_of(&self, id: ThreadId) -> Option<Instance> {
        let scope = self.threads[id].scope.map(|scope| &self.scopes[scope]);
        let supervisor = scope.filter(|scope| matches!(scope.purpose, Purpose::Restart(_))).and_then(|it| it.owner);
        let thread = &self.threads[supervisor.unwrap_or(id)];
        Some(Instance(thread.origin.site.name, thread.instance?.get() - 1))
    }

    /// The same, unless it is the only one of its type.
    pub(super) fn one_of_several(&self, id: ThreadId) -> Option<Instance> {
        self.instance_of(id).filter(|it| self.instances.counts.iter().any(|&(name, count)| name == it.0 && count > 1))
    }

    /// The occasion of a failure of this thread.
    pub(crate) fn occasion(&mut self, id: ThreadId) -> Occasion {
        if self.is_real_time {
            self.number_actors();
        }
        Occasion { instance: self.one_of_several(id), time: self.clock }
    }
}

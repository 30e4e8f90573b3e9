//! What happens when no thread can move.

use super::code::{Kind, Operation};
use super::machine::{Event, Machine};
use super::value::{Address, ThreadId, Value};

impl Machine {
    /// The first step that applies. If none does, the program is over.
    pub(super) fn end_instant(&self) -> Option<(Event, Self)> {
        self.deliver_posts().or_else(|| self.move_clock()).or_else(|| self.grow_stream())
    }

    /// Step 1: every waiting post completes, in thread order.
    fn deliver_posts(&self) -> Option<(Event, Self)> {
        let posts = self.waiting_writes(Kind::Mailbox);
        let mut next = self.clone();
        for (id, address, value) in &posts {
            next.store(address).values.push(value.clone());
            next.resume(id, Value::UNIT);
        }
        (!posts.is_empty()).then_some((Event::Deliver, next))
    }

    /// Step 2: the clock moves to the earliest deadline, and every `within` that expires then gives `None`.
    fn move_clock(&self) -> Option<(Event, Self)> {
        let timers: Vec<(&ThreadId, u64, Event)> = (self.pending())
            .filter_map(|(id, operation, inputs)| match (operation, &inputs[..]) {
                (Operation::Pause, [Value::Number(deadline)]) => Some((id, *deadline, Event::Tick)),
                (Operation::Read(_), [_, Value::Number(deadline)]) => Some((id, *deadline, Event::Expire)),
                _ => None,
            })
            .collect();
        let earliest = timers.iter().map(|(_, deadline, _)| *deadline).min()?;
        let (mut event, mut next) = (Event::Tick, self.clone());
        next.world.clock = earliest;
        for (id, _, kind) in timers.into_iter().filter(|(_, deadline, _)| *deadline == earliest) {
            next.resume(id, if kind == Event::Expire { Value::option(None) } else { Value::UNIT });
            event = event.max(kind);
        }
        Some((event, next))
    }

    /// Step 3: the smallest full stream with a waiting writer doubles; of equals, the first writer's.
    fn grow_stream(&self) -> Option<(Event, Self)> {
        let (_, address, _) = self
            .waiting_writes(Kind::Stream)
            .into_iter()
            .min_by_key(|(_, address, _)| self.world.stores[address].capacity)?;
        let mut next = self.clone();
        next.store(&address).capacity *= 2;
        Some((Event::Grow, next))
    }

    fn waiting_writes(&self, kind: Kind) -> Vec<(&ThreadId, Address, Value)> {
        let writes = self.pending().filter_map(|(id, operation, inputs)| match (operation, &inputs[..]) {
            (Operation::Write, [Value::Writer(address), value]) => Some((id, address.clone(), value.clone())),
            _ => None,
        });
        writes.filter(|(_, address, _)| self.world.stores[address].kind == kind).collect()
    }
}

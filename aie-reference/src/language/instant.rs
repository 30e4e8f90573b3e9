//! What happens when no thread can move. Step 2 is for calls from Rust, which the machine does not have.

use super::code::{Kind, Operation, Read};
use super::event::Event;
use super::machine::Machine;
use super::value::{Address, ThreadId, Value};
use super::waits::deadline;
use super::world::FIRST_THREAD;

impl Machine {
    /// The first step that applies. If none does, the program is over. So is one that may run for ever, and has failed.
    pub(super) fn end_instant(&self) -> Option<(Event, Self)> {
        if self.code.may_diverge && self.world.has_uncaught_failure() {
            return None;
        }
        let mut next = self.clone();
        let event = (next.cancel_scopes().max(next.deliver_posts()))
            .or_else(|| next.leave_background())
            .or_else(|| next.grow(true).map(|()| Event::Unblock))
            .or_else(|| next.give_up())
            .or_else(|| next.move_clock())
            .or_else(|| next.grow(false).map(|()| Event::Grow))?;
        Some((event, next))
    }

    /// The second half of step 1: the waiting posts complete, in thread order, while there is room.
    fn deliver_posts(&mut self) -> Option<Event> {
        let mut event = None;
        for (id, address, value) in self.waiting_writes() {
            let store = &self.world.stores[&address];
            if store.kind == Kind::Mailbox && store.has_room() && !self.is_cut_off(&id, &address) {
                self.complete_write(&id, &address, value);
                event = Some(Event::Deliver);
            }
        }
        event
    }

    /// Step 3: if only background threads and idle actors are left, the program is over.
    fn leave_background(&mut self) -> Option<Event> {
        let busy = self.pending().filter(|(_, operation, _)| !matches!(operation, Operation::Read(Read::Message)));
        let in_background: Vec<bool> = busy.map(|(id, ..)| self.world.threads[id].background().is_some()).collect();
        self.world.is_over = in_background.contains(&true) && !in_background.contains(&false);
        self.world.is_over.then_some(Event::Finish)
    }

    /// Steps 4 and 7: the smallest full stream with a waiting writer doubles; of equals, the first writer's.
    fn grow(&mut self, needs_cycle: bool) -> Option<()> {
        let writes = self.waiting_writes().into_iter().filter(|(id, ..)| !needs_cycle || self.is_on_cycle(id));
        let (_, address, _) = writes.min_by_key(|(_, address, _)| self.world.stores[address].capacity)?;
        self.store(&address).capacity *= 2;
        Some(())
    }

    /// Step 5: a program that may run for ever is stuck once its first thread is.
    fn give_up(&mut self) -> Option<Event> {
        let has_timer = self.pending().any(|(_, operation, inputs)| deadline(operation, &inputs).is_some());
        self.world.is_over = self.code.may_diverge && has_timer && self.doomed().contains(&FIRST_THREAD[..]);
        self.world.is_over.then_some(Event::GiveUp)
    }

    /// Step 6: the clock moves to the nearest deadline. Every `within` that ends there gives `None`.
    fn move_clock(&mut self) -> Option<Event> {
        let earliest = self.pending().filter_map(|(_, operation, inputs)| deadline(operation, &inputs)).min()?;
        let due = self.pending().filter(|(_, operation, inputs)| deadline(operation, inputs) == Some(earliest));
        let due: Vec<(ThreadId, Value)> = due.map(|(id, _, inputs)| (id.clone(), inputs[0].clone())).collect();
        self.world.clock = earliest;
        let mut event = Event::Tick;
        for (id, subject) in &due {
            let is_pause = subject.number().is_some();
            self.resume(id, if is_pause { Value::UNIT } else { Value::option(None) });
            event = event.max(if is_pause { Event::Tick } else { Event::Expire });
        }
        for (_, subject) in &due {
            if let Value::Job(root) = subject {
                self.world.cancel(root);
                event = Event::Cut;
            }
        }
        Some(event)
    }

    /// Who waits to write what where, in thread order.
    pub(super) fn waiting_writes(&self) -> Vec<(ThreadId, Address, Value)> {
        let writes = self.pending().filter_map(|(id, operation, inputs)| match (operation, &inputs[..]) {
            (Operation::Write, [Value::Writer(address), value, ..]) => {
                Some((id.clone(), address.clone(), value.clone()))
            }
            _ => None,
        });
        writes.collect()
    }
}

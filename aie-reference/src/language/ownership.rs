//! Who holds what, which decides when a stream closes and when its values are dropped.

use super::value::{Address, ThreadId, Value};
use super::world::World;
use std::collections::BTreeSet;

/// The addresses that some threads can reach.
#[derive(Default)]
struct Held {
    writers: BTreeSet<Address>,
    /// With the addresses of regions.
    readers: BTreeSet<Address>,
    jobs: BTreeSet<ThreadId>,
}

impl World {
    /// Notes which rights are still held, and drops the values that nobody can read.
    ///
    /// A failed thread holds its writers for good, also those that are on their way to it, so they
    /// never close. Its readers have gone, so nobody waits to write to it. One whose failure
    /// will be caught keeps both until then.
    pub(super) fn release(&mut self) {
        let mut held = Held::default();
        self.hold_for_threads(false, &mut held);
        let working_readers = held.readers.clone();
        self.hold_for_threads(true, &mut held);
        self.stores.retain(|address, store| {
            store.has_writer = held.writers.contains(address);
            store.has_reader = working_readers.contains(address);
            if !held.readers.contains(address) {
                store.values.clear();
            }
            store.has_writer || held.readers.contains(address)
        });
    }

    /// The jobs that some thread could still cancel.
    pub(super) fn jobs(&self) -> BTreeSet<ThreadId> {
        let mut held = Held::default();
        self.hold_for_threads(false, &mut held);
        held.jobs
    }

    fn hold_for_threads(&self, have_failed: bool, held: &mut Held) {
        let threads = self.threads.values().filter(|thread| thread.has_failed_for_good() == have_failed);
        threads.flat_map(|thread| thread.values()).for_each(|value| self.hold(value, held));
    }

    fn hold(&self, value: &Value, held: &mut Held) {
        match value {
            Value::Number(_) | Value::Error(_) => {}
            Value::Tuple(_) | Value::Variant(..) | Value::Closure(..) => {
                value.parts().into_iter().for_each(|part| self.hold(part, held))
            }
            Value::Job(job) => drop(held.jobs.insert(job.clone())),
            Value::Writer(address) => drop(held.writers.insert(address.clone())),
            Value::Cell(address) | Value::Reader(address) => {
                if held.readers.insert(address.clone()) {
                    self.stores[address].values.iter().for_each(|queued| self.hold(queued, held));
                }
            }
        }
    }
}

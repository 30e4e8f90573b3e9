//! Drops threads that will not run again, and frees what is left of a program that is over.

use std::sync::Weak;

use super::turn::{Residents, discard};
use crate::context::{Context, Fate};
use crate::error::Error;
use crate::raw::sync::lock;
use crate::scheduler::{Clear, Scheduler};
use crate::site::Site;
use crate::state::{State, Victim};
use crate::{panic, unwind};

pub(super) struct Sweeper<'a> {
    pub(super) scheduler: &'a Scheduler,
    pub(super) context: &'a Context,
    pub(super) residents: &'a mut dyn Residents,
    /// The first panic in a destructor.
    pub(super) panic: &'a mut Option<Error>,
}

impl Sweeper<'_> {
    /// Drops the next thread in thread order, and gives whether there was one.
    ///
    /// A thread that is in a turn is left to its helper.
    pub(super) fn drop_next_thread(&mut self) -> bool {
        let victim = self.scheduler.open().next_victim();
        victim.map(|victim| self.drop_thread(victim)).is_some()
    }

    pub(super) fn drop_thread(&mut self, Victim { id, body, start, handler, .. }: Victim) {
        self.context.turn.running.handler.set(handler);
        let start = start.unwrap_or(self.scheduler.remote.site);
        note_panic(self.context, self.panic, start, || discard(id, body, self.residents));
        self.context.turn.running.handler.set(None);
    }

    /// Cancels the scopes that have been asked to, in a program that is frozen.
    pub(super) fn drop_cancelled(&mut self) {
        let Self { scheduler, context, .. } = *self;
        while scheduler.open().has_cancellations() {
            let victims = scheduler.update(State::take_cancelled);
            let is_last_round = victims.is_empty();
            for victim in victims {
                context.with_fate(victim.fate, || self.drop_cancelled_thread(victim));
            }
            let errors = scheduler.update(State::end_cancelled);
            context
                .with_fate(Fate::Released, || note_panic(context, self.panic, scheduler.remote.site, || drop(errors)));
            // A destructor may ask for more, but a thread that is in a turn must be left for later.
            if is_last_round && scheduler.epoch.is_some() {
                return;
            }
        }
    }

    fn drop_cancelled_thread(&mut self, victim: Victim) {
        let (scheduler, context, id, mut panic) = (self.scheduler, self.context, victim.id, None);
        Sweeper { scheduler, context, residents: self.residents, panic: &mut panic }.drop_thread(victim);
        let shown = panic.as_ref().filter(|_| scheduler.is_traced).map(Error::to_string);
        let unreported = scheduler.update(|state| state.finish_cancelled(id, panic, shown));
        unwind::ignore(|| drop(unreported));
    }

    /// Empties the stores that may keep themselves alive.
    pub(super) fn clear_stores(&mut self) {
        let Self { scheduler, context, residents, panic } = self;
        let mut clear = |store: Weak<dyn Clear + '_>| {
            note_panic(context, panic, scheduler.remote.site, || store.upgrade().map_or((), |store| store.clear()));
        };
        // A helper that is still in a turn may fill one again, so the list is kept.
        let stores = lock(&scheduler.reclaimed).clone();
        for store in stores {
            clear(store);
        }
        while let Some(store) = residents.take_reclaimed() {
            clear(store);
        }
    }

    pub(super) fn drop_what_the_driver_left(&mut self) {
        while self.drop_next_thread() {}
        self.clear_stores();
        self.scheduler.update(|state| state.dismiss_helper());
    }
}

fn note_panic(context: &Context, first: &mut Option<Error>, start: &Site, action: impl FnOnce()) {
    let dropped = unwind::catch(action);
    let latest = context.turn.trouble.take().and_then(|trouble| trouble.panic);
    if let Err(payload) = dropped {
        let error = panic::error(context, payload, latest, start);
        first.get_or_insert(error);
    }
}

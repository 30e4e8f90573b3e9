//! Frees what is left of a program that is over or cancelled.

use std::sync::Weak;

use super::state::Status;
use super::turn::discard;
use super::{Residents, Scheduler, ThreadId};
use crate::context::Context;
use crate::error::Error;
use crate::panic;
use crate::store::Clear;

impl Scheduler {
    /// Gives `error` to Rust's callers, from now on. It must precede dropping any of their threads.
    pub(super) fn refuse_calls(&self, context: &Context, error: &Error) {
        let _failing = context.failing();
        for call in self.remote.refuse(error) {
            let _ = panic::catch(|| drop(call));
        }
    }

    /// Drops the threads in thread order, then empties the reclaimed stores. Gives the first panic.
    ///
    /// A thread that is in a poll is left to its helper, which then calls this again.
    pub(super) fn stop(&self, context: &Context, residents: &mut dyn Residents) -> Option<Error> {
        // No thread will run again, so there is no point in closing streams.
        let _failing = context.failing();
        let (threads, stores) = self.update(context, |state| {
            state.over = true;
            state.crew.stop_recruiting();
            (state.order.iter().collect::<Vec<_>>(), state.reclaimed.clone())
        });

        let mut first_panic = None;
        for id in threads {
            let panic = self.stop_thread(context, id, residents);
            first_panic = first_panic.or(panic);
        }
        context.turn.handler.set(None);
        let mut clear = |store: Weak<dyn Clear + '_>| {
            if let Err(payload) = panic::catch(|| store.upgrade().map(|store| store.clear())) {
                first_panic.get_or_insert(panic::error(context, payload, self.site));
            }
        };
        for store in stores {
            clear(store);
        }
        while let Some(store) = residents.take_reclaimed() {
            clear(store);
        }
        first_panic
    }

    fn stop_thread(&self, context: &Context, id: ThreadId, residents: &mut dyn Residents) -> Option<Error> {
        let (body, origin) = self.update(context, |state| {
            let thread = state.thread(id);
            if thread.status == Status::Ended {
                return None;
            }
            context.turn.handler.set(thread.handler);
            Some((thread.body.take(), thread.origin))
        })?;
        let payload = panic::catch(|| discard(body, id, residents)).err()?;
        Some(panic::error(context, payload, self.start_of(origin)))
    }
}

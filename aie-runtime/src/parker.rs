//! A waker for an OS thread that blocks.

use std::sync::{Arc, PoisonError};
use std::task::Wake;
use std::time::Duration;

use crate::raw::sync::{Condvar, Mutex, lock};

#[derive(Default)]
pub(crate) struct Parker {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    is_woken: bool,
    is_parked: bool,
}

impl Parker {
    /// Waits for a wake since the last call. Gives `false` if it gave up instead.
    pub(crate) fn park(&self, patience: Option<Duration>) -> bool {
        let mut state = lock(&self.state);
        state.is_parked = true;
        if let Some(patience) = patience.filter(|_| !state.is_woken) {
            state = self.changed.wait_timeout(state, patience).unwrap_or_else(PoisonError::into_inner).0;
        }
        while !state.is_woken && patience.is_none() {
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
        std::mem::take(&mut *state).is_woken
    }
}

impl Wake for Parker {
    fn wake(self: Arc<Self>) {
        let mut state = lock(&self.state);
        state.is_woken = true;
        let is_parked = state.is_parked;
        drop(state);
        if is_parked {
            self.changed.notify_one();
        }
    }
}

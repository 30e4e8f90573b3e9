//! Decides which thread runs when and on which task, and when an instant or the program ends.
//!
//! The program's own future is its [`Driver`]. It runs the first thread and all light threads.
//! While some threads are heavy, helper tasks join in. All of them work on one [`State`].

mod crew;
mod driver;
mod helper;
mod instant;
mod order;
mod pace;
mod ready;
mod remote;
mod report;
mod start;
mod state;
mod stop;
mod turn;
mod weight;

use std::pin::Pin;
use std::sync::{Arc, Weak};
use std::task::{self, Poll};

pub(crate) use driver::{Driver, Options, Schedule};
pub(crate) use instant::Alarm;
pub(crate) use remote::Remote;
pub(crate) use start::Valued;
pub(crate) use state::{Origin, State, ThreadId};
pub(crate) use weight::{Meter, WINDOW, Weight};

use crate::context::Context;
use crate::raw::lock::{Guard, Key, Lock, ProgramId};
use crate::site::Site;
use crate::store::Clear;
use crate::sync::Workers;

/// The code of a thread that may move between tasks.
pub(crate) type Body = Pin<Box<dyn Future<Output = ()> + Send>>;

/// Keeps the threads that cannot be a [`Body`]: the first, and those of a local program.
pub trait Residents {
    /// Runs the thread until it stops.
    fn poll(&mut self, thread: ThreadId, task: &mut task::Context<'_>) -> Poll<()>;

    /// Drops the thread's future, if it is still there.
    fn discard(&mut self, thread: ThreadId);

    /// Takes one of the stores that must be emptied at the end and cannot leave this task.
    fn take_reclaimed(&mut self) -> Option<Weak<dyn Clear + '_>> {
        None
    }
}

/// The flavour of a program whose threads, after the first, may all move: it keeps none.
#[derive(Debug)]
pub struct Parallel;

impl Residents for Parallel {
    fn poll(&mut self, _: ThreadId, _: &mut task::Context<'_>) -> Poll<()> {
        unreachable!("a resident thread left the task that keeps it")
    }

    fn discard(&mut self, _: ThreadId) {}
}

/// One run of one program.
pub(crate) struct Scheduler {
    pub(crate) program: ProgramId,
    pub(crate) remote: Arc<Remote>,
    /// For the helpers to hold.
    this: Weak<Self>,
    site: &'static Site,
    workers: Option<Workers>,
    state: Lock<State>,
}

impl Scheduler {
    /// Changes the state, then calls for whichever tasks the change needs.
    #[inline(always)]
    pub(crate) fn update<T>(&self, context: &Context, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.open(context.key());
        let result = change(&mut state);
        if state.crew.has_summons() {
            self.summon(context, state);
        }
        result
    }

    #[inline]
    fn open(&self, key: Key) -> Guard<'_, State> {
        self.state.open(key).expect("a scheduler is only used from its own program")
    }

    #[cold]
    fn summon(&self, context: &Context, mut state: Guard<'_, State>) {
        let summons = state.crew.take_summons();
        drop(state);
        if summons.driver {
            self.remote.notify();
        }
        if let (Some(workers), Some(this)) = (&self.workers, self.this.upgrade()) {
            for _ in 0..summons.helpers {
                context.set_alone(false);
                workers.spawn(helper::help(Arc::clone(&this)));
            }
        }
    }

    fn start_of(&self, origin: Origin) -> &'static Site {
        match origin {
            Origin::Spawned(site) => &site.site,
            Origin::First | Origin::Rust => self.site,
        }
    }
}

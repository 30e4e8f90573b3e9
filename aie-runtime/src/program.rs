//! A program that has not started, and the future that runs it.

use std::fmt;
use std::pin::Pin;
use std::sync::{Arc, Weak};
use std::task::{self, Poll, ready};

use crate::blocking;
use crate::error::Error;
use crate::panic;
use crate::scheduler::{Driver, Options, Parallel, Remote, Residents, Schedule, ThreadId};
use crate::scope::Scope;
use crate::site::Site;
use crate::store::Clear;

/// What the macro knows about a program.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Where the program starts.
    pub site: &'static Site,
    /// The program may run for ever, so its earliest failure stops it.
    pub divergent: bool,
    /// What [`Program::diagram`] gives.
    pub diagram: &'static str,
}

/// The value of `aie! { … }`: a program that has not started.
///
/// `.await` runs it on the current tokio runtime, and [`run`](Self::run) blocks. Both give the
/// program's value or an [`Error`], once every thread has ended. Dropping the future of a running
/// program cancels all its threads.
#[must_use = "a program does nothing until it is awaited or run"]
pub struct Program<F, L = Parallel> {
    first_thread: F,
    flavour: L,
    options: Options,
    diagram: &'static str,
}

/// Where a program keeps the threads, after the first, that cannot leave its own task.
pub trait Flavour: Residents {}

impl Flavour for Parallel {}

impl Flavour for Scope<'_> {}

/// A program whose threads may run in parallel.
pub fn program<F: Future>(settings: Settings, first_thread: F) -> Program<F> {
    Program::new(settings, first_thread, Parallel, false)
}

/// A program whose threads all share one task.
pub fn local_program<'env, F: Future>(
    settings: Settings,
    first_thread: impl FnOnce(Scope<'env>) -> F,
) -> Program<F, Scope<'env>> {
    let scope = Scope::new();
    Program::new(settings, first_thread(scope.clone()), scope, true)
}

impl<F, L> Program<F, L> {
    fn new(settings: Settings, first_thread: F, flavour: L, local: bool) -> Self {
        let Settings { site, divergent, diagram } = settings;
        let schedule = Schedule::Fastest;
        let options = Options { site, divergent, schedule, fast_forward: false, local, blocking: false };
        Self { first_thread, flavour, options, diagram }
    }

    /// Runs the program on one task, on the pseudo-random schedule that `seed` names.
    ///
    /// The same seed gives the same schedule, unless threads await Rust futures that take time.
    pub fn seed(mut self, seed: u64) -> Self {
        self.options.schedule = Schedule::Seeded(seed);
        self
    }

    /// Lets the logical clock jump to each deadline, without waiting for real time to pass.
    pub fn fast_forward(mut self) -> Self {
        self.options.fast_forward = true;
        self
    }

    /// A diagram of the program's threads and addresses.
    pub fn diagram(&self) -> String {
        self.diagram.to_owned()
    }

    /// Makes threads yield and move between tasks at pseudo-random moments, for tests.
    #[doc(hidden)]
    pub fn __shuffle(mut self, seed: u64) -> Self {
        self.options.schedule = Schedule::Shuffled(seed);
        self
    }

    pub(crate) fn site(&self) -> &'static Site {
        self.options.site
    }

    pub(crate) fn map<G>(self, wrap: impl FnOnce(F) -> G) -> Program<G, L> {
        let Self { first_thread, flavour, options, diagram } = self;
        Program { first_thread: wrap(first_thread), flavour, options, diagram }
    }
}

impl<F: Future, L: Flavour> Program<F, L> {
    /// Runs the program, and blocks until it is over.
    ///
    /// This works with or without a tokio runtime around it. Heavy threads, timers and I/O use a
    /// multi-thread runtime that is started on first use and shared by all such runs.
    pub fn run(mut self) -> Result<F::Output, Error> {
        self.options.blocking = true;
        let mut running = self.into_future();
        let mut outcome = None;
        blocking::run(&mut |task, nudge| {
            if nudge {
                running.remote().nudge();
            }
            Pin::new(&mut running).poll(task).map(|result| outcome = Some(result))
        });
        outcome.expect("a blocking run returns when the program is over")
    }
}

impl<F: Future, L: Flavour> IntoFuture for Program<F, L> {
    type Output = Result<F::Output, Error>;
    type IntoFuture = Running<F, L>;

    fn into_future(self) -> Running<F, L> {
        let Self { first_thread, flavour, options, .. } = self;
        let threads = Threads { first: Some(Box::pin(first_thread)), value: None, flavour };
        Running { threads, options, driver: None }
    }
}

impl<F, L> fmt::Debug for Program<F, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program").finish_non_exhaustive()
    }
}

/// The future of a [`Program`].
#[must_use = "a program does nothing until it is awaited"]
pub struct Running<F: Future, L: Flavour = Parallel> {
    threads: Threads<F, L>,
    options: Options,
    /// Made at the first poll, when the runtime is known.
    driver: Option<Driver>,
}

// Only the first thread is pinned, and it is boxed.
impl<F: Future, L: Flavour> Unpin for Running<F, L> {}

impl<F: Future, L: Flavour> Running<F, L> {
    pub(crate) fn remote(&mut self) -> Arc<Remote> {
        Arc::clone(self.driver.get_or_insert_with(|| Driver::new(self.options)).remote())
    }

    fn stop(&mut self, outcome: Result<(), Error>) -> Result<(), Error> {
        match self.driver.take() {
            Some(driver) => driver.stop(outcome, &mut self.threads),
            None => outcome,
        }
    }
}

impl<F: Future, L: Flavour> Future for Running<F, L> {
    type Output = Result<F::Output, Error>;

    fn poll(self: Pin<&mut Self>, task: &mut task::Context<'_>) -> Poll<Self::Output> {
        let this = self.get_mut();
        let driver = this.driver.get_or_insert_with(|| Driver::new(this.options));
        let outcome = ready!(driver.poll(task, &mut this.threads));
        if let Err(error) = this.stop(outcome) {
            // The program has its error already, so a panic in this destructor adds nothing.
            let _ = panic::catch(|| drop(this.threads.value.take()));
            return Poll::Ready(Err(error));
        }
        Poll::Ready(Ok(this.threads.value.take().expect("a finished program is not polled again")))
    }
}

impl<F: Future, L: Flavour> Drop for Running<F, L> {
    fn drop(&mut self) {
        // Nobody is left to hear of a panic in a destructor, beyond what the hook prints.
        let _ = self.stop(Ok(()));
    }
}

impl<F: Future, L: Flavour> fmt::Debug for Running<F, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Running").finish_non_exhaustive()
    }
}

/// The threads that stay with the driver.
struct Threads<F: Future, L> {
    first: Option<Pin<Box<F>>>,
    value: Option<F::Output>,
    flavour: L,
}

impl<F: Future, L: Flavour> Residents for Threads<F, L> {
    fn poll(&mut self, thread: ThreadId, task: &mut task::Context<'_>) -> Poll<()> {
        if thread != ThreadId::FIRST {
            return self.flavour.poll(thread, task);
        }
        if let Some(first) = &mut self.first {
            self.value = Some(ready!(first.as_mut().poll(task)));
        }
        Poll::Ready(())
    }

    fn discard(&mut self, thread: ThreadId) {
        if thread == ThreadId::FIRST {
            drop(self.first.take());
        } else {
            self.flavour.discard(thread);
        }
    }

    fn take_reclaimed(&mut self) -> Option<Weak<dyn Clear + '_>> {
        self.flavour.take_reclaimed()
    }
}

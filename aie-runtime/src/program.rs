//! A program that has not started, and the future that runs it.

use std::fmt;
use std::pin::Pin;
use std::sync::{Arc, Weak};
use std::task::{self, Poll, ready};

use futures_core::Stream;

use crate::error::Error;
use crate::id::ThreadId;
use crate::local::Scope;
use crate::player::{Driver, Options, Parallel, Residents};
use crate::remote::Remote;
use crate::scheduler::Clear;
use crate::site::Site;
use crate::state::{Rules, Schedule};
use crate::store::{Outflow, Reader};
use crate::trace::{self, Trace};
use crate::unwind;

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
///
/// `F` is the future of the first thread. `L` differs under `#![local]`; generic code needs no bound on it.
#[must_use = "a program does nothing until it is awaited or run"]
pub struct Program<F, L = Parallel> {
    first_thread: F,
    keeper: Keeper<L>,
    options: Options,
    diagram: &'static str,
}

/// Where a program keeps the threads, after the first, that cannot leave its own task.
struct Keeper<L> {
    flavour: L,
    /// Stands in for a bound on `L`, which would have to be public.
    as_residents: fn(&mut L) -> &mut (dyn Residents + '_),
}

impl<L> Keeper<L> {
    fn residents(&mut self) -> &mut dyn Residents {
        (self.as_residents)(&mut self.flavour)
    }
}

/// Holds for every type. Generic code may name it as a bound on the `L` of a [`Program`].
pub trait Flavour {}

impl<L> Flavour for L {}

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
    fn new(settings: Settings, first_thread: F, flavour: L, is_local: bool) -> Self
    where
        L: Residents,
    {
        let Settings { site, divergent: is_divergent, diagram } = settings;
        let schedule = Schedule::Fastest;
        let rules =
            Rules { schedule, is_divergent, fails_fast: false, is_real_time: false, reorder: None, trace: None };
        let options = Options { site, rules, is_fast_forwarded: false, is_local, is_blocking: false };
        Self { first_thread, keeper: Keeper { flavour, as_residents: |flavour| flavour }, options, diagram }
    }

    /// Runs the program as tokio would: an `.await` holds up only its own thread, and the clock is tokio's.
    ///
    /// Timers, cancellations and posts take effect at once, and a failure that is not caught stops the program. So the
    /// outcome may depend on the order in which posts of different senders arrive, and on what time-outs cut short.
    /// A later [`fast_forward`](Self::fast_forward), [`seed`](Self::seed) or [`reorder`](Self::reorder) undoes this.
    pub fn real_time(mut self) -> Self {
        let rules = &mut self.options.rules;
        (rules.is_real_time, rules.reorder, self.options.is_fast_forwarded) = (true, None, false);
        if let Schedule::Seeded(_) = rules.schedule {
            rules.schedule = Schedule::Fastest;
        }
        self
    }

    /// Runs the program on the logical clock and on one task, on the pseudo-random schedule that `seed` names.
    ///
    /// The same seed gives the same schedule, unless threads await Rust futures that take time.
    pub fn seed(mut self, seed: u64) -> Self {
        (self.options.rules.schedule, self.options.rules.is_real_time) = (Schedule::Seeded(seed), false);
        self
    }

    /// Runs the program on the logical clock, in the order of delivery that `seed` names.
    ///
    /// It is an order that [`real_time`](Self::real_time) could give. Each sender keeps its own order, but may be
    /// overtaken by others, and a value and a time-out that are due together come either way. Seed 0 is the usual order.
    pub fn reorder(mut self, seed: u64) -> Self {
        self.options.rules.reorder = Some(seed);
        self.seed(seed)
    }

    /// Lets the logical clock jump to each deadline, without waiting for real time to pass.
    pub fn fast_forward(mut self) -> Self {
        (self.options.is_fast_forwarded, self.options.rules.is_real_time) = (true, false);
        self
    }

    /// Stops the program at the earliest failure that is not caught.
    ///
    /// Whether it fails is the same on every run. Which failure it reports is not.
    pub fn fail_fast(mut self) -> Self {
        self.options.rules.fails_fast = true;
        self
    }

    /// Records the run in `trace`, however it ends.
    pub fn trace(mut self, trace: &Trace) -> Self {
        self.options.rules.trace = Some(trace.clone());
        self
    }

    /// The trace that the run will be recorded in, which is `default` unless one has been set.
    #[cfg(not(aie_loom))]
    pub(crate) fn trace_or(&mut self, default: Trace) -> Trace {
        self.options.rules.trace.get_or_insert(default).clone()
    }

    /// A diagram of the program's threads and addresses.
    pub fn diagram(&self) -> String {
        self.diagram.to_owned()
    }

    /// Makes threads yield and move between tasks at pseudo-random moments, for tests.
    #[doc(hidden)]
    pub fn __shuffle(mut self, seed: u64) -> Self {
        self.options.rules.schedule = Schedule::Shuffled(seed);
        self
    }

    pub(crate) fn map<G>(self, wrap: impl FnOnce(F) -> G) -> Program<G, L> {
        let Self { first_thread, keeper, options, diagram } = self;
        Program { first_thread: wrap(first_thread), keeper, options, diagram }
    }
}

impl<F: Future, L> Program<F, L> {
    /// Runs the program, and blocks until it is over.
    ///
    /// This works with or without a tokio runtime around it. Heavy threads get OS threads for the length of the run.
    /// tokio's timers, I/O and tasks use a multi-thread runtime that is started on first use and shared by all such runs.
    #[cfg(not(aie_loom))]
    pub fn run(mut self) -> Result<F::Output, Error> {
        use std::ops::ControlFlow;

        self.options.is_blocking = true;
        let mut running = self.into_future();
        let mut outcome = None;
        crate::blocking::run(&mut |task| match Pin::new(&mut running).poll(task) {
            Poll::Ready(result) => {
                outcome = Some(result);
                ControlFlow::Break(())
            }
            Poll::Pending => ControlFlow::Continue(running.driver.as_ref().and_then(Driver::patience)),
        });
        outcome.expect("a blocking run returns when the program is over")
    }
}

impl<T, F: Future<Output = Reader<T>>, L> Program<F, L> {
    /// Runs a program whose value is a [`Reader`], and gives what is written to that as a [`Stream`].
    ///
    /// The program runs while the stream is polled, and a writer that waits for room counts as being in an `.await`.
    /// The stream ends when the program has, with its error as the last item if it fails. Dropping it cancels the program.
    pub fn stream(self) -> impl Stream<Item = Result<T, Error>> + Unpin {
        let running = self.map(|first_thread| async move { Outflow::new(first_thread.await) }).into_future();
        Streaming { running, outcome: None }
    }
}

struct Streaming<F: Future, L> {
    running: Running<F, L>,
    /// Once the program has ended. Its error is given after the values that were queued by then.
    outcome: Option<Result<(), Error>>,
}

impl<T, F: Future<Output = Outflow<T>>, L> Stream for Streaming<F, L> {
    type Item = Result<T, Error>;

    fn poll_next(self: Pin<&mut Self>, task: &mut task::Context<'_>) -> Poll<Option<Self::Item>> {
        let Self { running, outcome } = self.get_mut();
        if outcome.is_none()
            && let Poll::Ready(ended) = running.poll_outcome(task)
        {
            *outcome = Some(ended);
        }
        match (running.threads.value.as_ref().and_then(|outflow| outflow.poll_value(task)), outcome) {
            (Some(Poll::Ready(value)), _) => Poll::Ready(Some(Ok(value))),
            (_, Some(outcome)) => Poll::Ready(std::mem::replace(outcome, Ok(())).err().map(Err)),
            (_, None) => Poll::Pending,
        }
    }
}

impl<F: Future, L> IntoFuture for Program<F, L> {
    type Output = Result<F::Output, Error>;
    type IntoFuture = Running<F, L>;

    fn into_future(self) -> Running<F, L> {
        let Self { first_thread, keeper, options, .. } = self;
        let threads = Threads { first: Some(Box::pin(first_thread)), value: None, keeper };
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
pub struct Running<F: Future, L = Parallel> {
    threads: Threads<F, L>,
    options: Options,
    /// Made at the first poll, when the runtime is known.
    driver: Option<Driver>,
}

// Only the first thread is pinned, and it is boxed.
impl<F: Future, L> Unpin for Running<F, L> {}

impl<F: Future, L> Running<F, L> {
    pub(crate) fn remote(&mut self) -> Arc<Remote> {
        Arc::clone(self.driver.get_or_insert_with(|| Driver::new(&self.options)).remote())
    }

    fn poll_outcome(&mut self, task: &mut task::Context<'_>) -> Poll<Result<(), Error>> {
        let driver = self.driver.get_or_insert_with(|| Driver::new(&self.options));
        let outcome = ready!(driver.poll(task, &mut self.threads));
        self.driver = None;
        if let (Some(trace), Err(error)) = (&self.options.rules.trace, &outcome) {
            trace.note_error(trace::text_of(|| error.to_string()));
        }
        Poll::Ready(outcome)
    }
}

impl<F: Future, L> Future for Running<F, L> {
    type Output = Result<F::Output, Error>;

    fn poll(self: Pin<&mut Self>, task: &mut task::Context<'_>) -> Poll<Self::Output> {
        let this = self.get_mut();
        if let Err(error) = ready!(this.poll_outcome(task)) {
            // The program has its error already, so a panic in this destructor adds nothing.
            unwind::ignore(|| drop(this.threads.value.take()));
            return Poll::Ready(Err(error));
        }
        Poll::Ready(Ok(this.threads.value.take().expect("a finished program is not polled again")))
    }
}

impl<F: Future, L> Drop for Running<F, L> {
    fn drop(&mut self) {
        if let Some(driver) = &mut self.driver {
            driver.cancel(&mut self.threads);
        }
    }
}

impl<F: Future, L> fmt::Debug for Running<F, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Running").finish_non_exhaustive()
    }
}

/// The threads that stay with the driver.
struct Threads<F: Future, L> {
    first: Option<Pin<Box<F>>>,
    value: Option<F::Output>,
    keeper: Keeper<L>,
}

impl<F: Future, L> Residents for Threads<F, L> {
    fn poll(&mut self, thread: ThreadId, task: &mut task::Context<'_>) -> Poll<()> {
        if thread != ThreadId::FIRST {
            return self.keeper.residents().poll(thread, task);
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
            self.keeper.residents().discard(thread);
        }
    }

    fn take_reclaimed(&mut self) -> Option<Weak<dyn Clear + '_>> {
        self.keeper.residents().take_reclaimed()
    }
}

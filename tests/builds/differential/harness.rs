//! The start of the crate that runs each of `PROGRAMS` on each schedule, and prints a line
//! for each run: the program's index, the schedule, and the outcome as the reference semantics shows it.
//! It also prints each different trace.

#![allow(warnings)]

use std::any::Any;
use std::collections::BTreeSet;
use std::pin::Pin;
use std::sync::{Mutex, mpsc};
use std::time::Duration;
use tokio::runtime::Builder;

static MARKS: Mutex<Vec<u64>> = Mutex::new(Vec::new());

fn mark(number: u64) {
    MARKS.lock().unwrap().push(number);
}

#[derive(Clone, Copy, Debug)]
enum Schedule {
    CurrentThread,
    MultiThread,
    /// The only one on which the logical clock takes real time.
    Timed,
    Seed(u64),
    Shuffle(u64),
    FailFast,
    RealTime,
    /// The run that `aie::search` makes for this seed.
    Reorder(u64),
}

type Run = Pin<Box<dyn Future<Output = Result<Option<u64>, aie::Error>>>>;

macro_rules! start {
    ($schedule:ident, $trace:ident, $program:expr) => {{
        let program = $program;
        let program = match $trace {
            Some(trace) => program.trace(trace),
            None => program,
        };
        let program = match $schedule {
            Schedule::Timed => program,
            Schedule::CurrentThread | Schedule::MultiThread => program.fast_forward(),
            Schedule::Seed(seed) => program.fast_forward().seed(seed),
            Schedule::Shuffle(seed) => program.fast_forward().__shuffle(seed),
            Schedule::FailFast => program.fast_forward().fail_fast(),
            Schedule::RealTime => program.real_time(),
            Schedule::Reorder(seed) => program.fast_forward().reorder(seed),
        };
        Box::pin(async { program.await.map(|value| (&value as &dyn Any).downcast_ref().copied()) })
    }};
}

fn ending(result: Result<Option<u64>, aie::Error>) -> String {
    match result.as_ref().map_err(|error| (error, number_of(error))) {
        Ok(value) => format!("Finished({value:?})"),
        Err((aie::Error::Stuck(report), _)) => format!("Stuck({})", report.threads().len()),
        Err((aie::Error::Panicked(_), Some(number))) => format!("Panicked({number})"),
        Err((error, _)) if error.to_string().contains("decreas") => "DidNotDecrease".to_owned(),
        Err((aie::Error::Failed(_), Some(number))) => format!("Failed({number})"),
        Err((error, _)) => format!("{error:?}"),
    }
}

/// Ends the process if a run hangs, so that the test reports it instead of hanging too.
fn watchdog() -> mpsc::Sender<()> {
    let (progress, watched) = mpsc::channel();
    std::thread::spawn(move || {
        while watched.recv_timeout(Duration::from_secs(60)).is_ok() {}
        std::process::exit(0);
    });
    progress
}

fn main() {
    std::panic::set_hook(Box::new(|_| {}));
    let progress = watchdog();
    let current_thread = Builder::new_current_thread().enable_time().build().unwrap();
    let two_workers = || Builder::new_multi_thread().worker_threads(2).enable_time().build().unwrap();
    let multi_thread = two_workers();
    let mut schedules = vec![Schedule::CurrentThread, Schedule::MultiThread, Schedule::Timed];
    schedules.extend((0..8).flat_map(|seed| [Schedule::Seed(seed), Schedule::Shuffle(seed)]));
    // Tracing must not change a run, so some of each kind of schedule go without.
    let mut schedules: Vec<(Schedule, bool)> =
        schedules.into_iter().enumerate().map(|(index, it)| (it, index < 11)).collect();
    schedules.extend(
        [Schedule::CurrentThread, Schedule::MultiThread, Schedule::FailFast, Schedule::RealTime].map(|it| (it, false)),
    );
    if REORDERINGS > 0 {
        schedules = (0..REORDERINGS).map(|seed| (Schedule::Reorder(seed), false)).collect();
    }
    for (index, program) in PROGRAMS.iter().enumerate() {
        let mut traces = BTreeSet::new();
        for &(schedule, is_traced) in &schedules {
            let runtime = if matches!(schedule, Schedule::CurrentThread) { &current_thread } else { &multi_thread };
            // A run that stops at once may leave a thread computing. Dropping its runtime waits for that.
            let own = matches!(schedule, Schedule::FailFast | Schedule::RealTime).then(two_workers);
            let runtime = own.as_ref().unwrap_or(runtime);
            let trace = is_traced.then(aie::Trace::new);
            let ending = ending(runtime.block_on(program(schedule, trace.as_ref())));
            drop(own);
            traces.extend(trace.map(|trace| trace.to_string()));
            let mut marks = std::mem::take(&mut *MARKS.lock().unwrap());
            marks.sort();
            println!("{index} {schedule:?} Outcome {{ marks: {marks:?}, ending: {ending} }}");
            progress.send(()).unwrap();
        }
        for trace in traces {
            println!("{index} trace {}", trace.replace('\n', "\t"));
        }
        println!("{index} done");
    }
}

//! Running a program in every way, and counting drops.

use aie::__private::Flavour;
use aie::{Error, Program};
use std::fmt::Debug;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use tokio::runtime::{Builder, Runtime};

/// A current-thread runtime, and one with two workers.
pub fn runtimes() -> [Runtime; 2] {
    [
        Builder::new_current_thread().enable_all().build(),
        Builder::new_multi_thread().worker_threads(2).enable_all().build(),
    ]
    .map(Result::unwrap)
}

/// The outcome, which must be the same on both runtimes, under `.run()`, on several seeds, and with
/// threads that move between tasks at random.
#[track_caller]
pub fn outcome<F: Future<Output: Debug>, L: Flavour>(program: impl Fn() -> Program<F, L>) -> Result<F::Output, Error> {
    let [one, two] = runtimes();
    let expected = program().run();
    let mut others = vec![one.block_on(program().into_future()), two.block_on(program().into_future())];
    for seed in 0..8 {
        others.push(one.block_on(program().seed(seed).into_future()));
        others.push(two.block_on(program().__shuffle(seed).into_future()));
    }
    for other in others {
        assert_eq!(format!("{other:?}"), format!("{expected:?}"));
    }
    expected
}

#[track_caller]
pub fn value<F: Future<Output: Debug>, L: Flavour>(program: impl Fn() -> Program<F, L>) -> F::Output {
    outcome(program).unwrap()
}

#[track_caller]
pub fn error<F: Future<Output: Debug>, L: Flavour>(program: impl Fn() -> Program<F, L>) -> Error {
    outcome(program).unwrap_err()
}

#[track_caller]
pub fn assert_shows(error: &Error, parts: &[&str]) {
    let text = error.to_string();
    assert!(parts.iter().all(|part| text.contains(part)), "{parts:?} are not all in:\n{text}");
}

/// Counts the values that it has made, and those that have been dropped.
#[derive(Clone, Debug, Default)]
pub struct Census(Arc<[AtomicUsize; 2]>);

/// A value that is neither `Copy` nor `Clone`.
#[derive(Debug)]
pub struct Counted(Census);

impl Census {
    pub fn make(&self) -> Counted {
        self.0[0].fetch_add(1, Ordering::SeqCst);
        Counted(self.clone())
    }

    pub fn alive(&self) -> usize {
        let dropped = self.0[1].load(Ordering::SeqCst);
        self.made() - dropped
    }

    pub fn made(&self) -> usize {
        self.0[0].load(Ordering::SeqCst)
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.0[1].fetch_add(1, Ordering::SeqCst);
    }
}

/// What threads did, for a test whose program gives no value.
#[derive(Clone, Debug, Default)]
pub struct Log(Arc<Mutex<Vec<String>>>);

impl Log {
    pub fn push(&self, entry: impl ToString) {
        self.0.lock().unwrap().push(entry.to_string());
    }

    pub fn entries(&self) -> Vec<String> {
        self.0.lock().unwrap().clone()
    }
}

//! Runs a variant of a workload, checks its checksum, and times it.

use std::pin::Pin;
use std::time::Instant;

use tokio::runtime::{Builder, Runtime};

/// A run that gives a checksum.
pub type Run = Pin<Box<dyn Future<Output = u64> + Send>>;

pub struct Runtimes {
    pub two_workers: Runtime,
    pub current_thread: Runtime,
}

impl Runtimes {
    pub fn new() -> Self {
        Self {
            two_workers: Builder::new_multi_thread().worker_threads(2).enable_all().build().unwrap(),
            current_thread: Builder::new_current_thread().enable_all().build().unwrap(),
        }
    }

    pub fn both(&self) -> [&Runtime; 2] {
        [&self.two_workers, &self.current_thread]
    }
}

/// Runs `future` as a task. In `block_on` itself, every wake from a worker would cross OS threads.
pub fn as_task<T: Send + 'static>(runtime: &Runtime, future: impl Future<Output = T> + Send + 'static) -> T {
    runtime.block_on(runtime.spawn(future)).unwrap()
}

/// The seconds that `run` takes to give `checksum`.
#[track_caller]
pub fn seconds(checksum: u64, run: impl FnOnce() -> u64) -> f64 {
    let started = Instant::now();
    let result = run();
    let elapsed = started.elapsed();
    assert_eq!(result, checksum, "wrong checksum");
    elapsed.as_secs_f64()
}

/// Takes `rounds` samples of each of `count` things in turn, and gives the median of each.
pub fn interleave(rounds: usize, count: usize, mut sample: impl FnMut(usize) -> f64) -> Vec<f64> {
    let mut samples = vec![Vec::new(); count];
    for _ in 0..rounds {
        for (index, samples) in samples.iter_mut().enumerate() {
            samples.push(sample(index));
        }
    }
    samples.iter_mut().map(|samples| quantile(samples, 0.5)).collect()
}

pub fn quantile(samples: &mut [f64], fraction: f64) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[((samples.len() - 1) as f64 * fraction).round() as usize]
}

pub fn print_header(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

/// What follows a figure that has a target.
pub fn verdict(is_met: bool) -> &'static str {
    if is_met { "" } else { " (missed)" }
}

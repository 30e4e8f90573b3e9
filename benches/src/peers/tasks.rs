//! The workloads that need only tokio's tasks.

use crate::measure::Run;
use crate::work::{JOB, compute};

pub fn fib(n: u64) -> Run {
    Box::pin(async move {
        if n < 2 {
            return n;
        }
        let (a, b) = (tokio::spawn(fib(n - 1)), tokio::spawn(fib(n - 2)));
        a.await.unwrap() + b.await.unwrap()
    })
}

pub async fn spawn_and_wait(threads: u64) -> u64 {
    let mut sum = 0;
    for index in 0..threads {
        sum += tokio::spawn(async move { compute(0, index) }).await.unwrap();
    }
    sum
}

pub async fn jobs(count: u64) -> u64 {
    let tasks: Vec<_> = (0..count).map(|index| tokio::spawn(async move { compute(JOB, index) })).collect();
    let mut sum = 0;
    for task in tasks {
        sum += task.await.unwrap();
    }
    sum
}

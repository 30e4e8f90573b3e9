//! The workloads that only tokio runs.

use tokio::sync::{mpsc, oneshot};

use super::{CALLERS, WORKERS};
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

pub async fn serve(calls: u64) -> u64 {
    let (counter, mut requests) = mpsc::unbounded_channel::<(u64, oneshot::Sender<u64>)>();
    let total = tokio::spawn(async move {
        let mut total = 0;
        while let Some((amount, reply)) = requests.recv().await {
            total += amount;
            reply.send(total).unwrap();
        }
        total
    });
    for counter in vec![counter; CALLERS as usize] {
        tokio::spawn(async move {
            for _ in 0..calls / CALLERS {
                let (reply, answer) = oneshot::channel();
                counter.send((1, reply)).unwrap();
                answer.await.unwrap();
            }
        });
    }
    total.await.unwrap()
}

pub async fn deal(jobs: u64) -> u64 {
    let worker = |_| {
        let (sender, mut mailbox) = mpsc::unbounded_channel();
        let sum = tokio::spawn(async move {
            let mut sum = 0;
            while let Some(index) = mailbox.recv().await {
                sum += compute(JOB, index);
            }
            sum
        });
        (sender, sum)
    };
    let (senders, sums): (Vec<_>, Vec<_>) = (0..WORKERS).map(worker).unzip();
    (0..jobs).for_each(|index| senders[(index % WORKERS) as usize].send(index).unwrap());
    drop(senders);
    let mut total = 0;
    for sum in sums {
        total += sum.await.unwrap();
    }
    total
}

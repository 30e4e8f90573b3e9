//! Fork-join throughput: each of many actors gets the same number of small jobs, in turn.

use aie::aie;
use tokio::sync::mpsc::unbounded_channel;

use super::{pick, start, sum_of};

const WORKERS: u64 = 60;

pub fn checksum(jobs_each: u64) -> u64 {
    WORKERS * (0..jobs_each).map(|job| pick(job, 100)).sum::<u64>()
}

pub async fn on_aie(jobs_each: u64) -> u64 {
    let program = aie! {
        actor Worker(sum: u64 = 0) {
            fn work(job: u64) {
                sum += pick(job, 100);
            }
            fn total() -> u64 {
                sum
            }
        }
        let mut workers: Vec<Actor<Worker>> = Vec::new();
        for _ in 0..WORKERS {
            new worker = Worker();
            workers.push(worker);
        }
        for job in 0..jobs_each {
            for worker in &workers {
                worker.work(job);
            }
        }
        let mut sum = 0;
        for worker in &workers {
            sum += worker.total();
        }
        sum
    };
    program.await.unwrap()
}

pub async fn on_tokio(jobs_each: u64) -> u64 {
    enum Message {
        Work(u64),
        Total,
    }
    let (done, results) = unbounded_channel();
    let worker = |_| {
        let (done, mut sum) = (done.clone(), 0);
        start(move |message| match message {
            Message::Work(job) => sum += pick(job, 100),
            Message::Total => done.send(sum).unwrap(),
        })
    };
    let workers: Vec<_> = (0..WORKERS).map(worker).collect();
    for job in 0..jobs_each {
        workers.iter().for_each(|worker| worker.send(Message::Work(job)));
    }
    workers.iter().for_each(|worker| worker.send(Message::Total));
    sum_of(WORKERS, results).await
}

//! Fork-join creation: many actors are started, and each handles one message.

use aie::aie;
use tokio::sync::mpsc::unbounded_channel;

use super::{pick, start, sum_of};

pub fn checksum(actors: u64) -> u64 {
    (0..actors).map(|job| pick(job, 100)).sum()
}

pub async fn on_aie(actors: u64) -> u64 {
    let program = aie! {
        actor Worker(done: Sender<u64>) {
            fn work(job: u64) {
                set(done, pick(job, 100));
            }
        }
        new done: mailbox u64;
        for job in 0..actors {
            new worker = Worker(writer(done));
            worker.work(job);
        }
        let mut sum = 0;
        for result in done {
            sum += result;
        }
        sum
    };
    program.await.unwrap()
}

pub async fn on_tokio(actors: u64) -> u64 {
    let (done, results) = unbounded_channel();
    for job in 0..actors {
        let done = done.clone();
        start(move |job| done.send(pick(job, 100)).unwrap()).send(job);
    }
    sum_of(actors, results).await
}

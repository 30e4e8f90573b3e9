//! Workers read and write one dictionary, a tenth of the time writing. Each has keys of its own.

use std::collections::HashMap;

use aie::aie;
use tokio::sync::mpsc::unbounded_channel;

use super::{Address, pick, start, sum_of};

const WORKERS: u64 = 20;

/// The key of a worker's request, and the value if it is a write.
fn request(number: u64, left: u64) -> (u64, Option<u64>) {
    (number + WORKERS * pick(left + number, 200), (pick(left * left, 10) == 0).then_some(left))
}

fn apply(entries: &mut HashMap<u64, u64>, (key, value): (u64, Option<u64>)) -> u64 {
    entries.extend(value.map(|value| (key, value)));
    entries.get(&key).copied().unwrap_or(0)
}

pub fn checksum(requests_each: u64) -> u64 {
    let requests = (0..WORKERS).flat_map(|number| (0..requests_each).rev().map(move |left| request(number, left)));
    let mut entries = HashMap::new();
    requests.map(|request| apply(&mut entries, request)).sum()
}

pub async fn on_aie(requests_each: u64) -> u64 {
    let program = aie! {
        actor Dictionary(entries: HashMap<u64, u64> = HashMap::new()) {
            fn access(from: Actor<Worker>, request: (u64, Option<u64>)) {
                from.answer(apply(&mut entries, request));
            }
        }
        actor Worker(number: u64, left: u64, dictionary: Actor<Dictionary>, done: Sender<u64>, sum: u64 = 0) {
            #[decreases(left)]
            fn answer(value: u64) {
                sum += value;
                if left == 0 {
                    return set(done, sum);
                }
                left -= 1;
                dictionary.access(this, request(number, left));
            }
        }
        new done: mailbox u64;
        new dictionary = Dictionary();
        for number in 0..WORKERS {
            new worker = Worker(number, requests_each, dictionary, writer(done));
            worker.answer(0);
        }
        let mut sum = 0;
        for _ in 0..WORKERS {
            sum += get(done);
        }
        sum
    };
    program.await.unwrap()
}

pub async fn on_tokio(requests_each: u64) -> u64 {
    /// The receiver's own address, and a value.
    struct Answer(Address<Answer>, u64);
    let (done, results) = unbounded_channel();
    let mut entries = HashMap::new();
    let dictionary = start(move |(from, request): (Address<Answer>, _)| {
        from.send(Answer(from.clone(), apply(&mut entries, request)))
    });
    for number in 0..WORKERS {
        let (dictionary, done, mut left, mut sum) = (dictionary.clone(), done.clone(), requests_each, 0);
        let worker = start(move |Answer(this, value)| {
            sum += value;
            if left == 0 {
                return done.send(sum).unwrap();
            }
            left -= 1;
            dictionary.send((this, request(number, left)));
        });
        worker.send(Answer(worker.clone(), 0));
    }
    sum_of(WORKERS, results).await
}

//! Many actors, and what the end of an instant costs among them.

use std::time::Instant;

use aie::aie;

use crate::allocator;
use crate::measure::{Runtimes, as_task, interleave, print_header, seconds};
use crate::programs::Counter;

const ACTORS: u64 = 100_000;
const MESSAGES_EACH: u64 = 100;
const INSTANTS: u64 = 500_000;

pub fn report(runtimes: &Runtimes) {
    print_header(&["program", "two workers / current-thread"]);

    let checksum = ACTORS * (0..MESSAGES_EACH).sum::<u64>();
    let times = interleave(3, 2, |flavour| seconds(checksum, || as_task(runtimes.both()[flavour], crowd())));
    let (_, usage) = allocator::usage(|| as_task(&runtimes.two_workers, crowd()));
    println!(
        "| 100,000 actors, each with a client, and 10 million messages | {:.2} / {:.2} s, {} MB |",
        times[0],
        times[1],
        usage.peak_bytes / 1_000_000
    );

    let crowds = [0, 1_000, ACTORS];
    let costs = interleave(5, 6, |index| as_task(runtimes.both()[index % 2], instant_among(crowds[index / 2])));
    for (idle, costs) in crowds.iter().zip(costs.chunks(2)) {
        println!("| an instant with one post, among {idle} idle actors | {:.0} / {:.0} ns |", costs[0], costs[1]);
    }
}

async fn crowd() -> u64 {
    let program = aie! {
        join for _ in 0..ACTORS {
            new counter = Counter(0);
            for amount in 1..MESSAGES_EACH {
                counter.add(amount);
            }
            counter.add_and_get(0)
        }
    };
    program.await.unwrap().iter().sum()
}

/// Gives nanoseconds.
async fn instant_among(idle: u64) -> f64 {
    let program = aie! {
        let mut crowd = Vec::new();
        for _ in 0..idle {
            new bystander = Counter(0);
            crowd.push(bystander);
        }
        new counter = Counter(0);
        counter.add(0);
        let started = Instant::now();
        for _ in 0..INSTANTS {
            counter.add(1);
        }
        let time = started.elapsed();
        (time, counter.add_and_get(0), crowd.len())
    };
    let (time, total, _) = program.await.unwrap();
    assert_eq!(total, INSTANTS, "wrong checksum");
    time.as_secs_f64() * 1e9 / INSTANTS as f64
}

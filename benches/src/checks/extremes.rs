//! Programs at sizes where a careless scheduler stalls its neighbours, or stops being linear.

use std::time::{Duration, Instant};

use aie::aie;

use crate::measure::{Run, Runtimes, as_task, interleave, print_header, seconds, verdict};

const MILLION: u64 = 1_000_000;

type OfSize = fn(u64) -> Run;

pub fn report(runtimes: &Runtimes) {
    print_header(&["program", "figure", "target"]);
    let crowds: [(&str, OfSize); 2] =
        [("`join for` items", |size| Box::pin(items(size))), ("posters", |size| Box::pin(posters(size)))];
    for (title, crowd) in crowds {
        let stall = interleave(3, 1, |_| as_task(&runtimes.current_thread, longest_wait(crowd(MILLION))))[0] * 1e3;
        println!(
            "| longest wait of another task beside a million {title} | {stall:.1} ms{} | under 10 |",
            verdict(stall < 10.0)
        );
    }
    let growing: [(&str, u64, OfSize); 2] = [
        ("growth with 20,000 waiting writers, against 2,000", 2000, |size| Box::pin(waiting_writers(size))),
        ("recursion that waits at each of a million levels, against 100,000", 100_000, |size| Box::pin(deep(size))),
    ];
    for (title, size, run) in growing {
        let sizes = [size, 10 * size];
        let times = interleave(5, 2, |at| seconds(sizes[at], || as_task(&runtimes.two_workers, run(sizes[at]))));
        let growth = times[1] / times[0];
        println!("| {title} | {growth:.1} times as long{} | about 10 |", verdict(growth < 20.0));
    }
    let paused = interleave(5, 1, |_| seconds(1000, || as_task(&runtimes.two_workers, short_pauses())))[0] * 1e3;
    println!("| 1,000 pauses of 10 µs | {paused:.1} ms{} | about 10 |", verdict(paused < 20.0));
}

async fn longest_wait(busy: Run) -> f64 {
    let (busy, mut longest) = (tokio::spawn(busy), Duration::ZERO);
    while !busy.is_finished() {
        let started = Instant::now();
        tokio::task::yield_now().await;
        longest = longest.max(started.elapsed());
    }
    assert_eq!(busy.await.unwrap(), MILLION, "wrong checksum");
    longest.as_secs_f64()
}

async fn items(count: u64) -> u64 {
    aie! {
        join for _ in 0..count {
            1_u8
        }
    }
    .await
    .unwrap()
    .len() as u64
}

async fn posters(count: u64) -> u64 {
    let program = aie! {
        new all: mailbox u64;
        for _ in 0..count {
            spawn set(all, 1);
        }
        let mut sum = 0;
        for one in all {
            sum += one;
        }
        sum
    };
    program.await.unwrap()
}

/// Each reader first wants a value that its writer writes only after the stream is full.
async fn waiting_writers(pairs: u64) -> u64 {
    let program = aie! {
        join for _ in 0..pairs {
            #[capacity(1)]
            new values: stream u64;
            new go: u64;
            spawn {
                for value in 0..4 {
                    set(values, value);
                }
                set(go, 1);
            };
            let one = get(go);
            for _ in values {}
            one
        }
    };
    program.await.unwrap().iter().sum()
}

async fn deep(levels: u64) -> u64 {
    let program = aie! {
        #[decreases(left)]
        fn descend(left: u64) -> u64 {
            if left == 0 {
                return 0;
            }
            pause(Duration::ZERO);
            1 + descend(left - 1)
        }
        descend(levels)
    };
    program.await.unwrap()
}

async fn short_pauses() -> u64 {
    aie! {
        for _ in 0..1000 {
            pause(Duration::from_micros(10));
        }
        elapsed().as_micros() as u64 / 10
    }
    .await
    .unwrap()
}

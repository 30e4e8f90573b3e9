//! What threads, streams and mailboxes allocate.

use std::hint::black_box;
use std::time::Duration;

use aie::aie;
use tokio::sync::oneshot;

use crate::allocator::{bytes, usage};
use crate::measure::{Runtimes, as_task, print_header, verdict};
use crate::work::compute;

const IDLE: isize = 100_000;

pub fn report(runtimes: &Runtimes) {
    print_header(&["program", "memory"]);
    let one_thread = &runtimes.current_thread;

    let (thread, _) = usage(|| as_task(one_thread, idle_thread()));
    let (task, _) = usage(|| as_task(one_thread, idle_task()));
    let verdict = verdict(4 * thread <= 5 * task);
    println!(
        "| an idle thread with two addresses | {thread} bytes{verdict}; a task that awaits one `oneshot` takes {task} |"
    );

    let (unused, _) = usage(|| as_task(one_thread, unused_stream()));
    println!("| an unused stream of capacity 1,000,000 | {unused} bytes |");

    for values in [1_000_000, 100_000_000] {
        let (sum, used) = usage(|| as_task(one_thread, slow_consumer(values)));
        assert_eq!(sum, (0..values).map(|value| value + 2).sum::<u64>(), "wrong checksum");
        println!(
            "| {values} values through four stages, the last slow | peak {} bytes, {} allocations |",
            used.peak_bytes, used.allocations
        );
    }
    for values in [10_000, 1_000_000] {
        let (count, used) = usage(|| as_task(&runtimes.two_workers, slow_actor(values)));
        assert_eq!(count, values, "wrong checksum");
        println!("| {values} values from a fast stream to a slow actor | peak {} bytes |", used.peak_bytes);
    }
}

async fn idle_thread() -> isize {
    let program = aie! {
        let mut ends: Vec<(Promise<u64>, Pending<u64>)> = Vec::with_capacity(IDLE as usize);
        let before = bytes();
        for _ in 0..IDLE {
            new input: u64;
            new output: u64;
            spawn set(output, get(input));
            ends.push((writer(input), reader(output)));
        }
        pause(Duration::ZERO);
        let each = (bytes() - before) / IDLE;
        for (input, _output) in ends {
            set(input, 0);
        }
        each
    };
    program.await.unwrap()
}

async fn idle_task() -> isize {
    let mut ends = Vec::with_capacity(IDLE as usize);
    let before = bytes();
    for _ in 0..IDLE {
        let (write, input) = oneshot::channel::<u64>();
        ends.push((write, tokio::spawn(async move { input.await.unwrap() })));
    }
    let each = (bytes() - before) / IDLE;
    for (write, task) in ends {
        write.send(0).unwrap();
        task.await.unwrap();
    }
    each
}

async fn unused_stream() -> isize {
    let program = aie! {
        let before = bytes();
        #[capacity(1_000_000)]
        new unused: stream u64;
        let ends = (writer(unused), reader(unused));
        let after = bytes();
        black_box(ends);
        after - before
    };
    program.await.unwrap()
}

async fn slow_consumer(values: u64) -> u64 {
    let program = aie! {
        new first: stream u64;
        new second: stream u64;
        new third: stream u64;
        spawn for value in 0..values {
            set(first, value);
        };
        spawn for value in first {
            set(second, value + 1);
        };
        spawn for value in second {
            set(third, value + 1);
        };
        let mut sum = 0;
        for value in third {
            // This makes the consumer several times as slow as the other stages together.
            if value % 32 == 0 {
                black_box(compute(1, value));
            }
            sum += value;
        }
        sum
    };
    program.await.unwrap()
}

async fn slow_actor(values: u64) -> u64 {
    let program = aie! {
        actor Slow(count: u64) {
            fn take(value: u64) {
                black_box(compute(1, value));
                count += 1;
            }
            fn count() -> u64 {
                count
            }
        }
        new slow = Slow(0);
        new fast: stream u64;
        spawn for value in 0..values {
            set(fast, value);
        };
        for value in fast {
            slow.take(value);
        }
        slow.count()
    };
    program.await.unwrap()
}

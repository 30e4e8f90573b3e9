//! Whether work that could use a second core gets one.

use std::pin::Pin;

use aie::aie;

use crate::measure::{Runtimes, as_task, interleave, print_header, seconds};
use crate::work::{JOB, compute};

const NUMBERS: u64 = 10_000_000;
const CUT_OFF: usize = 10_000;
const CHEAP_THREADS: u64 = 10_000;
const HEAVY_THREADS: u64 = 256;

pub fn report(runtimes: &Runtimes) {
    print_header(&["program", "times as fast on two workers as on one thread", "milliseconds"]);

    let numbers: Vec<u64> = (0..NUMBERS).map(scramble).collect();
    let mut sorted = numbers.clone();
    sorted.sort_unstable();
    let times = interleave(7, 4, |variant| {
        let (numbers, mut result) = (numbers.clone(), Vec::new());
        let time = seconds(NUMBERS, || {
            let runtime = runtimes.both()[variant % 2];
            result =
                if variant < 2 { as_task(runtime, merge_sort(numbers)) } else { as_task(runtime, by_hand(numbers)) };
            result.len() as u64
        });
        assert!(result == sorted, "wrongly sorted");
        time
    });
    print_gain("merge sort of ten million numbers", &times[..2]);
    print_gain("the same with `tokio::spawn`, for comparison", &times[2..]);

    let checksum = (0..CHEAP_THREADS).map(|index| compute(0, index)).sum::<u64>()
        + (0..HEAVY_THREADS).map(|index| compute(JOB, index)).sum::<u64>();
    let times = interleave(5, 2, |flavour| seconds(checksum, || as_task(runtimes.both()[flavour], turning_heavy())));
    print_gain("one site starts 10,000 cheap threads, then 256 of 2 ms", &times);
}

fn print_gain(title: &str, times: &[f64]) {
    let gain = times[1] / times[0];
    println!("| {title} | {gain:.2} | {:.0} / {:.0} |", times[0] * 1e3, times[1] * 1e3);
}

fn scramble(index: u64) -> u64 {
    let mixed = index.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ (mixed >> 31)).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}

/// The program of `examples/merge_sort.rs`.
async fn merge_sort(numbers: Vec<u64>) -> Vec<u64> {
    let program = aie! {
        #[decreases(numbers.len())]
        fn sort(mut numbers: Vec<u64>) -> Vec<u64> {
            if numbers.len() <= CUT_OFF {
                numbers.sort();
                return numbers;
            }
            let right = numbers.split_off(numbers.len() / 2);
            let (left, right) = join(sort(numbers), sort(right));
            merge(left, right)
        }
        sort(numbers)
    };
    program.await.unwrap()
}

fn by_hand(mut numbers: Vec<u64>) -> Pin<Box<dyn Future<Output = Vec<u64>> + Send>> {
    Box::pin(async move {
        if numbers.len() <= CUT_OFF {
            numbers.sort();
            return numbers;
        }
        let right = numbers.split_off(numbers.len() / 2);
        let (left, right) = (tokio::spawn(by_hand(numbers)), tokio::spawn(by_hand(right)));
        merge(left.await.unwrap(), right.await.unwrap())
    })
}

fn merge(left: Vec<u64>, right: Vec<u64>) -> Vec<u64> {
    let mut merged = Vec::with_capacity(left.len() + right.len());
    let mut right = right.into_iter().peekable();
    for number in left {
        while let Some(smaller) = right.next_if(|other| *other < number) {
            merged.push(smaller);
        }
        merged.push(number);
    }
    merged.extend(right);
    merged
}

async fn turning_heavy() -> u64 {
    let program = aie! {
        let mut sum = 0;
        for (threads, microseconds) in [(CHEAP_THREADS, 0), (HEAVY_THREADS, JOB)] {
            let values: Vec<u64> = join for index in 0..threads {
                compute(microseconds, index)
            };
            sum += values.iter().sum::<u64>();
        }
        sum
    };
    program.await.unwrap()
}

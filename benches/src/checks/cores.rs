//! Whether work that could use a second core gets one.

use aie::aie;

use crate::measure::{Runtimes, as_task, interleave, print_header, seconds, verdict};
use crate::work::{JOB, compute};

const NUMBERS: u64 = 10_000_000;
const CHEAP_THREADS: u64 = 10_000;
const HEAVY_THREADS: u64 = 256;

pub fn report(runtimes: &Runtimes) {
    print_header(&["program", "times as fast on two workers as on one thread", "milliseconds"]);

    let numbers: Vec<u64> = (0..NUMBERS).map(scramble).collect();
    let mut sorted = numbers.clone();
    sorted.sort_unstable();
    let times = interleave(5, 2, |flavour| {
        let (numbers, mut result) = (numbers.clone(), Vec::new());
        let time = seconds(NUMBERS, || {
            result = as_task(runtimes.both()[flavour], merge_sort(numbers));
            result.len() as u64
        });
        assert!(result == sorted, "wrongly sorted");
        time
    });
    print_gain("merge sort of ten million numbers", &times);

    let checksum = (0..CHEAP_THREADS).map(|index| compute(0, index)).sum::<u64>()
        + (0..HEAVY_THREADS).map(|index| compute(JOB, index)).sum::<u64>();
    let times = interleave(5, 2, |flavour| seconds(checksum, || as_task(runtimes.both()[flavour], turning_heavy())));
    print_gain("one site starts 10,000 cheap threads, then 256 of 2 ms", &times);
}

fn print_gain(title: &str, times: &[f64]) {
    let gain = times[1] / times[0];
    println!("| {title} | {gain:.2}{} | {:.0} / {:.0} |", verdict(gain >= 1.6), times[0] * 1e3, times[1] * 1e3);
}

fn scramble(index: u64) -> u64 {
    let mixed = index.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ (mixed >> 31)).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}

async fn merge_sort(numbers: Vec<u64>) -> Vec<u64> {
    let program = aie! {
        #[decreases(numbers.len())]
        fn sort(mut numbers: Vec<u64>) -> Vec<u64> {
            if numbers.len() <= 4096 {
                numbers.sort();
                return numbers;
            }
            let right = numbers.split_off(numbers.len() / 2);
            let (left, right) = join(sort(numbers), sort(right));
            merge(&left, &right)
        }
        sort(numbers)
    };
    program.await.unwrap()
}

fn merge(mut left: &[u64], mut right: &[u64]) -> Vec<u64> {
    let mut merged = Vec::with_capacity(left.len() + right.len());
    while let (Some(&a), Some(&b)) = (left.first(), right.first()) {
        merged.push(a.min(b));
        if a <= b { left = &left[1..] } else { right = &right[1..] }
    }
    merged.extend_from_slice(left);
    merged.extend_from_slice(right);
    merged
}

async fn turning_heavy() -> u64 {
    let program = aie! {
        let mut sum = 0;
        for (threads, microseconds) in [(CHEAP_THREADS, 0), (HEAVY_THREADS, JOB)] {
            let values: Vec<u64> = join for index in 0..threads { compute(microseconds, index) };
            sum += values.iter().sum::<u64>();
        }
        sum
    };
    program.await.unwrap()
}

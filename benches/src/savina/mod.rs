//! Fifteen programs of the Savina suite, written anew.
//!
//! The suite is from *Savina - An Actor Benchmark Suite*, by Shams Imam and Vivek Sarkar (AGERE 2014). Each program
//! here has a version in aie, one on another library (`on_tokio`, which `library.rs` can move to others), and a checksum that does
//! not depend on the order of delivery. Only `philosophers` and `barber` need an `allow`: both retry until they succeed.

mod bank;
mod barber;
mod big;
mod bounded_buffer;
mod chameneos;
mod counting;
mod creation;
mod dictionary;
mod fibonacci;
pub mod library;
mod philosophers;
mod ping_pong;
mod queens;
mod sieve;
mod thread_ring;
mod throughput;

use library::{Address, start, start_async};
use tokio::sync::mpsc::UnboundedReceiver;

use crate::workloads::Workload;

/// Each with its size, one that makes about ten times the work, the work in a size, and its target on two workers.
pub fn all() -> Vec<Workload> {
    macro_rules! workloads {
        ($($program:ident($size:literal, $tenfold:literal, $operations:expr, $target:literal): $title:literal,)*) => {
            vec![$(Workload {
                key: stringify!($program),
                title: concat!("Savina ", $title),
                size: $size,
                tenfold: $tenfold,
                operations: $operations,
                checksum: $program::checksum,
                targets: [$target, 0.0],
                aie: |size| Box::pin($program::on_aie(size)),
                tokio: |size| Box::pin($program::on_tokio(size)),
            }),*]
        };
    }
    workloads! {
        ping_pong(100_000, 1_000_000, |n| n, 6.0): "ping-pong",
        thread_ring(200_000, 2_000_000, |n| n, 5.0): "thread ring",
        counting(1_000_000, 10_000_000, |n| n, 5.0): "counting",
        throughput(5_000, 50_000, |n| n, 0.0): "fork-join throughput",
        creation(40_000, 400_000, |n| n, 0.0): "fork-join creation",
        fibonacci(25, 30, |n| 2 * fibonacci::checksum(n + 1) - 1, 1.5): "Fibonacci",
        chameneos(50_000, 500_000, |n| n, 0.0): "chameneos",
        big(1_000, 10_000, |n| 120 * n, 1.5): "big",
        dictionary(5_000, 50_000, |n| n, 0.0): "dictionary",
        bounded_buffer(2_000, 20_000, |n| n, 0.0): "bounded buffer",
        philosophers(2_000, 20_000, |n| n, 0.0): "philosophers",
        barber(1_000, 3_000, |n| n * n, 0.0): "barber",
        bank(50_000, 500_000, |n| n, 2.0): "bank",
        queens(10, 11, queens::checksum, 0.0): "N-queens",
        sieve(100_000, 400_000, |n| n * n.isqrt() / 300, 0.0): "sieve",
    }
}

/// The sum of the next `count` results.
async fn sum_of(count: u64, mut results: UnboundedReceiver<u64>) -> u64 {
    let mut sum = 0;
    for _ in 0..count {
        sum += results.recv().await.unwrap();
    }
    sum
}

/// A number below `bound` that depends only on `seed`.
fn pick(seed: u64, bound: u64) -> u64 {
    (seed.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) % bound
}

#[cfg(test)]
mod tests {
    #[test]
    fn both_versions_give_the_checksum() {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build().unwrap();
        for benchmark in super::all() {
            for size in [4, benchmark.size.min(600) / 2, benchmark.size.isqrt() * 10]
                .into_iter()
                .filter(|&size| size <= benchmark.size)
            {
                let results = [benchmark.aie, benchmark.tokio].map(|run| runtime.block_on(run(size)));
                assert_eq!(results, [(benchmark.checksum)(size); 2], "{} of size {size}", benchmark.title);
            }
        }
    }
}

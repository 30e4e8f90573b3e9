//! Fifteen programs of the Savina suite, written anew.
//!
//! The suite is from *Savina - An Actor Benchmark Suite*, by Shams Imam and Vivek Sarkar (AGERE 2014). Each program
//! here has a version in aie, one with a tokio task and an unbounded channel for each actor, and a checksum that does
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
mod philosophers;
mod ping_pong;
mod queens;
mod sieve;
mod thread_ring;
mod throughput;

use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use crate::measure::Run;

/// One program of the suite.
pub struct Benchmark {
    pub key: &'static str,
    pub title: &'static str,
    pub size: u64,
    /// What both versions give for a size, worked out without actors.
    pub checksum: fn(u64) -> u64,
    pub aie: fn(u64) -> Run,
    pub tokio: fn(u64) -> Run,
}

pub fn all() -> Vec<Benchmark> {
    macro_rules! benchmarks {
        ($($program:ident($size:literal): $title:literal,)*) => {
            vec![$(Benchmark {
                key: stringify!($program),
                title: $title,
                size: $size,
                checksum: $program::checksum,
                aie: |size| Box::pin($program::on_aie(size)),
                tokio: |size| Box::pin($program::on_tokio(size)),
            }),*]
        };
    }
    benchmarks! {
        ping_pong(100_000): "ping-pong",
        thread_ring(200_000): "thread ring",
        counting(400_000): "counting",
        throughput(5_000): "fork-join throughput",
        creation(40_000): "fork-join creation",
        fibonacci(22): "Fibonacci",
        chameneos(100_000): "chameneos",
        big(1_000): "big",
        dictionary(5_000): "dictionary",
        bounded_buffer(2_000): "bounded buffer",
        philosophers(2_000): "philosophers",
        barber(1_000): "barber",
        bank(50_000): "bank",
        queens(10): "N-queens",
        sieve(100_000): "sieve",
    }
}

/// The handle of an actor on tokio.
struct Address<M>(UnboundedSender<M>);

impl<M> Address<M> {
    fn send(&self, message: M) {
        // An actor that has been stopped needs no more messages.
        let _ = self.0.send(message);
    }
}

impl<M> Clone for Address<M> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

/// Starts a task that handles messages until no address of it is left.
fn start<M: Send + 'static>(mut handle: impl FnMut(M) + Send + 'static) -> Address<M> {
    let (sender, mut mailbox) = unbounded_channel();
    tokio::spawn(async move {
        while let Some(message) = mailbox.recv().await {
            handle(message);
        }
    });
    Address(sender)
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

//! Fork-join and heavy jobs on a pool of two threads.

use std::sync::LazyLock;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::work::{JOB, compute};

static POOL: LazyLock<ThreadPool> = LazyLock::new(|| ThreadPoolBuilder::new().num_threads(2).build().unwrap());

pub fn fib(n: u64) -> u64 {
    fn fork(n: u64) -> u64 {
        if n < 2 {
            return n;
        }
        let (a, b) = rayon::join(|| fork(n - 1), || fork(n - 2));
        a + b
    }
    POOL.install(|| fork(n))
}

pub fn jobs(count: u64) -> u64 {
    POOL.install(|| (0..count).into_par_iter().map(|index| compute(JOB, index)).sum())
}

//! Fork-join on two threads that share work at heartbeats.

use std::num::NonZero;
use std::sync::LazyLock;

use chili::{Config, Scope, ThreadPool};

static POOL: LazyLock<ThreadPool> =
    LazyLock::new(|| ThreadPool::with_config(Config { thread_count: NonZero::new(2), ..Config::default() }));

pub fn fib(n: u64) -> u64 {
    fn fork(scope: &mut Scope<'_>, n: u64) -> u64 {
        if n < 2 {
            return n;
        }
        let (a, b) = scope.join(|scope| fork(scope, n - 1), |scope| fork(scope, n - 2));
        a + b
    }
    fork(&mut POOL.scope(), n)
}

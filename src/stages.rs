//! Ready-made stages for pipelines of streams, written in aie.
//!
//! A program imports one with `use fn`, and usually runs it in a thread of its own. A stage returns when its input has
//! closed and it has written all that it has to. Its outputs then close.
//!
//! ```
//! use std::time::Duration;
//!
//! let program = aie::aie! {
//!     use fn aie::stages::{batch, map};
//!     new numbers: stream u64;
//!     new squares: stream u64;
//!     new batches: stream Vec<u64>;
//!     spawn for n in 1..=5 { set(numbers, n); };
//!     spawn map(reader(numbers), writer(squares), 4, |n| n * n);
//!     spawn batch(reader(squares), writer(batches), 2, Duration::from_secs(1));
//!     let mut all = Vec::new();
//!     for batch in batches { all.push(batch); }
//!     all
//! };
//! assert_eq!(program.run()?, [vec![1, 4], vec![9, 16], vec![25]]);
//! # Ok::<(), aie::Error>(())
//! ```

// In this crate alone, rustc does not take the imports that the macro generates for another crate's.
#![allow(unused_imports)]

use std::sync::Arc;
use std::time::Duration;

/// For each value that `map` works on, how many may wait to be written.
const BACKLOG: usize = 4;

crate::aie! {
    /// Applies `f` to up to `n` values at once, and writes each result, in order, as soon as it can.
    ///
    /// While an earlier value is slow or `output` is full, it goes on until it holds about `4 * n` results.
    /// The program fails if `n` is 0.
    pub fn map<A, B, F>(input: Reader<A>, output: Writer<B>, n: usize, f: F)
    where
        A: Send + 'static,
        B: Send + 'static,
        F: Fn(A) -> B + Send + Sync + 'static,
    {
        let !f = !Arc::new(f);
        #[capacity(n)]
        new jobs: stream (A, Promise<B>);
        join(
            in_order(input, output, n, writer(jobs)),
            #[limit(n)] join for (value, result) in jobs {
                set(result, f(value))
            },
        );
    }

    /// As [`map()`], for an `f` that gives a future.
    ///
    /// On the logical clock, posts and timers wait while any of those futures does.
    pub fn map_async<A, B, F, Work>(input: Reader<A>, output: Writer<B>, n: usize, f: F)
    where
        A: Send + 'static,
        B: Send + 'static,
        F: Fn(A) -> Work + Send + Sync + 'static,
        Work: Future<Output = B> + Send + 'static,
    {
        let !f = !Arc::new(f);
        #[capacity(n)]
        new jobs: stream (A, Promise<B>);
        join(
            in_order(input, output, n, writer(jobs)),
            #[limit(n)] join for (value, result) in jobs {
                set(result, f(value).await)
            },
        );
    }

    /// Makes a job of each value, and writes the results in the order of the values.
    fn in_order<A, B>(input: Reader<A>, output: Writer<B>, n: usize, jobs: Writer<(A, Promise<B>)>)
    where
        A: Send + 'static,
        B: Send + 'static,
    {
        assert!(n > 0, "a stage must work on at least one value at once");
        #[capacity(n.saturating_mul(BACKLOG))]
        new results: stream Pending<B>;
        join(
            for value in input {
                new result: B;
                set(results, reader(result));
                set(jobs, (value, writer(result)));
            },
            for result in results {
                set(output, get(result));
            },
        );
    }

    /// Writes a `Vec` when it has `size` values, or `wait` after its first, or when `input` closes.
    ///
    /// It writes no empty one. The program fails if `size` is 0.
    pub fn batch<A: Send + 'static>(input: Reader<A>, output: Writer<Vec<A>>, size: usize, wait: Duration) {
        assert!(size > 0, "a batch must have room for at least one value");
        for first in input {
            let (mut values, start) = (vec![first], elapsed());
            for _ in 1..size {
                let left = wait.saturating_sub(elapsed() - start);
                let Some(Some(value)) = within(left, next(input)) else { break };
                values.push(value);
            }
            set(output, values);
        }
    }

    /// Writes a clone of each value to each of `outputs`, in their order. The slowest holds it back.
    pub fn broadcast<A: Clone + Send + 'static>(input: Reader<A>, outputs: Vec<Writer<A>>) {
        let mut outputs = outputs;
        for value in input {
            let copies = std::iter::repeat_n(value, outputs.len());
            for (index, copy) in copies.enumerate() {
                set(outputs[index], copy);
            }
        }
    }
}

//! aie's side of each workload.

use aie::aie;

use crate::peers::{CALLERS, WORKERS};
use crate::work::{JOB, PIPELINE_CAPACITY, compute};

pub async fn ping_pong(round_trips: u64) -> u64 {
    let program = aie! {
        #[capacity(1)]
        new ping: stream u64;
        #[capacity(1)]
        new pong: stream u64;
        spawn for value in ping {
            set(pong, value + 1);
        };
        let mut value = 0;
        for _ in 0..round_trips {
            set(ping, value);
            value = get(pong);
        }
        value
    };
    program.await.unwrap()
}

// A place that starts threads learns how heavy they are, and a generic function is one place. A
// macro gives the cheap pipeline and the heavy one places of their own, as two programs would have.
macro_rules! pipeline {
    ($name:ident, $microseconds:literal) => {
        pub async fn $name(values: u64) -> u64 {
            let program = aie! {
                #[capacity(PIPELINE_CAPACITY)] new first: stream u64;
                #[capacity(PIPELINE_CAPACITY)] new second: stream u64;
                #[capacity(PIPELINE_CAPACITY)] new third: stream u64;
                spawn for value in 0..values { set(first, compute($microseconds, value)); };
                spawn for value in first { set(second, compute($microseconds, value)); };
                spawn for value in second { set(third, compute($microseconds, value)); };
                let mut sum = 0;
                for value in third { sum += compute($microseconds, value); }
                sum
            };
            program.await.unwrap()
        }
    };
}

pipeline!(cheap_pipeline, 0);
pipeline!(heavy_pipeline, 2);

pub async fn ring(threads: u64, hops: u64) -> u64 {
    let program = aie! {
        #[capacity(1)]
        new start: stream u64;
        let mut last: Reader<u64> = reader(start);
        for _ in 1..threads {
            #[capacity(1)]
            new link: stream u64;
            let previous = last;
            spawn for token in previous {
                set(link, token + 1);
            };
            last = reader(link);
        }
        let mut token = 0;
        for _ in 0..hops / threads {
            set(start, token + 1);
            token = get(last);
        }
        token
    };
    program.await.unwrap()
}

pub async fn fib(n: u64) -> u64 {
    let program = aie! {
        #[decreases(n)]
        fn fib(n: u64) -> u64 {
            if n < 2 {
                return n;
            }
            let (a, b) = join(fib(n - 1), fib(n - 2));
            a + b
        }
        fib(n)
    };
    program.await.unwrap()
}

pub async fn spawn_and_wait(threads: u64) -> u64 {
    let program = aie! {
        let mut sum = 0;
        for index in 0..threads {
            new result: u64;
            spawn set(result, compute(0, index));
            sum += get(result);
        }
        sum
    };
    program.await.unwrap()
}

aie! {
    pub actor Counter(total: u64) {
        fn add(amount: u64) {
            total += amount;
        }
        fn add_and_get(amount: u64) -> u64 {
            total += amount;
            total
        }
    }
}

pub async fn post(clients: u64, posts: u64) -> u64 {
    let program = aie! {
        new counter = Counter(0);
        join for _ in 0..clients {
            for amount in 0..posts / clients {
                counter.add(amount);
            }
        };
        counter.add_and_get(0)
    };
    program.await.unwrap()
}

pub async fn call(calls: u64) -> u64 {
    let program = aie! {
        new counter = Counter(0);
        let mut total = 0;
        for amount in 0..calls {
            total = counter.add_and_get(amount);
        }
        total
    };
    program.await.unwrap()
}

pub async fn jobs(count: u64) -> u64 {
    let program = aie! {
        join for index in 0..count {
            compute(JOB, index)
        }
    };
    program.await.unwrap().iter().sum()
}

/// Tasks of Rust's call one started actor.
pub async fn serve(is_real_time: bool, calls: u64) -> u64 {
    let program = aie! {
        new counter = Counter(0);
        counter
    };
    let counter = if is_real_time { program.real_time() } else { program }.start().await.unwrap();
    let caller = |_| {
        let counter = counter.clone();
        tokio::spawn(async move {
            for _ in 0..calls / CALLERS {
                counter.add_and_get(1).await.unwrap();
            }
        })
    };
    for caller in (0..CALLERS).map(caller).collect::<Vec<_>>() {
        caller.await.unwrap();
    }
    counter.add_and_get(0).await.unwrap()
}

pub async fn deal(jobs: u64) -> u64 {
    let program = aie! {
        actor Worker(sum: u64) {
            fn work(index: u64) {
                sum += compute(JOB, index);
            }
            fn sum() -> u64 {
                sum
            }
        }
        let mut workers: Vec<Actor<Worker>> = Vec::new();
        for _ in 0..WORKERS {
            new worker = Worker(0);
            workers.push(worker);
        }
        for index in 0..jobs {
            workers[(index % WORKERS) as usize].work(index);
        }
        let mut sum = 0;
        for worker in &workers {
            sum += worker.sum();
        }
        sum
    };
    program.await.unwrap()
}

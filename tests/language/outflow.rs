//! Readers that Rust reads as streams.

use crate::support::{Census, assert_shows, runtimes};
use aie::aie;
use futures_util::{StreamExt, TryStreamExt};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::Duration;
use tokio::time::sleep;

const SECOND: Duration = Duration::from_secs(1);

aie! {
    actor Source(written: Arc<AtomicU64>) {
        fn count(end: u64) -> Reader<u64> {
            #[capacity(4)]
            new numbers: stream u64;
            let written = Arc::clone(&written);
            #[background]
            spawn for n in 0..end {
                set(numbers, n);
                written.store(n + 1, SeqCst);
            };
            reader(numbers)
        }

        fn crash() {
            panic!("crashed");
        }
    }

    actor Topic(subscriber: Sender<u64>) {
        fn publish(n: u64) {
            set(subscriber, n);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_slow_consumer_holds_the_writer_back_and_one_that_leaves_cancels_it() {
    for is_real_time in [false, true] {
        let (census, written) = (Census::default(), Arc::new(AtomicU64::new(0)));
        let (held, counter) = (census.make(), Arc::clone(&written));
        let program = aie! {
            #[capacity(4)]
            new numbers: stream u64;
            spawn {
                let _held = held;
                for n in 0..100_000 {
                    set(numbers, n);
                    counter.store(n + 1, SeqCst);
                }
            };
            reader(numbers)
        };
        let mut numbers = if is_real_time { program.real_time() } else { program }.stream();
        for n in 0..50 {
            assert_eq!(numbers.next().await.unwrap().unwrap(), n);
            sleep(SECOND).await;
            assert!(written.load(SeqCst) <= n + 5);
        }
        assert_eq!(census.alive(), 1);
        drop(numbers);
        assert_eq!(census.alive(), 0);
    }
}

#[test]
fn a_programs_stream_gives_its_values_and_then_its_error() {
    for (runtime, is_real_time) in runtimes().iter().flat_map(|runtime| [(runtime, false), (runtime, true)]) {
        let program = aie! {
            new numbers: stream u32;
            spawn {
                pause(Duration::ZERO);
                for text in ["1", "2", "x", "4"] {
                    set(numbers, text.parse()?);
                }
            };
            reader(numbers)
        };
        let numbers = if is_real_time { program.real_time() } else { program }.stream();
        let [one, two, error] = runtime.block_on(numbers.collect::<Vec<_>>()).try_into().unwrap();
        assert_eq!((one.unwrap(), two.unwrap()), (1, 2));
        error.unwrap_err().downcast::<std::num::ParseIntError>().unwrap();
    }
}

#[tokio::test(start_paused = true)]
async fn a_stream_keeps_a_background_source_going_until_it_closes() {
    let program = aie! {
        new ticks: stream Duration;
        #[background]
        spawn for _ in 0..3 {
            pause(SECOND);
            set(ticks, elapsed());
        };
        #[background]
        spawn pause(SECOND * 1_000_000);
        reader(ticks)
    };
    let started = tokio::time::Instant::now();
    assert_eq!(program.stream().try_collect::<Vec<_>>().await.unwrap(), [SECOND, SECOND * 2, SECOND * 3]);
    assert_eq!(started.elapsed().as_secs(), 3);
}

#[tokio::test(start_paused = true)]
async fn posts_to_a_bounded_mailbox_have_one_order_however_rust_reads() {
    let mut orders = Vec::new();
    for pauses_every in [1, 3, 100] {
        let program = aie! {
            #[capacity(2)]
            new all: mailbox u32;
            for sender in 0..3 {
                spawn for n in 0..4 {
                    set(all, sender * 10 + n);
                };
            }
            reader(all)
        };
        let (mut all, mut order) = (program.stream(), Vec::new());
        while let Some(value) = all.try_next().await.unwrap() {
            order.push(value);
            sleep(SECOND * u32::from(order.len() % pauses_every == 0)).await;
        }
        orders.push(order);
    }
    assert_eq!(orders, [[0, 10, 1, 11, 2, 12, 3, 13, 20, 21, 22, 23]; 3]);
}

#[test]
fn a_reader_from_a_started_actor_gives_every_value() {
    for (runtime, is_real_time) in runtimes().iter().flat_map(|runtime| [(runtime, false), (runtime, true)]) {
        runtime.block_on(async {
            let program = aie! {
                new source = Source(Arc::default());
                source
            };
            let source = if is_real_time { program.real_time() } else { program }.start().await.unwrap();
            let numbers = source.count(2000).await.unwrap().into_stream();
            drop(source);
            assert_eq!(numbers.try_collect::<Vec<_>>().await.unwrap(), Vec::from_iter(0..2000));
        });
    }
}

#[tokio::test(start_paused = true)]
async fn dropping_its_stream_stops_a_background_writer_and_a_failure_ends_it() {
    let written = Arc::new(AtomicU64::new(0));
    let counter = Arc::clone(&written);
    let source = aie! {
        new source = Source(counter);
        source
    }
    .real_time()
    .start()
    .await
    .unwrap();
    let mut numbers = source.count(u64::MAX).await.unwrap().into_stream();
    assert_eq!(numbers.next().await.unwrap().unwrap(), 0);
    drop(numbers);
    sleep(SECOND).await;
    assert_eq!(Arc::strong_count(&written), 2, "the writer has been dropped");

    let numbers = source.count(u64::MAX).await.unwrap().into_stream();
    source.crash().await.unwrap_err();
    assert_shows(&numbers.try_collect::<Vec<_>>().await.unwrap_err(), &["crashed"]);
}

#[tokio::test]
async fn a_shutdown_ends_the_streams_of_subscribers() {
    let (give, given) = std::sync::mpsc::channel();
    let program = aie! {
        new news: mailbox u64;
        new topic = Topic(writer(news));
        give.send(reader(news)).unwrap();
        topic
    };
    let topic = program.start().await.unwrap();
    let news = given.recv().unwrap().into_stream();
    topic.publish(1).await.unwrap();
    aie::shutdown(topic.clone()).await.unwrap();
    assert_eq!(news.try_collect::<Vec<_>>().await.unwrap(), [1]);
}

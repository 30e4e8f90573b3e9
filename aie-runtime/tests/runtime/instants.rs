use std::time::Duration;

use crate::support::*;

#[test]
fn posts_arrive_instant_by_instant_in_thread_order() {
    let posts = outcome(|| async {
        let (mut sender, reader) = mailbox(false, X);
        for name in ["a", "b"] {
            let mut sender = sender.clone();
            spawn(here!(), async move {
                let mut child = sender.clone();
                spawn(here!(), async move { child.__set(format!("{name}-child"), X).await });
                sender.__set(format!("{name}1"), X).await;
                sender.__set(format!("{name}2"), X).await;
            });
        }
        sender.__set("first".to_owned(), X).await;
        drop(sender);
        drain(reader).await.join(" ")
    });
    assert_eq!(posts.unwrap(), "a-child a1 b-child b1 first a2 b2");
}

#[test]
fn thread_order_holds_down_a_long_chain() {
    const DEPTH: u32 = 100_000;
    // Each link posts twice, so that threads are compared all the while the chain grows.
    fn link(depth: u32, mut steps: Sender<()>, mut last: Sender<u32>) {
        spawn(here!(), async move {
            let mut sibling = steps.clone();
            spawn(here!(), async move { sibling.__set((), X).await });
            steps.__set((), X).await;
            if depth < DEPTH {
                link(depth + 1, steps, last.clone());
            }
            pause(HOUR).await;
            last.__set(depth, X).await;
        });
    }
    let chain = aie(async {
        let (last, depths) = mailbox(false, X);
        link(1, mailbox(false, X).0, last);
        drain(depths).await
    });
    assert!(chain.fast_forward().run().unwrap().into_iter().eq((1..=DEPTH).rev()));
}

#[test]
fn a_time_out_is_decided_before_any_thread_resumes() {
    let reads = outcome(|| async {
        let (mut writer, mut reader) = stream(1, X);
        spawn(here!(), async move {
            pause(HOUR).await;
            writer.__set(1, X).await;
        });
        let tied = within(HOUR, reader.__get(X)).await;
        let next = within(Duration::ZERO, reader.__get(X)).await;
        (tied, next, elapsed())
    });
    assert_eq!(reads, Ok((None, Some(1), HOUR)));
}

#[test]
fn a_time_out_that_is_not_needed_leaves_the_clock_alone() {
    let time = outcome(|| async {
        assert_eq!(within(HOUR, total(&account(3))).await, Some(3));
        pause(2 * HOUR).await;
        elapsed()
    });
    assert_eq!(time, Ok(2 * HOUR));
}

#[test]
fn a_reader_that_timed_out_does_not_swallow_a_bags_wake() {
    let value = outcome(|| async {
        let bag = Bag::new();
        let (impatient, patient) = (bag.clone(), bag.clone());
        spawn(here!(), async move { assert_eq!(within(HOUR, impatient.__get(X)).await, None) });
        settle().await;
        let reading = fork(here!(), async move { patient.__get(X).await });
        pause(HOUR).await;
        bag.__set(5, X).await;
        reading.await
    });
    assert_eq!(value, Ok(5));
}

#[tokio::test(start_paused = true)]
async fn moving_the_clock_takes_tokios_time_unless_fast_forwarded() {
    let start = tokio::time::Instant::now();
    let program = || {
        aie(async {
            pause(HOUR).await;
            pause(HOUR).await;
        })
    };
    program().fast_forward().await.unwrap();
    assert_eq!(start.elapsed(), Duration::ZERO);
    program().await.unwrap();
    assert_eq!(start.elapsed(), 2 * HOUR);
}

#[tokio::test(start_paused = true)]
async fn short_pauses_add_up_to_their_sum() {
    let start = tokio::time::Instant::now();
    let program = aie(async {
        for _ in 0..1000 {
            pause(Duration::from_micros(10)).await;
        }
    });
    program.await.unwrap();
    assert_eq!(start.elapsed(), Duration::from_millis(10));
}

#[test]
fn a_few_late_posters_among_a_crowd_keep_their_places() {
    let program = aie(async {
        let (sender, reader) = mailbox(false, X);
        for number in 0..10_000 {
            let mut sender = sender.clone();
            spawn(here!(), async move {
                if number % 1000 == 7 {
                    tokio::task::yield_now().await;
                }
                sender.__set(number, X).await;
            });
            checkpoint().await;
        }
        drop(sender);
        drain(reader).await
    });
    assert_eq!(one_thread().block_on(program.into_future()).unwrap(), Vec::from_iter(0..10_000));
}

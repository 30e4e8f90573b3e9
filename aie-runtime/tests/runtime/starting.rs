//! On a current-thread runtime, a child's first turn is played inside its parent's.

use std::future::{poll_fn, ready};
use std::pin::Pin;
use std::task::Poll;

use crate::support::*;

fn run<T>(first_thread: impl Future<Output = T>) -> Result<T, Error> {
    one_thread().block_on(aie(first_thread).into_future())
}

#[test]
fn a_long_chain_of_forks_fits_a_small_stack() {
    fn depth(left: u32) -> Pin<Box<dyn Future<Output = u32> + Send>> {
        Box::pin(async move { if left == 0 { 0 } else { fork(here!(), depth(left - 1)).await + 1 } })
    }
    let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(|| run(depth(50_000)));
    assert_eq!(thread.unwrap().join().unwrap().unwrap(), 50_000);
}

#[test]
fn a_parent_goes_on_when_its_child_fails_at_once() {
    let went_on = Count::default();
    let error = run(async {
        let failed = fork(here!(), fail_with("child"));
        spawn(here!(), async { panic!("sibling") });
        went_on.add();
        failed.await;
        went_on.add();
    });
    assert!(error.unwrap_err().to_string().ends_with("child"));
    assert_eq!(went_on.get(), 1);
}

#[test]
fn a_child_does_not_take_over_its_parents_handler() {
    let error = |in_child: bool| {
        outcome(|| async move {
            let action = move || {
                spawn(here!(), async move { assert!(!in_child) });
                assert!(in_child);
            };
            tell(&account(0), Message::Run(Box::new(action))).await;
        })
    };
    assert!(!error(true).unwrap_err().contains("Account::other"));
    assert!(error(false).unwrap_err().contains("Account::other"));
}

#[test]
fn the_value_of_a_child_fails_with_the_parent_that_never_took_it() {
    let error = outcome(|| async {
        let (writer, reader) = stream::<()>(1, X);
        spawn(here!(), async { panic!("closed after {:?}", drain(reader).await) });
        let _untaken = fork(here!(), ready(writer));
        fail_with("parent").await;
    });
    assert!(error.unwrap_err().ends_with("parent"));
}

#[test]
fn a_childs_waker_works_from_another_os_thread() {
    let sum = run(async {
        let mut woken = false;
        let by_reference = poll_fn(move |task| {
            if std::mem::replace(&mut woken, true) {
                return Poll::Ready(1);
            }
            let waker = task.waker();
            std::thread::scope(|scope| drop(scope.spawn(|| waker.wake_by_ref())));
            Poll::Pending
        });
        let (sender, receiver) = tokio::sync::oneshot::channel();
        let (first, kept) = (fork(here!(), by_reference), fork(here!(), receiver));
        std::thread::spawn(|| sender.send(2));
        first.await + kept.await.unwrap()
    });
    assert_eq!(sum.unwrap(), 3);
}

#[test]
fn threads_of_any_size_and_alignment_keep_their_data() {
    #[repr(align(64))]
    struct Aligned(u8);

    let token = Token::default();
    let sum = run(async {
        let mut sum = 0;
        for _ in 0..100 {
            let (aligned, large, token) = (Aligned(1), [1_u64; 100], token.clone());
            spawn(here!(), poll_fn(|_| Poll::Ready(())));
            spawn(here!(), async move { drop(token) });
            sum += fork(here!(), ready(1_u128)).await as u64;
            sum += fork(here!(), async move { large[99] }).await;
            sum += u64::from(fork(here!(), ready(aligned)).await.0);
        }
        sum
    });
    assert_eq!((sum.unwrap(), token.clones()), (300, 0));
}

#[test]
fn endless_hand_offs_and_forks_let_other_threads_move() {
    let endless = program(DIVERGENT, async {
        let ((mut ping, mut pinged), (mut pong, mut ponged)) = (stream(1, X), stream(1, X));
        spawn(here!(), async move {
            loop {
                pong.__set(pinged.__get(X).await, X).await;
            }
        });
        spawn(here!(), async {
            loop {
                fork(here!(), ready(())).await;
            }
        });
        spawn(here!(), async {
            tokio::task::yield_now().await;
            fail_with("had a turn").await;
        });
        loop {
            ping.__set(0, X).await;
            ponged.__get(X).await;
        }
    });
    assert!(one_thread().block_on(endless.into_future()).unwrap_err().to_string().ends_with("had a turn"));
}

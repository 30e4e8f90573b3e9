//! Ends and wakers that do their work away from their program.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;

use crate::support::*;

type Away = fn(Box<dyn Send>) -> std::pin::Pin<Box<dyn Future<Output = ()> + Send>>;

/// The ways to drop a value. The first is inside the program.
const WAYS: [Away; 5] = [
    |end| Box::pin(async { drop(end) }),
    |end| Box::pin(async { aie(async { drop(end) }).await.unwrap() }),
    |end| Box::pin(async { tokio::task::spawn_blocking(|| drop(end)).await.unwrap() }),
    |end| Box::pin(async { std::thread::spawn(|| drop(end)).join().unwrap() }),
    |end| Box::pin(async { drop(aie(async { drop(account_with(false, 0, end)) }).await) }),
];

#[test]
fn a_reader_takes_its_values_with_it_wherever_it_goes() {
    for away in WAYS {
        let closed = outcome(|| async {
            let ((early, mut from_early), (late, mut from_late)) = (stream::<()>(1, X), stream::<()>(1, X));
            let (mut writer, reader) = stream(2, X);
            writer.__set(early, X).await;
            spawn(here!(), away(Box::new(reader)));
            writer.__set(late, X).await;
            (from_early.__next(X).await, from_late.__next(X).await)
        });
        assert_eq!(closed, Ok((None, None)));
    }
}

#[test]
fn a_pending_takes_its_value_with_it_wherever_it_goes() {
    for away in WAYS {
        let closed = outcome(|| async {
            let ((writer, mut reader), address) = (stream::<()>(1, X), Slot::new());
            spawn(here!(), away(Box::new(address.clone().pending())));
            address.__set(writer, X).await;
            reader.__next(X).await
        });
        assert_eq!(closed, Ok(None));
    }
}

#[test]
fn a_sender_closes_its_mailbox_wherever_it_goes() {
    for away in WAYS {
        let closed = outcome(|| async {
            let (sender, mut reader) = mailbox::<()>(false, X);
            let clone = std::thread::scope(|scope| scope.spawn(|| sender.clone()).join().unwrap());
            drop(sender);
            let early = within(HOUR, reader.__next(X)).await;
            spawn(here!(), away(Box::new(clone)));
            (early, reader.__next(X).await)
        });
        assert_eq!(closed, Ok((None, None)));
    }
}

#[test]
fn a_waker_that_panics_does_no_harm() {
    struct Full(std::thread::Thread);

    impl Wake for Full {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
            panic!("the executor's queue is full");
        }
    }

    let runtime = two_workers();
    let (_entered, waker) = (runtime.enter(), Waker::from(Arc::new(Full(std::thread::current()))));
    let slow = || fork(here!(), async { std::thread::sleep(Duration::from_millis(5)) });
    let mut running = pin!(aie(async { (slow().await, slow().await) }).into_future());
    let outcome = loop {
        match running.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(outcome) => break outcome,
            Poll::Pending => std::thread::park(),
        }
    };
    assert!(outcome.is_ok());
}

#[test]
fn a_second_write_fails_the_thread() {
    let read_between = outcome(|| async {
        let slot = Slot::new();
        slot.__set(1, X).await;
        slot.__get(X).await;
        slot.__set(2, X).await;
    });
    let persistent = outcome(|| async {
        let constant = Constant::new();
        constant.__set(1, X).await;
        constant.__set(2, X).await;
    });
    for error in [read_between, persistent] {
        assert!(error.unwrap_err().ends_with("`x` is for one write, and has been written already"));
    }
}

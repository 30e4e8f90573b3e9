//! Models of cancellation, of real time, and of Rust's streams.

use futures_core::Stream;

use super::*;

/// A Rust future that another OS thread makes ready.
fn woken_from_outside() -> impl Future<Output = ()> + Send {
    let shared = Arc::new(loom::sync::Mutex::new((false, None::<Waker>)));
    let outside = Arc::clone(&shared);
    thread::spawn(move || {
        let waker = std::mem::replace(&mut *outside.lock().unwrap(), (true, None)).1;
        waker.into_iter().for_each(Waker::wake);
    });
    poll_fn(move |task| {
        let (is_ready, waker) = &mut *shared.lock().unwrap();
        *waker = Some(task.waker().clone());
        if *is_ready { Poll::Ready(()) } else { Poll::Pending }
    })
}

#[test]
fn a_failure_on_a_helper_keeps_its_writer_until_the_scope_is_cancelled() {
    model(1, 1, || {
        let outcome = run(async {
            let (writer, mut reader) = stream::<()>(1, X);
            let failing = async move {
                let _writer = writer;
                fail_with("failed").await;
            };
            let inside = async move {
                spawn(HEAVY, failing);
                reader.__next(X).await;
                unreachable!("the stream seemed to close");
            };
            catching::<()>(X, |parent| fork_under(parent, LIGHT, inside)).await
        });
        assert!(outcome.unwrap().unwrap_err().to_string().ends_with("failed"));
    });
}

#[test]
fn no_helper_moves_a_thread_between_a_cancellation_and_the_posts() {
    model(1, 1, || {
        let order = run(async {
            let ((mut late, mut all), (writer, mut closing)) = (mailbox(false, X), stream::<()>(1, X));
            let (mut withdrawn, mut early) = (late.clone(), late.clone());
            spawn(HEAVY, async move {
                closing.__next(X).await;
                late.__set(2, X).await;
            });
            let poster = async move { (withdrawn.__set(0, X).await, drop(writer)).0 };
            job(X, false, |parent| spawn_under(parent, LIGHT, poster)).cancel();
            early.__set(1, X).await;
            [all.__get(X).await, all.__get(X).await]
        });
        assert_eq!(order.unwrap(), [1, 2]);
    });
}

#[test]
fn in_real_time_a_cancellation_races_with_a_turn_on_a_helper() {
    model(1, 2, || {
        let program = aie(async {
            let (writer, mut closing) = stream::<()>(1, X);
            let waiter = async move { (std::future::pending::<()>().await, drop(writer)).0 };
            job(X, false, |parent| spawn_under(parent, HEAVY, waiter)).cancel();
            closing.__next(X).await
        });
        assert_eq!(block_on(program.real_time()).unwrap(), None);
    });
}

#[test]
fn a_cancellation_from_outside_races_with_the_jobs_end() {
    model(1, 1, || {
        let outcome = run(async {
            let job = job(X, false, |parent| spawn_under(parent, HEAVY, async {}));
            thread::spawn(move || job.cancel());
            catching(X, |parent| fork_under(parent, LIGHT, pause(Duration::ZERO))).await.is_ok()
        });
        assert!(outcome.unwrap());
    });
}

#[test]
fn in_real_time_a_wake_from_outside_races_with_a_post_to_a_full_mailbox() {
    model(1, 1, || {
        let program = aie(async {
            let delivery = Delivery { capacity: Some(1), ..Delivery::default() };
            let (mut sender, mut reader) = mailbox_with(delivery, X, |_| String::new());
            spawn(HEAVY, async move { (sender.__set(1, X).await, sender.__set(2, X).await).0 });
            woken_from_outside().await;
            [reader.__next(X).await, reader.__next(X).await, reader.__next(X).await]
        });
        assert_eq!(block_on(program.real_time()).unwrap(), [Some(1), Some(2), None]);
    });
}

#[test]
fn in_real_time_a_post_from_rust_races_with_a_shutdown() {
    model(0, 1, || {
        let (running, handle) = aie(async { counter(LIGHT) }).real_time().open();
        let driver = thread::spawn(|| block_on(running).is_ok());
        let counter = block_on(handle).unwrap();
        let posting = counter.port.enter(post(Message::Fail));
        let posting = thread::spawn(|| block_on(posting));
        let outcome = block_on(crate::shutdown(counter));
        let was_handled = posting.join().unwrap().unwrap_err().to_string().contains(": failed");
        assert_eq!((outcome.is_err(), driver.join().unwrap()), (was_handled, !was_handled));
    });
}

#[test]
fn rust_reads_a_stream_while_a_helper_fills_and_closes_it() {
    model(1, 1, || {
        let mut values = aie(async {
            let (mut writer, reader) = stream(1, X);
            spawn(HEAVY, async move { (writer.__set(1, X).await, writer.__set(2, X).await).0 });
            reader
        })
        .stream();
        let mut next = || block_on(poll_fn(|task| Pin::new(&mut values).poll_next(task))).map(Result::unwrap);
        assert_eq!([next(), next(), next()], [Some(1), Some(2), None]);
    });
}

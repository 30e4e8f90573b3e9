use crate::support::*;

#[test]
fn full_streams_grow_instead_of_deadlocking() {
    let values = outcome(|| async {
        let exchange = |mut writer: Writer<u32>, reader| async move {
            for n in 0..9 {
                writer.__set(n, X).await;
            }
            drop(writer);
            drain::<u32>(reader).await.len()
        };
        let ((there, arriving), (back, returning)) = (stream(1, X), stream(1, X));
        let other = fork(here!(), exchange(back, arriving));
        (exchange(there, returning).await, other.await)
    });
    assert_eq!(values, Ok((9, 9)));
}

#[test]
fn the_smallest_stream_grows_first_and_ties_go_by_thread_order() {
    let order = outcome(|| async {
        let (sender, log) = mailbox(false, X);
        for (name, capacity) in [("large", 3), ("older", 2), ("younger", 2)] {
            let mut sender = sender.clone();
            spawn(here!(), async move {
                let (mut writer, _reader) = stream(capacity, X);
                for _ in 0..=capacity {
                    writer.__set((), X).await;
                }
                sender.__set(name, X).await;
            });
        }
        drop(sender);
        drain(log).await
    });
    assert_eq!(order, Ok(vec!["older", "younger", "large"]));
}

#[test]
fn a_stream_holds_at_most_two_to_the_24_values() {
    let fill = |count: u32| async move {
        let (mut writer, _reader) = stream((1 << 23) + 1, at!("s"));
        for _ in 0..count {
            writer.__set((), X).await;
        }
    };
    assert_eq!(
        aie(fill((1 << 24) + 1)).run().unwrap_err().to_string(),
        "the stream `s` at test.rs:1:1 overflowed: it would have to hold more than 16777216 values"
    );
}

#[test]
fn a_reader_that_goes_frees_the_writer_and_the_values() {
    let token = Token::default();
    let left = outcome(|| async {
        let (mut writer, mut reader) = stream(2, X);
        spawn(here!(), async move { drop(reader.__next(X).await) });
        for _ in 0..10 {
            writer.__set(token.clone(), X).await;
        }
        settle().await;
        token.clones()
    });
    assert_eq!(left, Ok(0));
}

/// Whether the stream closes when `lose` is given its writer.
fn closes<F: Future<Output = ()> + Send + 'static>(lose: fn(Writer<()>) -> F) -> bool {
    let (runs, closings) = (Count::default(), Count::default());
    let _ = outcome(|| async {
        runs.add();
        let (writer, reader) = stream(1, X);
        spawn(here!(), lose(writer));
        drain(reader).await;
        closings.add();
    });
    assert!([0, runs.get()].contains(&closings.get()), "closing depends on the schedule");
    closings.get() > 0
}

async fn hold_and_fail(_held: impl Send) {
    fail_with("failed").await;
}

#[test]
fn the_end_of_a_failed_thread_never_closes() {
    assert!(closes(|writer| async { drop(writer) }));
    assert!(!closes(hold_and_fail));
    assert!(!closes(|writer| async move {
        let _held = writer;
        panic!("failed");
    }));
}

#[test]
fn an_unread_end_shares_the_fate_of_its_reader() {
    async fn through_stream<const FAILS: bool>(end: Writer<()>) {
        let (mut writer, reader) = stream(1, X);
        spawn(here!(), lose::<FAILS>(reader));
        writer.__set(end, X).await;
    }
    async fn through_mailbox<const FAILS: bool>(end: Writer<()>) {
        let (mut sender, reader) = mailbox(false, X);
        spawn(here!(), lose::<FAILS>(reader));
        sender.__set(end, X).await;
    }
    async fn through_pending<const FAILS: bool>(end: Writer<()>) {
        let slot = Slot::new();
        spawn(here!(), lose::<FAILS>(slot.clone().pending()));
        slot.promise().__set(end, X).await;
    }
    async fn through_slot<const FAILS: bool>(end: Writer<()>) {
        let slot = Slot::new();
        spawn(here!(), lose::<FAILS>(slot.clone()));
        slot.__set(end, X).await;
    }
    async fn through_bag<const FAILS: bool>(end: Writer<()>) {
        let bag = Bag::new();
        spawn(here!(), lose::<FAILS>(bag.clone()));
        bag.__set(end, X).await;
    }
    async fn lose<const FAILS: bool>(reader: impl Send) {
        if FAILS {
            hold_and_fail(reader).await;
        }
    }
    assert!(closes(through_stream::<false>) && !closes(through_stream::<true>));
    assert!(closes(through_mailbox::<false>) && !closes(through_mailbox::<true>));
    assert!(closes(through_pending::<false>) && !closes(through_pending::<true>));
    assert!(closes(through_slot::<false>) && !closes(through_slot::<true>));
    assert!(closes(through_bag::<false>) && !closes(through_bag::<true>));
}

#[test]
fn ends_dropped_on_another_os_thread_are_released() {
    assert!(closes(|writer| async { std::thread::spawn(|| drop(writer)).join().unwrap() }));

    let written = outcome(|| async {
        let (mut writer, reader) = stream(1, X);
        spawn(here!(), async { tokio::task::spawn_blocking(|| drop(reader)).await.unwrap() });
        let writing = fork(here!(), async move {
            for n in 0..5 {
                writer.__set(n, X).await;
            }
            elapsed()
        });
        pause(HOUR).await;
        writing.await
    });
    assert_eq!(written, Ok(std::time::Duration::ZERO));
}

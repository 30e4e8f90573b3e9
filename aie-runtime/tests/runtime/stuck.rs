use std::time::Duration;

use crate::support::*;

#[test]
fn the_report_lists_readers_in_thread_order() {
    let report = outcome(|| async {
        let _idle = account(0);
        spawn(here!(3), async {
            let branch = async {
                spawn(here!(2), async { Bag::<()>::new().__get(at!("bag")).await });
                Constant::<()>::new().__get(at!("constant")).await;
            };
            fork(here!(1), branch).await;
        });
        let (writer, mut reader) = stream::<()>(1, X);
        drop(writer);
        reader.__get(at!("s")).await;
    });
    assert_eq!(
        report.unwrap_err(),
        "the program is stuck: no thread can move
  the thread started at test.rs:2:1 waits at test.rs:1:1 to read `bag`
  the thread started at test.rs:1:1 waits at test.rs:1:1 to read `constant`
  the first thread waits at test.rs:1:1 to read `s`, which is closed"
    );
}

#[test]
fn a_blocked_thread_outweighs_the_first_threads_value() {
    let error = aie(async { spawn(here!(), async { Slot::new().__get(X).await }) }).run();
    let Err(Error::Stuck(report)) = error else { panic!("{error:?}") };
    let [thread] = report.threads() else { panic!("{report}") };
    assert_eq!((thread.address(), thread.place().line()), ("x", 1));
}

#[test]
fn a_cycle_of_calls_is_shown_once() {
    let report = outcome(|| async {
        let (first, second) = (account(0), account(0));
        first.__send(call(|reply| Message::Ask(second, true, reply)), at!("first")).await
    });
    assert_eq!(
        report.unwrap_err(),
        "the program is stuck: no thread can move
  the handler `Account::ask` waits at test.rs:1:1 for a reply from `other` (in `Account#0`)
  the handler `Account::ask_back` waits at test.rs:1:1 for a reply from `account` (in `Account#1`)
  the first thread waits at test.rs:1:1 for a reply from `first`
  these calls form a cycle: `Account::ask` -> `Account::ask_back` -> `Account::ask`"
    );
}

#[test]
fn a_thread_that_awaits_rust_is_running_also_after_a_time_out() {
    let value = outcome(|| async {
        let x = Slot::new();
        let written = x.clone();
        spawn(here!(), async move {
            assert_eq!(within(HOUR, Slot::<()>::new().__get(X)).await, None);
            tokio::time::sleep(Duration::from_millis(1)).await;
            written.__set(7, X).await;
        });
        x.__get(X).await
    });
    assert_eq!(value, Ok(7));
}

#[test]
fn tokios_budget_running_out_is_not_blocking() {
    let sum = outcome(|| async {
        let (sender, mut receiver) = tokio::sync::mpsc::unbounded_channel();
        (0..1000).for_each(|n| sender.send(n).unwrap());
        drop(sender);
        let summing = async move {
            let mut sum = 0;
            while let Some(n) = receiver.recv().await {
                sum += n;
            }
            sum
        };
        fork(here!(), summing).await
    });
    assert_eq!(sum, Ok(499_500));
}

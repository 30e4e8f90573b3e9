use std::error::Error as _;

use crate::support::*;

#[test]
fn a_panic_has_its_own_place_and_outranks_stuck() {
    let line = line!() + 2;
    let error = outcome(|| async {
        spawn(here!(), async { panic!("no {}", "value") });
        Slot::<()>::new().__get(X).await;
    });
    assert_eq!(error, Err(format!("a thread panicked at {}:{line}:32: no value", file!())));
}

#[test]
fn a_panic_that_skips_the_hook_is_placed_at_its_thread() {
    let error = outcome(|| async {
        spawn(here!(9), async { std::panic::resume_unwind(Box::new("quiet")) });
    });
    assert_eq!(error.unwrap_err(), "a thread that was started at test.rs:9:1 panicked in an unknown place: quiet");
}

#[test]
fn the_first_failure_in_thread_order_wins_however_late() {
    let error = outcome(|| async {
        spawn(here!(), async {
            spawn(here!(), async {});
            spawn(here!(), async {
                pause(HOUR).await;
                fail_with("grandchild").await;
            });
            fail_with("child").await;
        });
        spawn(here!(), fail_with("younger child"));
        fail_with("first thread").await;
    });
    assert_eq!(error.unwrap_err(), "a thread failed at test.rs:1:1: grandchild (at time 3600s)");
}

#[test]
fn a_failure_exposes_its_cause() {
    let cause = "x".parse::<u8>().unwrap_err();
    let error = aie(fail::<()>(Cause::error(cause.clone().into()), X)).run().unwrap_err();
    assert_eq!(error.source().unwrap().downcast_ref(), Some(&cause));
}

#[test]
fn a_failure_stops_a_divergent_program() {
    let make = || {
        program(DIVERGENT, async {
            let (mut writer, mut reader) = stream(1, X);
            spawn(here!(), async move { while reader.__next(X).await.is_some() {} });
            spawn(here!(), fail_with("stop"));
            loop {
                writer.__set((), X).await;
            }
        })
    };
    for runtime in [one_thread(), two_workers()] {
        assert!(matches!(runtime.block_on(make().into_future()), Err(Error::Failed(_))));
    }
}

#[test]
fn a_join_never_returns_from_a_failed_branch() {
    let log = Log::default();
    let error = outcome(|| async {
        join_all(vec![fork(here!(), async {}), fork(here!(), fail_with("branch"))]).await;
        log.push(1);
    });
    assert!(error.unwrap_err().ends_with("branch"));
    assert_eq!(log.entries(), []);
}

#[test]
fn a_panic_in_a_handler_names_it() {
    let error = outcome(|| async {
        let account = account(0);
        tell(&account, Message::Run(Box::new(|| panic!("overdrawn")))).await;
        total(&account).await
    });
    assert!(error.unwrap_err().starts_with("the handler `Account::other` panicked at "));
}

#[test]
fn panics_in_destructors_are_errors() {
    let unread = outcome(|| async { Slot::new().__set(PanicsWhenDropped, X).await });
    assert!(unread.unwrap_err().ends_with("in a destructor"));

    let idle_actor = aie(async { account_with(false, 0, PanicsWhenDropped) }).run();
    assert!(matches!(idle_actor, Err(Error::Panicked(_))));

    let after_failing = outcome(|| async {
        let _held = PanicsWhenDropped;
        fail_with("first").await;
    });
    assert!(after_failing.unwrap_err().ends_with("first"));
}

#[test]
fn an_end_of_another_program_fails_the_thread() {
    let ends = async { (stream::<u8>(1, X), Slot::<u8>::new().pending(), account(0)) };
    let ((mut writer, mut reader), pending, account) = aie(ends).run().unwrap();
    let errors = [
        aie(writer.__set(1, X)).run().unwrap_err(),
        aie(reader.__next(X)).run().unwrap_err(),
        aie(pending.__get(X)).run().unwrap_err(),
        aie(async { account.__send(call(Message::Total), X).await }).run().unwrap_err(),
    ];
    for error in errors {
        assert!(error.to_string().ends_with("`x` belongs to another program"), "{error}");
    }
}

#[test]
fn once_the_right_to_read_is_taken_out_only_its_holder_decides_a_values_fate() {
    let error = outcome(|| async {
        let ((writer, reader), address) = (stream::<()>(1, X), Slot::new());
        let pending = address.clone().pending();
        spawn(here!(), async {
            drain(reader).await;
            fail_with("normal end").await;
        });
        spawn(here!(), async move {
            address.__set(writer, X).await;
            fail_with("writer").await;
        });
        spawn(here!(), async { drop(pending) });
    });
    assert!(error.unwrap_err().ends_with("normal end"));
}

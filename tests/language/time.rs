//! Logical time.

use crate::support::value;
use aie::aie;
use std::time::Duration;

const SECOND: Duration = Duration::from_secs(1);

#[test]
fn a_client_retries_against_a_slow_server() {
    let trace = value(|| {
        let program = aie! {
            actor Server(is_warm: bool) {
                fn ask() -> u8 {
                    if !is_warm {
                        pause(3600 * SECOND);
                        is_warm = true;
                    }
                    42
                }
            }
            new server = Server(false);
            let mut trace = Vec::new();
            for attempt in 1..=5 {
                let answer = within(1000 * attempt * SECOND, server.ask());
                trace.push((elapsed().as_secs(), answer));
                if answer.is_some() {
                    break;
                }
            }
            trace
        };
        program.fast_forward()
    });
    assert_eq!(trace, [(1000, None), (3000, None), (3600, Some(42))]);
}

#[test]
fn a_deadline_is_decided_before_any_thread_resumes() {
    let result = value(|| {
        let program = aie! {
            new s: stream u8;
            spawn {
                pause(SECOND);
                set(s, 1);
            }
            (within(SECOND, get(s)), within(SECOND, get(s)), within(SECOND, next(s)), elapsed())
        };
        program.fast_forward()
    });
    assert_eq!(result, (None, Some(1), Some(None), SECOND));
}

#[test]
fn within_reads_a_persistent_address() {
    let result = value(|| {
        let program = aie! {
            new x: persistent !u8;
            spawn {
                pause(2 * SECOND);
                pset(x, !1);
            }
            (within(SECOND, get(x)).is_some(), within(2 * SECOND, get(x)).map(aie::Bang::into_inner))
        };
        program.fast_forward()
    });
    assert_eq!(result, (false, Some(1)));
}

#[tokio::test(start_paused = true)]
async fn the_clock_takes_tokios_time_and_awaiting_takes_none_of_its() {
    let start = tokio::time::Instant::now();
    let program = aie! {
        new x: u8;
        spawn {
            tokio::time::sleep(100 * SECOND).await;
            set(x, 1);
        }
        let answer = within(SECOND, get(x));
        pause(5 * SECOND);
        (answer, elapsed())
    };
    assert_eq!(program.await.unwrap(), (Some(1), 5 * SECOND));
    assert_eq!(start.elapsed().as_secs(), 105);
}

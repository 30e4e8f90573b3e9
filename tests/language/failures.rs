//! Panics, `?`, and measures that do not fall.

use crate::support::{assert_shows, error, value};
use aie::{Error, aie};
use std::error::Error as _;

#[test]
fn a_panic_before_the_only_write_is_not_stuck() {
    let line = line!();
    let error = error(|| {
        aie! {
            new x: u64;
            spawn set(x, std::hint::black_box(None).expect("no value"));
            get(x)
        }
    });
    assert!(matches!(error, Error::Panicked(_)));
    assert_shows(&error, &["no value", &format!("failures.rs:{}", line + 4)]);
}

#[test]
fn the_first_failure_in_thread_order_is_reported() {
    let error = error(|| {
        aie! {
            new go: ();
            spawn {
                spawn {
                    get(go);
                    panic!("grandchild")
                };
                panic!("child")
            };
            spawn {
                set(go, ());
                panic!("younger")
            };
            panic!("parent")
        }
    });
    assert_shows(&error, &["grandchild"]);
}

#[test]
fn a_question_mark_fails_the_thread_with_its_cause() {
    let error = error(|| aie! { join("1".parse::<u8>()?, "x".parse::<u8>()?) });
    assert!(matches!(error, Error::Failed(_)));
    assert!(error.source().unwrap().is::<std::num::ParseIntError>());
    assert_shows(&error, &["invalid digit", "failures.rs"]);
}

#[test]
fn any_error_type_can_be_a_cause() {
    #[derive(Debug)]
    struct OnlyDebug;
    struct Bare;
    fn boxed() -> Result<(), Box<dyn std::error::Error>> {
        Err("not send".into())
    }
    assert_shows(&error(|| aie! { spawn boxed()?; }), &["not send"]);
    assert_shows(&error(|| aie! { Err("text")?; }), &["text"]);
    assert_shows(&error(|| aie! { Err::<(), _>(OnlyDebug)? }), &["OnlyDebug"]);
    assert_shows(&error(|| aie! { Err::<(), _>(Bare)? }), &["Bare"]);
    assert_shows(&error(|| aie! { None::<u8>? }), &["None"]);
}

#[test]
fn a_question_mark_returns_from_a_fallible_function_only() {
    let results = value(|| {
        aie! {
            fn double(text: &str) -> Result<u8, std::num::ParseIntError> {
                Ok(text.parse::<u8>()? * 2)
            }
            fn first(items: Vec<u8>) -> Option<u8> {
                Some(*items.first()?)
            }
            (double("2").ok(), double("x").is_err(), first(vec![]))
        }
    });
    assert_eq!(results, (Some(4), true, None));
    let error = error(|| {
        aie! {
            fn inner(text: &'static str) -> Option<u8> {
                let (n,) = join(text.parse::<u8>()?);
                Some(n)
            }
            inner("x")
        }
    });
    assert!(matches!(error, Error::Failed(_)));
}

#[test]
fn a_measure_that_does_not_fall_fails_the_thread() {
    let looping = error(|| {
        aie! {
            let n = 3_u32;
            #[decreases(n)]
            while n > 0 {}
        }
    });
    assert_shows(&looping, &["did not fall", "from 3 to 3"]);
    let through_a_thread = error(|| {
        aie! {
            #[decreases(n)]
            fn f(n: u8) {
                spawn f(n);
            }
            f(1)
        }
    });
    let through_a_closure = error(|| {
        aie! {
            #[decreases(n)]
            fn f(n: u8) -> (() -o ()) {
                || {
                    f(n);
                }
            }
            f(1)()
        }
    });
    let mutual = error(|| {
        aie! {
            #[decreases(n)]
            fn ping(n: u8) {
                pong(n - 1)
            }
            #[decreases(n)]
            fn pong(n: u8) {
                ping(n + 1)
            }
            ping(5)
        }
    });
    assert!([through_a_thread, through_a_closure, mutual].iter().all(|error| matches!(error, Error::Failed(_))));
}

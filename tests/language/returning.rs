//! Rust's own ways to return, inside macros and Rust blocks.

use crate::support::value;
use aie::aie;
use std::cell::Cell;
use std::num::ParseIntError;
use std::path::Path;

macro_rules! ensure {
    ($condition:expr) => {
        if !$condition {
            return Err("refused");
        }
    };
}

macro_rules! guard {
    ($condition:expr) => {
        if !$condition {
            return;
        }
    };
}

#[test]
fn a_hidden_return_leaves_the_handler_and_not_the_actor() {
    let result = value(|| {
        aie! {
            actor Tally(total: u32, calls: Cell<u32>) {
                fn add(n: u32) {
                    calls.set(calls.get() + 1);
                    guard!(n < 10);
                    total += n;
                }
                fn reset(n: u32) -> Result<u32, &'static str> {
                    ensure!(n > 0);
                    let old = total;
                    total = n;
                    Ok(old)
                }
                fn parse(text: &'static str) -> Option<u32> {
                    Some(calls.get() + rust { text.parse::<u32>().ok()? })
                }
            }
            new tally = Tally(0, Cell::new(0));
            tally.add(50);
            tally.add(5);
            (tally.reset(0), tally.reset(1), tally.parse("x"), tally.parse("1"))
        }
    });
    assert_eq!(result, (Err("refused"), Ok(5), None, Some(3)));
}

#[test]
fn a_branch_with_a_hidden_return_still_gives_its_right_back() {
    let result = value(|| {
        aie! {
            new s: stream u32;
            let (result, ()) = join(
                {
                    set(s, 1);
                    ensure!(false);
                    Ok(1)
                },
                ()
            );
            set(s, 2);
            (result, get(s), get(s))
        }
    });
    assert_eq!(result, (Err("refused"), 1, 2));
}

#[test]
fn a_question_mark_in_a_macro_keeps_its_order_its_laziness_and_its_temporaries() {
    let result = value(|| {
        aie! {
            fn pair() -> Option<Vec<u32>> {
                let mut all = 1..;
                Some(vec![all.next().unwrap(), all.next()?])
            }
            fn lazy(text: &str) -> Result<(), ParseIntError> {
                assert!(text.is_empty() || text.parse::<u32>()? > 0);
                Ok(())
            }
            (pair(), lazy(""), format!("<{}>", Path::new("a").with_extension("b").to_str()?))
        }
    });
    assert_eq!(result, (Some(vec![1, 2]), Ok(()), "<a.b>".to_owned()));
}

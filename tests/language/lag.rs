//! An actor may fall behind its posters only where no program could tell. Seeded runs never let it, so `outcome` compares.

use crate::support::{assert_shows, error, runtimes, value};
use aie::{Writer, aie};
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::Duration;

#[test]
fn a_poster_goes_ahead_of_a_handler_that_is_only_rust_but_not_far() {
    static SENT: AtomicU64 = AtomicU64::new(0);
    let program = || {
        aie! {
            actor Watcher(lead: u64) {
                fn take(n: u64) {
                    lead = lead.max(SENT.load(SeqCst) - n);
                }
                fn lead() -> u64 {
                    lead
                }
            }
            new watcher = Watcher(0);
            for n in 0..5000 {
                SENT.store(n, SeqCst);
                watcher.take(n);
            }
            watcher.lead()
        }
    };
    let [one_thread, _] = runtimes();
    assert!((100..=257).contains(&one_thread.block_on(program().into_future()).unwrap()));
    assert_eq!(program().seed(0).run().unwrap(), 1);
}

#[test]
fn an_end_that_a_handler_drops_goes_in_its_instant() {
    struct Hidden(#[expect(dead_code)] Writer<()>);
    let order = |is_state: bool| {
        value(|| {
            aie! {
                actor Keeper(kept: Option<Hidden>) {
                    fn forget() {
                        kept.take();
                    }
                }
                actor Bin {
                    fn throw(_hidden: Hidden) {}
                }
                new closing: stream ();
                new order: mailbox u32;
                spawn {
                    next(closing);
                    set(order, 0);
                };
                let hidden = Hidden(writer(closing));
                spawn {
                    new bin = Bin();
                    if is_state {
                        new keeper = Keeper(Some(hidden));
                        keeper.forget();
                    } else {
                        bin.throw(hidden);
                    }
                    for n in 1..5 {
                        set(order, n);
                    }
                };
                let mut all = Vec::new();
                for n in order {
                    all.push(n);
                }
                all
            }
        })
    };
    assert_eq!([order(true), order(false)], [[0, 1, 2, 3, 4]; 2]);
}

#[test]
fn an_actor_that_lags_still_ends_in_its_instant() {
    let order = value(|| {
        aie! {
            actor Counter(counts: Vec<u32>, _open: Writer<()>) {
                fn add() {
                    counts.push(1);
                }
            }
            new closing: stream ();
            new order: mailbox u32;
            spawn {
                next(closing);
                set(order, 0);
            };
            new counter = Counter(Vec::new(), writer(closing));
            spawn {
                for _ in 0..10 {
                    counter.add();
                }
                for n in 1..5 {
                    set(order, n);
                }
            };
            let mut all = Vec::new();
            for n in order {
                all.push(n);
            }
            all
        }
    });
    assert_eq!(order, [0, 1, 2, 3, 4]);
}

#[test]
fn the_failure_of_an_actor_that_lags_is_the_same() {
    let error = error(|| {
        aie! {
            actor Counter(count: u8) {
                fn add() {
                    count = count.checked_add(1).expect("too many");
                }
            }
            new counter = Counter(250);
            for _ in 0..100 {
                counter.add();
            }
            new later = Counter(0);
            later.add();
            pause(Duration::from_secs(1));
        }
        .fast_forward()
    });
    assert_shows(&error, &["too many"]);
    assert!(error.to_string().ends_with("too many"), "it was the only one, at time zero: {error}");
}

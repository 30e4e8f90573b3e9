//! Calls and drops that nest far deeper than a stack could.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use crate::support::*;

const DEEP: u64 = 200_000;

/// Each level borrows from its caller, and waits on the way down and on the way up.
fn descend(left: u64, above: &u64) -> Pin<Box<dyn Future<Output = u64> + Send + '_>> {
    Box::pin(async move {
        let here = above + 1;
        settle().await;
        let below = if left == 0 { 0 } else { nest_boxed(descend(left - 1, &here)).await };
        settle().await;
        below.max(here)
    })
}

#[test]
fn recursion_that_waits_at_each_level_fits_the_stack() {
    assert_eq!(aie(descend(DEEP, &0)).fast_forward().run().unwrap(), DEEP + 1);
    assert_eq!(outcome(|| async { fork(here!(), descend(300, &0)).await }), Ok(301));
}

#[test]
fn resuming_a_deep_call_polls_none_of_its_callers() {
    async fn count_polls(left: u32, polls: &Count) {
        let mut rest = pin!(async {
            settle().await;
            if left > 0 {
                nest(count_polls(left - 1, polls)).await;
            }
        });
        poll_fn(|task| (polls.add(), rest.as_mut().poll(task)).1).await;
    }
    let polls = Count::default();
    aie(count_polls(999, &polls)).fast_forward().run().unwrap();
    // The outermost level is no call of the chain, so it is polled each time.
    assert!(polls.get() <= 4 * 1000, "{} polls", polls.get());
}

struct Level<'a>(u64, &'a Log);

impl Drop for Level<'_> {
    fn drop(&mut self) {
        self.1.push(self.0);
        assert!(self.0 != 7 || std::thread::panicking(), "in a destructor");
    }
}

async fn sink(level: u64, log: &Log, fails: bool) -> Rc<u64> {
    let _level = Level(level, log);
    match level {
        DEEP if fails => panic!("at the bottom"),
        DEEP => Slot::new().__get(X).await,
        _ => nest(sink(level + 1, log, fails)).await,
    }
}

#[test]
fn a_deep_call_is_dropped_from_the_inside_out() {
    for (fails, message) in [(true, "at the bottom"), (false, "in a destructor")] {
        let log = Log::default();
        let error = aie(sink(0, &log, fails)).run().unwrap_err();
        assert!(error.to_string().ends_with(message), "{error}");
        assert!(log.entries().into_iter().eq((0..=DEEP).rev()));
    }
}

#[test]
fn a_call_that_could_be_leaked_is_polled_only_by_its_owner() {
    let polls = Count::default();
    let mut outer = pin!(nest(async {
        let mut inner = Box::pin(nest(poll_fn(|_| (polls.add(), Poll::<()>::Pending).1)));
        assert!(poll_fn(|task| Poll::Ready(inner.as_mut().poll(task))).await.is_pending());
        let leaked = std::mem::ManuallyDrop::new(inner);
        tokio::task::yield_now().await;
        drop(std::mem::ManuallyDrop::into_inner(leaked));
    }));
    let task = &mut Context::from_waker(Waker::noop());
    assert!(outer.as_mut().poll(task).is_pending() && outer.as_mut().poll(task).is_ready());
    assert_eq!(polls.get(), 1);
}

#[test]
fn a_long_chain_of_ends_drops_to_its_last_link() {
    enum Link {
        Last(#[expect(dead_code)] Writer<()>),
        Address(#[expect(dead_code)] Pending<Link>),
        Stream(#[expect(dead_code)] Vec<Reader<Link>>),
    }

    let closed = aie(async {
        let (writer, mut reader) = stream(1, X);
        let mut chain = Link::Last(writer);
        for link in 0..DEEP {
            let spill = Probe::NEW.spill();
            chain = if link % 3 == 0 {
                let (mut writer, reader) = stream(1, X);
                writer.__set(chain, X).await;
                Link::Stream(vec![reader.__with(spill)])
            } else {
                let slot = Slot::new();
                slot.__set(chain, X).await;
                Link::Address(slot.pending().__with(spill))
            };
        }
        drop(chain);
        reader.__next(X).await
    });
    assert_eq!(closed.run().unwrap(), None);
}

use std::cell::Cell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::{Arc, Barrier};
use std::time::Duration;

use crate::support::*;

/// Runs a program whose first thread is not `Send`, and which needs tokio in every way.
fn run_with_tokio() -> u64 {
    let program = aie(async {
        let local = Rc::new(1);
        let forked = fork(here!(), async {
            tokio::time::sleep(Duration::from_millis(1)).await;
            tokio::spawn(async { 2 }).await.unwrap()
        });
        for _ in 0..200 {
            tokio::task::consume_budget().await;
        }
        tokio::task::yield_now().await;
        pause(Duration::from_millis(1)).await;
        forked.await + *local
    });
    program.run().unwrap()
}

#[test]
fn run_works_outside_and_inside_runtimes() {
    assert_eq!(run_with_tokio(), 3);
    for runtime in [one_thread(), two_workers()] {
        assert_eq!(runtime.block_on(async { run_with_tokio() }), 3);
        assert_eq!(runtime.block_on(runtime.spawn(async { run_with_tokio() })).unwrap(), 3);
    }
}

#[test]
fn run_survives_a_yield_in_a_nested_program() {
    let nested = || {
        let inner = aie(async {
            for _ in 0..20 {
                tokio::task::yield_now().await;
            }
        });
        aie(async { fork(here!(), inner.into_future()).await }).run().unwrap().is_ok()
    };
    for runtime in [one_thread(), two_workers()] {
        assert!(runtime.block_on(async { nested() }));
        assert!(runtime.block_on(runtime.spawn(async move { nested() })).unwrap());
        assert!(tokio::task::LocalSet::new().block_on(&runtime, async { nested() }));
    }
}

#[test]
fn run_lets_the_tasks_of_its_callers_workers_go_on() {
    let runtime = two_workers();
    let blocks = || async {
        let answer = tokio::spawn(tokio::time::sleep(Duration::from_millis(5)));
        aie(answer).run().unwrap().is_ok()
    };
    let callers: Vec<_> = (0..4).map(|_| runtime.spawn(blocks())).collect();
    assert!(callers.into_iter().all(|caller| runtime.block_on(caller).unwrap()));
}

#[test]
fn a_woken_driver_gets_a_core_though_its_waker_blocks() {
    let runtime = two_workers();
    let program = aie(async {
        let (barrier, ready) = (Arc::new(Barrier::new(2)), Slot::new());
        let (other, written) = (Arc::clone(&barrier), ready.clone());
        spawn(here!(), async move {
            std::thread::sleep(Duration::from_millis(20));
            written.__set((), X).await;
            other.wait();
        });
        ready.__get(X).await;
        barrier.wait();
    });
    assert!(runtime.block_on(runtime.spawn(program.into_future())).unwrap().is_ok());
}

#[test]
fn run_works_in_more_threads_than_there_are_workers() {
    let count = 2 * std::thread::available_parallelism().unwrap().get();
    let program = aie(async {
        let threads = (0..count).map(|_| fork(here!(), async { run_with_tokio() })).collect();
        run_with_tokio();
        join_all(threads).await
    });
    assert_eq!(program.run().unwrap(), vec![3; count]);
}

#[test]
fn a_new_thread_runs_beside_its_parent() {
    let program = aie(async {
        let barrier = Arc::new(Barrier::new(2));
        let other = Arc::clone(&barrier);
        let child = fork(here!(), async move { other.wait().is_leader() });
        barrier.wait().is_leader() != child.await
    });
    let runtime = two_workers();
    assert!(runtime.block_on(runtime.spawn(program.into_future())).unwrap().unwrap());
}

#[test]
fn a_light_site_that_turns_heavy_leaves_the_driver() {
    let job = |milliseconds| {
        fork(here!(), async move {
            if milliseconds > 0 {
                std::thread::sleep(Duration::from_millis(milliseconds));
            }
            std::thread::current().id()
        })
    };
    let program = aie(async {
        for _ in 0..10_000 {
            job(0).await;
        }
        join_all((0..64).map(|_| job(1)).collect()).await
    });
    let os_threads = two_workers().block_on(program.into_future()).unwrap();
    assert!(os_threads.iter().any(|&id| id != std::thread::current().id()));
}

#[test]
fn a_program_needs_no_runtime_until_it_moves_the_clock() {
    let mut running = aie(async { total(&account(5)).await }).into_future();
    let task = &mut std::task::Context::from_waker(std::task::Waker::noop());
    let mut polls = std::iter::repeat_with(|| std::pin::Pin::new(&mut running).poll(task));
    assert!(matches!(polls.find(|polled| polled.is_ready()), Some(std::task::Poll::Ready(Ok(5)))));
}

#[test]
fn local_threads_borrow_and_share() {
    let count = Cell::new(0);
    let count = &count;
    let program = local_program(SETTINGS, |scope| async move {
        for _ in 0..5000 {
            let inner = scope.clone();
            scope.spawn(here!(), async move {
                let one = inner.fork(here!(), async { Rc::new(1) }).await;
                count.set(count.get() + *one);
            });
        }
        total(&account(2)).await
    });
    assert_eq!(two_workers().block_on(program.into_future()).unwrap(), 2);
    assert_eq!(count.get(), 5000);
}

#[test]
fn a_seed_fixes_the_schedule_and_seeds_differ() {
    let trace = |seed| {
        let log = Log::default();
        let program = aie(async {
            for name in 0..2 {
                let log = log.clone();
                spawn(here!(), async move {
                    log.push(name);
                    Slot::new().__set((), X).await;
                    log.push(name);
                });
            }
        });
        program.seed(seed).run().unwrap();
        log.entries()
    };
    assert!((0..20).all(|seed| trace(seed) == trace(seed)));
    let traces: BTreeSet<_> = (0..200).map(trace).collect();
    assert_eq!(traces.len(), 6, "every interleaving of two threads of two steps");
}

#[test]
fn explore_finds_a_race_between_a_new_thread_and_its_parent() {
    let racy = || {
        aie(async {
            let count = Count::default();
            let shared = count.clone();
            let child = fork(here!(), async move { shared.add() });
            count.add();
            child.await
        })
    };
    assert!(explore(20, racy).is_err());
}

#[test]
fn explore_finds_the_choice_among_stored_values() {
    let from_bag = || {
        aie(async {
            let bag = Bag::new();
            bag.__set(1, X).await;
            bag.__set(2, X).await;
            bag.__get(X).await
        })
    };
    let (first, second) = explore(20, from_bag).unwrap_err().seeds();
    assert_ne!(from_bag().seed(first).run().unwrap(), from_bag().seed(second).run().unwrap());

    let from_pool = || {
        aie(async {
            let pool = Pool::new();
            pool.__set(1, X).await;
            pool.__set(2, X).await;
            pool.__get(X).await
        })
    };
    assert!(explore(20, from_pool).is_err());
    assert!(matches!(explore(20, || aie(fail_with("always"))), Ok(Err(Error::Failed(_)))));
}

#[test]
fn every_reader_of_a_constant_gets_a_clone() {
    let values = outcome(|| async {
        let constant = Constant::new();
        let read = |constant: Constant<Cell<u8>>| async move { constant.__get(X).await.get() };
        let readers = (0..3).map(|_| fork(here!(), read(constant.clone()))).collect();
        constant.__set(Cell::new(4), X).await;
        join_all(readers).await
    });
    assert_eq!(values, Ok(vec![4; 3]));
}

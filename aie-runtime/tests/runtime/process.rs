//! What depends on the state of the whole process. Each test runs again in a process of its own.

use std::panic::{self, AssertUnwindSafe};
use std::process::{Command, Output};
use std::time::Duration;

use crate::support::*;

/// Runs the tests whose names hold `filter` in a new process. In that process, it gives `None`.
fn in_new_process(filter: &str) -> Option<Output> {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args([filter, "--show-output", "--test-threads=2"]).env("AIE_IS_CHILD", "");
    std::env::var_os("AIE_IS_CHILD").is_none().then(|| command.output().unwrap())
}

fn alone(test: fn()) {
    match in_new_process(std::thread::current().name().unwrap()) {
        Some(output) => {
            let text = String::from_utf8_lossy(&output.stdout);
            assert!(output.status.success() && text.contains("1 passed"), "{text}\n{output:?}");
        }
        None => test(),
    }
}

const PANIC_LINE: u32 = line!() + 2;
fn panic_in_a_thread() -> String {
    aie(async { spawn(here!(), async { panic!("no") }) }).run().unwrap_err().to_string()
}

#[test]
fn a_later_hook_does_not_move_the_place() {
    alone(|| {
        let before = panic_in_a_thread();
        panic::set_hook(Box::new(|_| {}));
        assert_eq!(panic_in_a_thread(), before);

        let ours = panic::take_hook();
        assert!(panic_in_a_thread().contains("panicked in an unknown place: no"));
        panic::set_hook(ours);
        assert_eq!(panic_in_a_thread(), before);
    });
}

struct OnDrop(fn());

impl Drop for OnDrop {
    fn drop(&mut self) {
        self.0();
    }
}

#[test]
fn a_program_that_runs_while_unwinding_has_its_usual_error() {
    fn check() {
        assert!(panic_in_a_thread().contains(&format!(":{PANIC_LINE}:")));
        let error = outcome(|| async {
            let ((closing, mut closes), (failing, mut fails)) = (stream::<()>(1, X), stream::<()>(1, X));
            spawn(here!(), async move { panic!("closed with {:?}", fails.__next(X).await) });
            spawn(here!(), async move {
                closes.__next(X).await;
                let _held = failing;
                panic!("writer");
            });
            drop(closing);
        });
        assert!(error.unwrap_err().ends_with("writer"));
    }
    alone(|| {
        let unwound = panic::catch_unwind(|| {
            let _runs = OnDrop(check);
            panic!("outer");
        });
        assert!(unwound.is_err());
    });
}

#[test]
fn a_resumed_panic_keeps_the_place_that_its_own_thread_saw() {
    let line = line!() + 3;
    let error = outcome(|| async {
        let job = |name: u32| async move {
            let caught = panic::catch_unwind(AssertUnwindSafe(|| panic!("job {name}"))).unwrap_err();
            settle().await;
            panic::resume_unwind(caught)
        };
        join_all::<()>(vec![fork(here!(), job(1)), fork(here!(), job(2))]).await
    });
    let error = error.unwrap_err();
    assert!(error.contains(&format!(":{line}:")) && error.ends_with("job 1"), "{error}");
}

#[test]
fn run_works_in_the_destructor_of_a_thread_local() {
    fn run() {
        let program = aie(async {
            pause(Duration::from_millis(1)).await;
            fork(here!(), async { 1 }).await
        });
        assert_eq!(program.run().unwrap(), 1);
    }
    thread_local!(static FLUSH: OnDrop = const { OnDrop(run) });
    alone(|| {
        // The second time, tokio's thread-local is newer than ours, and goes first.
        for runs_before in [false, true] {
            std::thread::spawn(move || FLUSH.with(|_| runs_before.then(run))).join().unwrap();
        }
    });
}

fn print_on_a_helper(text: &'static str) {
    let caller = std::thread::current().id();
    let print = move || {
        fork(here!(), async move {
            std::thread::sleep(Duration::from_millis(1));
            println!("{text} {}", std::thread::current().id() != caller);
        })
    };
    aie(async { print().await }).run().unwrap();
}

#[test]
fn printing_left() {
    print_on_a_helper("left");
}

#[test]
fn printing_right() {
    print_on_a_helper("right");
}

#[test]
fn each_test_captures_what_its_own_threads_print() {
    let output = String::from_utf8(in_new_process("process::printing_").unwrap().stdout).unwrap();
    for name in ["left", "right"] {
        assert!(output.contains(&format!("printing_{name} stdout ----\n{name} true\n\n")), "{output}");
    }
}

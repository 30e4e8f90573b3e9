//! Counts what programs allocate. They run on a current-thread runtime, so on the test's OS thread.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use crate::support::*;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
    static BYTES: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: it passes every request on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        BYTES.set(BYTES.get() + layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        BYTES.set(BYTES.get() - layout.size() as isize);
        unsafe { System.dealloc(pointer, layout) }
    }
}

fn run<T>(first_thread: impl Future<Output = T>) -> T {
    one_thread().block_on(aie(first_thread).into_future()).unwrap()
}

#[test]
fn an_unused_stream_has_no_buffer() {
    let bytes = run(async {
        let _fills_the_tables = stream::<u64>(1, X);
        let before = BYTES.get();
        let _ends = stream::<u64>(1 << 20, X);
        BYTES.get() - before
    });
    assert!(bytes < 256, "{bytes} bytes");
}

#[test]
fn sending_and_posting_allocate_nothing_in_the_steady_state() {
    // A blocking run, because tokio itself allocates when a task first yields.
    let program = local_program(SETTINGS, |_| async {
        let account = account(0);
        let (mut writer, mut reader) = stream(8, X);
        spawn(here!(), async move {
            while let Some(amount) = reader.__next(X).await {
                tell(&account, Message::Deposit(amount)).await;
            }
        });
        let mut counts = [0; 2];
        for count in &mut counts {
            for amount in 0..5000 {
                writer.__set(amount, X).await;
            }
            *count = ALLOCATIONS.get();
        }
        counts
    });
    let [warm, later] = program.run().unwrap();
    assert_eq!(warm, later);
}

#[test]
fn a_loop_of_spawns_takes_constant_memory() {
    let [early, late] = run(async {
        [10_000, 200_000].map(|count| {
            (0..count).for_each(|_| spawn(here!(), async {}));
            BYTES.get()
        })
    });
    assert_eq!(early, late);
}

#[test]
fn an_idle_thread_is_about_as_small_as_an_idle_task() {
    const COUNT: isize = 10_000;
    let thread = run(async {
        let mut ends = Vec::with_capacity(COUNT as usize);
        let before = BYTES.get();
        for _ in 0..COUNT {
            let (input, output) = (Slot::<u64>::new(), Slot::new());
            ends.push((input.clone(), output.clone()));
            spawn(here!(), async move { output.__set(input.__get(X).await, X).await });
        }
        settle().await;
        let bytes = BYTES.get() - before;
        for (input, _) in &ends {
            input.__set(0, X).await;
        }
        bytes / COUNT
    });
    let task = one_thread().block_on(async {
        let mut ends = Vec::with_capacity(COUNT as usize);
        let before = BYTES.get();
        for _ in 0..COUNT {
            let (write, input) = tokio::sync::oneshot::channel::<u64>();
            let (output, read) = tokio::sync::oneshot::channel();
            ends.push((write, read));
            tokio::spawn(async move { output.send(input.await.unwrap()) });
        }
        (BYTES.get() - before) / COUNT
    });
    assert!(4 * thread <= 5 * task, "{thread} bytes a thread, and {task} a task");
}

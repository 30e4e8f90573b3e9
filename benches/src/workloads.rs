//! The table of workloads: sizes, checksums, targets, and who runs each.

use crate::measure::Run;
use crate::peers::channels::{self, Tokio};
use crate::peers::{CLIENTS, RING, tasks};
use crate::work::{JOB, compute};
use crate::{programs, savina};

pub struct Workload {
    /// Names it on the command line.
    pub key: &'static str,
    pub title: &'static str,
    pub size: u64,
    /// The size that makes about ten times the operations.
    pub tenfold: u64,
    pub operations: fn(u64) -> u64,
    /// A sequential loop that gives the checksum.
    pub checksum: fn(u64) -> u64,
    /// Times as fast as tokio, on two workers and on a current-thread runtime. Zero is no target.
    pub targets: [f64; 2],
    pub aie: fn(u64) -> Run,
    pub tokio: fn(u64) -> Run,
}

/// How another library runs a workload.
#[cfg_attr(not(feature = "peers"), expect(dead_code))]
pub enum Peer {
    OnTokio(Box<dyn Fn(u64) -> Run>),
    OnItsOwn(Box<dyn Fn(u64) -> u64>),
}

fn sized(key: &'static str, title: &'static str, size: u64, targets: [f64; 2]) -> Workload {
    let none: fn(u64) -> Run = |_| unreachable!("every workload names its programs");
    Workload {
        key,
        title,
        size,
        tenfold: size * 10,
        operations: |n| n,
        checksum: |n| n,
        targets,
        aie: none,
        tokio: none,
    }
}

pub fn all() -> Vec<Workload> {
    let jobs = |key, title, size, target| Workload {
        checksum: |count| (0..count).map(|index| compute(JOB, index)).sum(),
        aie: |n| Box::pin(programs::jobs(n)),
        tokio: |n| Box::pin(tasks::jobs(n)),
        ..sized(key, title, size, [target; 2])
    };
    let mut all = vec![
        Workload {
            aie: |n| Box::pin(programs::ping_pong(n)),
            tokio: |n| Box::pin(channels::ping_pong::<Tokio>(n)),
            ..sized("ping", "ping-pong over two streams of capacity 1", 100_000, [6.0, 3.0])
        },
        Workload {
            checksum: pipeline::<0>,
            aie: |n| Box::pin(programs::cheap_pipeline(n)),
            tokio: |n| Box::pin(channels::pipeline::<Tokio, 0>(n)),
            ..sized("pipeline", "pipeline of four cheap stages, capacity 256", 300_000, [15.0, 10.0])
        },
        Workload {
            aie: |n| Box::pin(programs::ring(RING, n)),
            tokio: |n| Box::pin(channels::ring::<Tokio>(n)),
            ..sized("ring", "a token round a ring of 100 threads", 200_000, [6.0, 2.5])
        },
        Workload {
            tenfold: 30,
            operations: |n| 2 * fib(n + 1) - 2,
            checksum: fib,
            aie: |n| Box::pin(programs::fib(n)),
            tokio: tasks::fib,
            ..sized("fib", "fork-join `fib(25)`, no cut-off", 25, [40.0, 4.0])
        },
        Workload {
            checksum: |threads| (0..threads).map(|index| compute(0, index)).sum(),
            aie: |n| Box::pin(programs::spawn_and_wait(n)),
            tokio: |n| Box::pin(tasks::spawn_and_wait(n)),
            ..sized("spawn", "spawn a thread, wait for its value, repeat", 100_000, [8.0, 2.5])
        },
        Workload {
            checksum: |posts| CLIENTS * (0..posts / CLIENTS).sum::<u64>(),
            aie: |n| Box::pin(programs::post(CLIENTS, n)),
            tokio: |n| Box::pin(channels::post::<Tokio>(n)),
            ..sized("post", "eight clients post to one actor", 400_000, [8.0, 2.5])
        },
        Workload {
            checksum: |calls| (0..calls).sum(),
            aie: |n| Box::pin(programs::call(n)),
            tokio: |n| Box::pin(channels::call::<Tokio>(n)),
            ..sized("call", "call an actor, wait for the reply, repeat", 100_000, [6.0, 2.5])
        },
        jobs("jobs", "64 jobs of 2 ms", 64, 0.95),
        jobs("two-jobs", "two jobs of 2 ms", 2, 0.85),
        Workload {
            checksum: pipeline::<2>,
            aie: |n| Box::pin(programs::heavy_pipeline(n)),
            tokio: |n| Box::pin(channels::pipeline::<Tokio, 2>(n)),
            ..sized("heavy-pipeline", "pipeline of four stages of 2 µs each", 10_000, [0.9, 0.9])
        },
        Workload {
            aie: |n| Box::pin(programs::deal(n)),
            tokio: |n| Box::pin(tasks::deal(n)),
            ..jobs("deal", "a loop posts 32 jobs of 2 ms to 16 actors", 32, 0.9)
        },
        Workload {
            aie: |n| Box::pin(programs::serve(false, n)),
            tokio: |n| Box::pin(tasks::serve(n)),
            ..sized("serve", "64 tasks call one started actor", 64_000, [1.0, 0.0])
        },
        Workload {
            aie: |n| Box::pin(programs::serve(true, n)),
            tokio: |n| Box::pin(tasks::serve(n)),
            ..sized("serve-real-time", "the same, in real time", 64_000, [1.0, 0.0])
        },
    ];
    all.extend(savina::all());
    all
}

#[cfg(not(feature = "peers"))]
pub fn peers(_: &Workload) -> Vec<(&'static str, Peer)> {
    Vec::new()
}

#[cfg(feature = "peers")]
pub fn peers(workload: &Workload) -> Vec<(&'static str, Peer)> {
    use crate::peers::channels::{Flume, Kanal};
    use crate::peers::{actix, chili, kameo, ractor, rayon};
    use crate::savina::library::{Library, on};

    fn on_tokio(run: impl Fn(u64) -> Run + 'static) -> Peer {
        Peer::OnTokio(Box::new(run))
    }
    fn on_its_own(run: impl Fn(u64) -> u64 + 'static) -> Peer {
        Peer::OnItsOwn(Box::new(run))
    }

    macro_rules! on_channels {
        ($run:ident $(, $constant:literal)?) => {
            vec![
                ("kanal", on_tokio(|n| Box::pin(channels::$run::<Kanal $(, $constant)?>(n)))),
                ("flume", on_tokio(|n| Box::pin(channels::$run::<Flume $(, $constant)?>(n)))),
            ]
        };
    }
    macro_rules! on_channels_and_actors {
        ($run:ident) => {{
            let actors = [
                ("actix", on_its_own(actix::$run)),
                ("ractor", on_tokio(|n| Box::pin(ractor::$run(n)))),
                ("kameo", on_tokio(|n| Box::pin(kameo::$run(n)))),
            ];
            on_channels!($run).into_iter().chain(actors).collect()
        }};
    }
    match workload.key {
        "ping" => on_channels!(ping_pong),
        "pipeline" => on_channels!(pipeline, 0),
        "heavy-pipeline" => on_channels!(pipeline, 2),
        "ring" => on_channels!(ring),
        "post" => on_channels_and_actors!(post),
        "call" => on_channels_and_actors!(call),
        "fib" => vec![("rayon", on_its_own(rayon::fib)), ("chili", on_its_own(chili::fib))],
        "jobs" | "two-jobs" => vec![("rayon", on_its_own(rayon::jobs))],
        _ if workload.title.starts_with("Savina") => {
            let run = workload.tokio;
            let on_actix = move |n| ::actix::System::new().block_on(on(Library::Actix, run(n)));
            vec![("actix", on_its_own(on_actix)), ("kameo", on_tokio(move |n| Box::pin(on(Library::Kameo, run(n)))))]
        }
        _ => Vec::new(),
    }
}

fn pipeline<const MICROSECONDS: u64>(values: u64) -> u64 {
    (0..values).map(|value| (0..4).fold(value, |value, _| compute(MICROSECONDS, value))).sum()
}

fn fib(n: u64) -> u64 {
    (0..n).fold((0, 1), |(a, b), _| (b, a + b)).0
}

//! The three examples that do I/O, in real time, each beside the same program on tokio by hand.

mod key_value;
mod link_checker;
mod log_pipeline;

#[path = "../../../examples/link_checker/checker.rs"]
mod checker;
#[path = "../../../examples/key_value/disk.rs"]
mod disk;
#[path = "../../../examples/log_pipeline/log.rs"]
mod log;
#[path = "../../../examples/log_pipeline/pipeline.rs"]
mod pipeline;
#[path = "../../../examples/key_value/service.rs"]
mod service;
#[path = "../../../examples/link_checker/site.rs"]
mod site;

use std::time::Duration;

use futures_util::{Stream, StreamExt};

use crate::measure::{Run, Runtimes, as_task, interleave, print_header, seconds, verdict};

const PAGES: u64 = 500;
const LINES: u64 = 7000;
const CLIENTS: i64 = 16;
const PUTS_EACH: i64 = 250;

struct Comparison {
    title: &'static str,
    checksum: u64,
    /// For aie and for tokio.
    runs: [fn() -> Run; 2],
    sources: [&'static str; 2],
}

pub fn report(runtimes: &Runtimes) {
    print_header(&["program", "aie's time over tokio's, at most 1.1", "ms", "tokens, at most 1.5 times"]);
    for Comparison { title, checksum, runs, sources } in comparisons() {
        let times = interleave(7, 2, |side| seconds(checksum, || as_task(&runtimes.two_workers, runs[side]())) * 1e3);
        let (ratio, [aie, tokio]) = (times[0] / times[1], sources.map(length));
        let (on_time, on_length) = (verdict(ratio <= 1.1), verdict(2 * aie <= 3 * tokio));
        println!(
            "| {title} | {ratio:.2}{on_time} | {:.0} against {:.0} | {aie} against {tokio}{on_length} |",
            times[0], times[1]
        );
    }
}

/// Words and signs outside comments and imports. Unlike lines, they do not depend on the layout.
fn length(source: &str) -> usize {
    let code = source.lines().filter(|line| !line.trim().starts_with("//") && !line.starts_with("use "));
    let is_in_word = |character: char| character.is_alphanumeric() || character == '_';
    let count = |line: &str| {
        let words = line.split(|character| !is_in_word(character)).filter(|word| !word.is_empty()).count();
        words + line.chars().filter(|&character| !is_in_word(character) && !character.is_whitespace()).count()
    };
    code.map(count).sum()
}

/// Both versions of the service have these methods. No request panics, since that would measure the hook.
macro_rules! use_service {
    ($handles:expr, $store:ident => $changes:expr, $shutdown:expr) => {{
        let ($store, calculator) = $handles;
        let subscriber = tokio::spawn($changes.count());
        let client = |client| {
            let (store, calculator) = ($store.clone(), calculator.clone());
            tokio::spawn(async move {
                let mut sum = 0;
                for n in 0..PUTS_EACH {
                    let key = format!("{client} {}", n % 20);
                    store.put(key.clone(), n, Duration::from_secs(3600)).await.unwrap();
                    sum += store.read(key.clone()).await.unwrap().unwrap() - calculator.divide(key, 1).await.unwrap();
                }
                sum as u64
            })
        };
        let mut sum = 0;
        for client in (0..CLIENTS).map(client).collect::<Vec<_>>() {
            sum += client.await.unwrap();
        }
        drop(calculator);
        $shutdown.await.unwrap();
        sum + subscriber.await.unwrap() as u64
    }};
}

fn comparisons() -> [Comparison; 3] {
    [
        Comparison {
            title: "link checker, 500 pages",
            checksum: PAGES + 2,
            runs: [
                || {
                    Box::pin(async {
                        checker::check(site::serve(PAGES).await.unwrap()).real_time().await.unwrap().len() as u64
                    })
                },
                || Box::pin(async { link_checker::check(site::serve(PAGES).await.unwrap()).await.len() as u64 }),
            ],
            sources: [include_str!("../../../examples/link_checker/checker.rs"), include_str!("link_checker.rs")],
        },
        Comparison {
            title: "log pipeline, 7,000 lines",
            checksum: LINES,
            runs: [
                || {
                    Box::pin(async {
                        entries(pipeline::batches(log::connect(LINES).await.unwrap()).real_time().stream()).await
                    })
                },
                || Box::pin(async { entries(log_pipeline::batches(log::connect(LINES).await.unwrap())).await }),
            ],
            sources: [include_str!("../../../examples/log_pipeline/pipeline.rs"), include_str!("log_pipeline.rs")],
        },
        Comparison {
            title: "key-value service, 12,000 requests",
            checksum: (CLIENTS * PUTS_EACH) as u64,
            runs: [
                || {
                    Box::pin(async {
                        let handles = service::service(disk()).real_time().start().await.unwrap();
                        use_service!(handles, store => store.subscribe().await.unwrap().into_stream(), aie::shutdown(store))
                    })
                },
                || {
                    Box::pin(async {
                        let (store, calculator, journal) = key_value::service(disk());
                        use_service!((store, calculator), store => store.subscribe().await.unwrap(), store.shutdown(journal))
                    })
                },
            ],
            sources: [include_str!("../../../examples/key_value/service.rs"), include_str!("key_value.rs")],
        },
    ]
}

async fn entries<E>(batches: impl Stream<Item = Result<Vec<log::Entry>, E>>) -> u64 {
    batches.fold(0, |count, batch| async move { count + batch.map_or(0, |batch| batch.len() as u64) }).await
}

fn disk() -> disk::Disk {
    disk::Disk::create(&std::env::temp_dir().join("aie-benchmark.journal")).unwrap()
}

//! Parses live lines in parallel and in order, and gives them in batches as a `Stream`, up to the first bad line.

mod log;
mod pipeline;

use futures_util::{Stream, StreamExt};

use log::{BadLine, Entry};

/// The size of each batch, and the line that ended them.
async fn sizes(
    mut batches: impl Stream<Item = Result<Vec<Entry>, aie::Error>> + Unpin,
) -> (Vec<usize>, Option<BadLine>) {
    let (mut sizes, mut numbers) = (Vec::new(), 0..);
    while let Some(batch) = batches.next().await {
        match batch {
            Ok(batch) => {
                assert!(batch.iter().all(|entry| numbers.next() == Some(entry.number)), "the entries are in order");
                sizes.push(batch.len());
            }
            Err(error) => return (sizes, Some(error.downcast().expect("only a bad line fails"))),
        }
    }
    (sizes, None)
}

#[tokio::main]
async fn main() -> std::io::Result<()> {
    let (sizes, bad_line) = sizes(pipeline::batches(log::connect(2000).await?).real_time().stream()).await;
    println!("batches of {sizes:?}, and then {bad_line:?}");
    Ok(())
}

#[tokio::test]
async fn in_real_time_it_stops_at_the_bad_line_though_the_input_stays_open() {
    let (sizes, bad_line) = sizes(pipeline::batches(log::connect(250).await.unwrap()).real_time().stream()).await;
    assert_eq!((sizes.iter().sum::<usize>(), bad_line), (250, Some(BadLine("garbage".to_owned()))));
}

#[tokio::test]
async fn on_the_logical_clock_the_batches_are_always_the_same() {
    let lines =
        |bad| (0..250).map(move |number| if number == bad { "garbage".to_owned() } else { format!("{number} x") });
    let run = |bad| sizes(pipeline::batches(futures_util::stream::iter(lines(bad))).fast_forward().stream());
    assert_eq!(run(250).await, (vec![100, 100, 50], None));
    assert_eq!(run(130).await, (vec![100, 30], Some(BadLine("garbage".to_owned()))));
}

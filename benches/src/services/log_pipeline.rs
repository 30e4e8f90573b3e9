//! The log pipeline on tokio, with the adaptors of `futures`.

use futures_util::{Stream, StreamExt, stream};
use tokio::sync::mpsc::channel;
use tokio::time::{Instant, timeout_at};

use super::log::{BATCH_SIZE, BATCH_WAIT, BadLine, Entry, PARSERS, parse};

pub fn batches(source: impl Stream<Item = String> + Send + 'static) -> impl Stream<Item = Result<Vec<Entry>, BadLine>> {
    let (output, mut batches) = channel(256);
    tokio::spawn(async move {
        let mut parsed = Box::pin(source.map(|line| tokio::spawn(async { parse(line) })).buffered(PARSERS));
        let mut next = parsed.next().await;
        while next.is_some() {
            let (deadline, mut batch) = (Instant::now() + BATCH_WAIT, Vec::new());
            while let Some(entry) = next.take() {
                match entry.unwrap() {
                    Ok(entry) => batch.push(entry),
                    Err(bad_line) => {
                        if !batch.is_empty() {
                            output.send(Ok(batch)).await?;
                        }
                        return output.send(Err(bad_line)).await;
                    }
                }
                if batch.len() < BATCH_SIZE {
                    next = timeout_at(deadline, parsed.next()).await.unwrap_or(None);
                }
            }
            output.send(Ok(batch)).await?;
            next = parsed.next().await;
        }
        Ok(())
    });
    stream::poll_fn(move |task| batches.poll_recv(task))
}

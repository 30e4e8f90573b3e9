//! The concurrent part of the log pipeline.

use aie::{Program, Reader, aie};
use futures_util::Stream;

use super::log::{BATCH_SIZE, BATCH_WAIT, BadLine, Entry, PARSERS, parse};

/// The entries in order and in batches, up to the first bad line. The program then fails with that.
pub fn batches(
    source: impl Stream<Item = String> + Send + 'static,
) -> Program<impl Future<Output = Reader<Vec<Entry>>>> {
    aie! {
        use fn aie::stages::{batch, map};

        fn until_bad(parsed: Reader<Result<Entry, BadLine>>, entries: Writer<Entry>) -> Result<(), BadLine> {
            for entry in parsed {
                set(entries, entry?);
            }
            Ok(())
        }

        new lines: stream String;
        new parsed: stream Result<Entry, BadLine>;
        new entries: stream Entry;
        new batches: stream Vec<Entry>;
        #[background]
        spawn for await line in source {
            set(lines, line);
        };
        #[background]
        spawn map(reader(lines), writer(parsed), PARSERS, parse);
        // The failure waits for the last batch, so that no good line is lost.
        spawn join(
            until_bad(reader(parsed), writer(entries)),
            batch(reader(entries), writer(batches), BATCH_SIZE, BATCH_WAIT),
        )
        .0?;
        reader(batches)
    }
}

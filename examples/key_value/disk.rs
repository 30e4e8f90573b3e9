//! What the key-value service stores, and the slow disk that it keeps a journal on.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::time::Duration;

/// A key with its new value, or with `None` when it has expired.
pub type Change = (String, Option<i64>);

/// How often the actor that runs requests may panic before the service gives up.
pub const RESTARTS: usize = 1000;

/// Dropping it flushes it.
pub struct Disk {
    file: BufWriter<File>,
    appended: u64,
}

impl Disk {
    pub fn create(path: &Path) -> io::Result<Self> {
        Ok(Self { file: BufWriter::new(File::create(path)?), appended: 0 })
    }

    /// Now and then this takes long.
    pub async fn append(&mut self, (key, value): Change) -> io::Result<()> {
        self.appended += 1;
        if self.appended.is_multiple_of(100) {
            tokio::time::sleep(Duration::from_millis(1 + self.appended / 100 * 7 % 20)).await;
        }
        writeln!(self.file, "{key} {value:?}")
    }
}

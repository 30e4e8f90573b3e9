//! Lines of a log: how they are parsed, and a local connection on which they arrive in bursts.

use std::time::Duration;
use std::{fmt, io};

use futures_util::{Stream, stream};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

/// How many lines are parsed at once.
pub const PARSERS: usize = 8;
/// A batch goes out when it has this many entries, or this long after its first.
pub const BATCH_SIZE: usize = 100;
pub const BATCH_WAIT: Duration = Duration::from_millis(50);

#[derive(Debug, PartialEq)]
pub struct Entry {
    pub number: u64,
    pub digest: u64,
}

#[derive(Debug, PartialEq)]
pub struct BadLine(pub String);

impl fmt::Display for BadLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "not a line of the log: {:?}", self.0)
    }
}

impl std::error::Error for BadLine {}

/// Some lines take far longer than others.
pub fn parse(line: String) -> Result<Entry, BadLine> {
    let Some((Ok(number), text)) = line.split_once(' ').map(|(number, text)| (number.parse::<u64>(), text)) else {
        return Err(BadLine(line));
    };
    let bytes = text.bytes().cycle().take(if number % 16 == 0 { 200_000 } else { 20_000 });
    Ok(Entry {
        number,
        digest: bytes.fold(number, |digest, byte| digest.rotate_left(5).wrapping_mul(31) ^ u64::from(byte)),
    })
}

/// `good` lines and then a bad one, after which the connection stays open.
pub async fn connect(good: u64) -> io::Result<impl Stream<Item = String> + Send + use<>> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let lines = BufReader::new(TcpStream::connect(listener.local_addr()?).await?).lines();
    let (mut connection, _) = listener.accept().await?;
    tokio::spawn(async move {
        for number in 0..good {
            connection.write_all(format!("{number} request served\n").as_bytes()).await?;
            if number % 730 == 729 {
                tokio::time::sleep(BATCH_WAIT * 3 / 2).await;
            }
        }
        connection.write_all(b"garbage\n").await?;
        connection.readable().await
    });
    Ok(stream::unfold(lines, |mut lines| async { Some((lines.next_line().await.ok()??, lines)) }))
}

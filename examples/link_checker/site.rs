//! A local web site with uneven latencies, a few dead links and a few pages that fail at first; and a client for it.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

/// How many requests a checker has in flight.
pub const IN_FLIGHT: usize = 16;
pub const ATTEMPTS: u32 = 3;
/// The wait before the second attempt. Each later one is twice as long.
pub const BACK_OFF: Duration = Duration::from_millis(10);
pub const TIME_OUT: Duration = Duration::from_secs(10);
/// A checker gives up on a site with more pages than this.
pub const MAX_PAGES: usize = 100_000;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Page {
    Links(Vec<String>),
    NotFound,
    /// No attempt got an answer.
    Unavailable,
}

/// `None` if it is worth another attempt.
pub async fn fetch(site: SocketAddr, path: &str, attempt: u32) -> Option<Page> {
    let (mut connection, mut response) = (TcpStream::connect(site).await.ok()?, String::new());
    connection.write_all(format!("GET {path}?attempt={attempt} HTTP/1.0\r\n\r\n").as_bytes()).await.ok()?;
    connection.read_to_string(&mut response).await.ok()?;
    let links = response.split("href=\"").skip(1).filter_map(|rest| rest.split('"').next());
    match response.split(' ').nth(1)? {
        "200" => Some(Page::Links(links.map(str::to_owned).collect())),
        "404" => Some(Page::NotFound),
        _ => None,
    }
}

/// Serves the pages `/0` to `/{pages - 1}` for as long as the tokio runtime lives.
pub async fn serve(pages: u64) -> io::Result<SocketAddr> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?;
    tokio::spawn(async move {
        while let Ok((connection, _)) = listener.accept().await {
            tokio::spawn(answer(connection, pages));
        }
    });
    Ok(address)
}

async fn answer(connection: TcpStream, pages: u64) -> io::Result<()> {
    let (mut connection, mut request) = (BufReader::new(connection), String::new());
    while connection.read_line(&mut request).await? > 2 {}
    let mut numbers = request.split(['/', '?', '=', ' ']).filter_map(|part| part.parse::<u64>().ok());
    let (page, attempt) = (numbers.next().unwrap_or(pages), numbers.next().unwrap_or(0));
    tokio::time::sleep(Duration::from_millis(if page % 13 == 5 { 60 } else { 1 + page * 7 % 10 })).await;
    let response = if page >= pages {
        "HTTP/1.0 404 Not Found\r\n\r\n".to_owned()
    } else if page == pages - 1 || (page % 10 == 3 && attempt == 0) {
        "HTTP/1.0 503 Service Unavailable\r\n\r\n".to_owned()
    } else {
        let links = (4 * page + 1..=4 * page + 4).filter(|&child| child < pages + 2).chain([page / 2]);
        let links: String = links.map(|link| format!("<a href=\"/{link}\">{link}</a>")).collect();
        format!("HTTP/1.0 200 OK\r\n\r\n{links}")
    };
    connection.write_all(response.as_bytes()).await
}

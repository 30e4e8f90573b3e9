//! A key-value service on a local port, with expiry, subscribers, requests that may panic, and a journal on a slow disk.

mod disk;
mod service;

use std::error::Error;
use std::path::PathBuf;
use std::time::Duration;

use aie::Handle;
use futures_util::TryStreamExt;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

use disk::Disk;
use service::{Calculator, Store, service};

type Handles = (Handle<Store>, Handle<Calculator>);
type Outcome<T> = Result<T, Box<dyn Error + Send + Sync>>;

async fn answer(request: &str, (store, calculator): &Handles) -> Outcome<String> {
    Ok(match request.split(' ').collect::<Vec<_>>()[..] {
        ["put", key, value, lifetime] => {
            store.put(key.to_owned(), value.parse()?, Duration::from_millis(lifetime.parse()?)).await?;
            "done".to_owned()
        }
        ["read", key] => format!("{:?}", store.read(key.to_owned()).await?),
        ["divide", key, by] => calculator.divide(key.to_owned(), by.parse()?).await?.to_string(),
        _ => return Err("unknown request".into()),
    })
}

/// Answers each line of one connection with a line.
async fn serve(listener: TcpListener, handles: Handles) -> Outcome<()> {
    let (requests, mut answers) = listener.accept().await?.0.into_split();
    let mut requests = BufReader::new(requests).lines();
    while let Some(request) = requests.next_line().await? {
        let answer = answer(&request, &handles).await.unwrap_or_else(|_| "failed".to_owned());
        answers.write_all(format!("{answer}\n").as_bytes()).await?;
    }
    Ok(())
}

fn journal_path(name: &str) -> PathBuf {
    std::env::temp_dir().join(format!("aie-{name}-{}.journal", std::process::id()))
}

/// Gives the answers to a client, and the journal.
async fn in_real_time() -> Outcome<(Vec<String>, String)> {
    let (path, listener) = (journal_path("real-time"), TcpListener::bind("127.0.0.1:0").await?);
    let mut client = BufReader::new(TcpStream::connect(listener.local_addr()?).await?).lines();
    let handles = service(Disk::create(&path)?).real_time().start().await?;
    let mut changes = handles.0.subscribe().await?.into_stream();
    tokio::spawn(serve(listener, handles.clone()));

    let mut answers = Vec::new();
    for request in ["put a 12 3600000", "divide a 0", "divide a 4", "put b 1 20"] {
        client.get_mut().write_all(format!("{request}\n").as_bytes()).await?;
        answers.extend(client.next_line().await?);
    }
    while changes.try_next().await?.is_some_and(|(_, value)| value.is_some()) {}
    aie::shutdown(handles.0).await?;

    let journal = std::fs::read_to_string(&path)?;
    std::fs::remove_file(path)?;
    Ok((answers, journal))
}

#[tokio::main]
async fn main() -> Outcome<()> {
    let (answers, journal) = in_real_time().await?;
    println!("answers: {answers:?}\njournal:\n{journal}");
    Ok(())
}

#[tokio::test]
async fn one_request_panics_a_key_expires_and_the_journal_is_flushed() {
    let (answers, journal) = in_real_time().await.unwrap();
    assert_eq!(answers, ["done", "failed", "3", "done"]);
    assert_eq!(journal, "a Some(12)\nb Some(1)\nb None\n");
}

#[tokio::test(start_paused = true)]
async fn on_the_logical_clock_a_key_that_is_put_again_lives_on() {
    const HOUR: Duration = Duration::from_secs(3600);
    let path = journal_path("logical");
    let (store, calculator) = service(Disk::create(&path).unwrap()).start().await.unwrap();
    let changes = store.subscribe().await.unwrap().into_stream();
    store.put("a".to_owned(), 1, HOUR).await.unwrap();
    store.put("b".to_owned(), 2, HOUR * 2).await.unwrap();
    store.put("a".to_owned(), 9, HOUR * 4).await.unwrap();
    tokio::time::sleep(HOUR * 3).await;
    assert!(matches!(calculator.divide("b".to_owned(), 1).await, Err(aie::Error::Panicked(_))));
    assert_eq!(calculator.divide("a".to_owned(), 3).await.unwrap(), 3);
    aie::shutdown(store).await.unwrap();

    let changes: Vec<_> = changes.map_ok(|(key, value)| format!("{key} {value:?}\n")).try_collect().await.unwrap();
    assert_eq!(changes.concat(), "a Some(1)\nb Some(2)\na Some(9)\nb None\n");
    assert_eq!(std::fs::read_to_string(&path).unwrap(), changes.concat());
    std::fs::remove_file(path).unwrap();
}

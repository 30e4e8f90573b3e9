//! The key-value service on tokio.

use std::collections::HashMap;
use std::time::Duration;

use futures_util::{Stream, stream};
use tokio::sync::mpsc::{Sender, channel};
use tokio::sync::oneshot;
use tokio::task::{AbortHandle, JoinError, JoinHandle};
use tokio::time::{Instant, sleep_until};

use super::disk::{Change, Disk};

enum Request {
    Put(String, i64, Duration, oneshot::Sender<()>),
    Read(String, oneshot::Sender<Option<i64>>),
    Expire(String),
    Subscribe(Sender<Change>),
    Stop,
}

#[derive(Clone)]
pub struct Store(Sender<Request>);

impl Store {
    async fn call<T>(&self, request: impl FnOnce(oneshot::Sender<T>) -> Request) -> Option<T> {
        let (reply, answer) = oneshot::channel();
        self.0.send(request(reply)).await.ok()?;
        answer.await.ok()
    }

    pub async fn put(&self, key: String, value: i64, lifetime: Duration) -> Option<()> {
        self.call(|reply| Request::Put(key, value, lifetime, reply)).await
    }

    pub async fn read(&self, key: String) -> Option<Option<i64>> {
        self.call(|reply| Request::Read(key, reply)).await
    }

    pub async fn subscribe(&self) -> Option<impl Stream<Item = Change> + use<>> {
        let (subscriber, mut changes) = channel(1024);
        self.0.send(Request::Subscribe(subscriber)).await.ok()?;
        Some(stream::poll_fn(move |task| changes.poll_recv(task)))
    }

    pub async fn shutdown(self, journal: JoinHandle<()>) -> Option<()> {
        self.0.send(Request::Stop).await.ok()?;
        journal.await.ok()
    }
}

#[derive(Clone)]
pub struct Calculator(Store);

impl Calculator {
    pub async fn divide(&self, key: String, by: i64) -> Result<i64, JoinError> {
        let store = self.0.clone();
        tokio::spawn(async move { store.read(key).await.flatten().expect("no such key") / by }).await
    }
}

pub fn service(mut disk: Disk) -> (Store, Calculator, JoinHandle<()>) {
    let ((store, mut requests), (to_journal, mut changes)) = (channel(1024), channel(1024));
    let journal = tokio::spawn(async move {
        while let Some(change) = changes.recv().await {
            disk.append(change).await.unwrap();
        }
    });
    let this = store.downgrade();
    tokio::spawn(async move {
        let (mut entries, mut subscribers) = (HashMap::<String, (i64, Instant, AbortHandle)>::new(), vec![to_journal]);
        while let Some(request) = requests.recv().await {
            let change = match request {
                Request::Put(key, value, lifetime, reply) => {
                    let (this, expiring, deadline) = (this.clone(), key.clone(), Instant::now() + lifetime);
                    let expiry = tokio::spawn(async move {
                        sleep_until(deadline).await;
                        this.upgrade()?.send(Request::Expire(expiring)).await.ok()
                    });
                    if let Some((.., earlier)) = entries.insert(key.clone(), (value, deadline, expiry.abort_handle())) {
                        earlier.abort();
                    }
                    let _ = reply.send(());
                    (key, Some(value))
                }
                Request::Read(key, reply) => {
                    let _ = reply.send(entries.get(&key).map(|entry| entry.0));
                    continue;
                }
                Request::Expire(key) if entries.get(&key).is_some_and(|entry| entry.1 <= Instant::now()) => {
                    entries.remove(&key);
                    (key, None)
                }
                Request::Expire(_) => continue,
                Request::Subscribe(subscriber) => {
                    subscribers.push(subscriber);
                    continue;
                }
                Request::Stop => break,
            };
            for subscriber in &subscribers {
                let _ = subscriber.send(change.clone()).await;
            }
        }
        entries.values().for_each(|(.., expiry)| expiry.abort());
    });
    (Store(store.clone()), Calculator(Store(store)), journal)
}

//! The workloads that tokio's tasks run over channels, written once for every channel library.

use tokio::sync::{mpsc, oneshot};

use super::{CLIENTS, MAILBOX, RING};
use crate::work::{PIPELINE_CAPACITY, compute};

/// A library of bounded channels.
pub trait Library: 'static {
    type Sender<T: Send + 'static>: Clone + Send + Sync;
    type Receiver<T: Send + 'static>: Send;

    fn bounded<T: Send + 'static>(capacity: usize) -> (Self::Sender<T>, Self::Receiver<T>);
    fn send<T: Send + 'static>(sender: &Self::Sender<T>, value: T) -> impl Future<Output = ()> + Send;
    fn receive<T: Send + 'static>(receiver: &mut Self::Receiver<T>) -> impl Future<Output = Option<T>> + Send;
}

macro_rules! library {
    ($name:ident: $sender:ty, $receiver:ty, $bounded:path, $send:ident, |$from:ident| $receive:expr) => {
        pub struct $name;

        impl Library for $name {
            type Sender<T: Send + 'static> = $sender;
            type Receiver<T: Send + 'static> = $receiver;

            fn bounded<T: Send + 'static>(capacity: usize) -> ($sender, $receiver) {
                $bounded(capacity)
            }

            async fn send<T: Send + 'static>(sender: &$sender, value: T) {
                assert!(sender.$send(value).await.is_ok());
            }

            async fn receive<T: Send + 'static>($from: &mut $receiver) -> Option<T> {
                $receive
            }
        }
    };
}

library!(Tokio: mpsc::Sender<T>, mpsc::Receiver<T>, mpsc::channel, send, |from| from.recv().await);
#[cfg(feature = "peers")]
library!(Kanal: kanal::AsyncSender<T>, kanal::AsyncReceiver<T>, kanal::bounded_async, send, |from| from.recv().await.ok());
#[cfg(feature = "peers")]
library!(Flume: flume::Sender<T>, flume::Receiver<T>, flume::bounded, send_async, |from| from.recv_async().await.ok());

/// Starts a task that maps the values of `input`, and gives its output.
fn stage<L: Library>(
    mut input: L::Receiver<u64>,
    capacity: usize,
    map: impl Fn(u64) -> u64 + Send + 'static,
) -> L::Receiver<u64> {
    let (sender, output) = L::bounded(capacity);
    tokio::spawn(async move {
        while let Some(value) = L::receive(&mut input).await {
            L::send(&sender, map(value)).await;
        }
    });
    output
}

pub async fn ping_pong<L: Library>(round_trips: u64) -> u64 {
    let (ping, pinged) = L::bounded(1);
    let mut pong = stage::<L>(pinged, 1, |value| value + 1);
    let mut value = 0;
    for _ in 0..round_trips {
        L::send(&ping, value).await;
        value = L::receive(&mut pong).await.unwrap();
    }
    value
}

pub async fn pipeline<L: Library, const MICROSECONDS: u64>(values: u64) -> u64 {
    let (source, mut last) = L::bounded(PIPELINE_CAPACITY);
    tokio::spawn(async move {
        for value in 0..values {
            L::send(&source, compute(MICROSECONDS, value)).await;
        }
    });
    for _ in 0..2 {
        last = stage::<L>(last, PIPELINE_CAPACITY, |value| compute(MICROSECONDS, value));
    }
    let mut sum = 0;
    while let Some(value) = L::receive(&mut last).await {
        sum += compute(MICROSECONDS, value);
    }
    sum
}

pub async fn ring<L: Library>(hops: u64) -> u64 {
    let (start, mut last) = L::bounded(1);
    for _ in 1..RING {
        last = stage::<L>(last, 1, |token| token + 1);
    }
    let mut token = 0;
    for _ in 0..hops / RING {
        L::send(&start, token + 1).await;
        token = L::receive(&mut last).await.unwrap();
    }
    token
}

enum Message {
    Add(u64),
    AddAndGet(u64, oneshot::Sender<u64>),
}

fn counter<L: Library>() -> L::Sender<Message> {
    let (sender, mut mailbox) = L::bounded(MAILBOX);
    tokio::spawn(async move {
        let mut total = 0;
        while let Some(message) = L::receive(&mut mailbox).await {
            match message {
                Message::Add(amount) => total += amount,
                Message::AddAndGet(amount, reply) => {
                    total += amount;
                    reply.send(total).unwrap();
                }
            }
        }
    });
    sender
}

async fn add_and_get<L: Library>(counter: &L::Sender<Message>, amount: u64) -> u64 {
    let (reply, replied) = oneshot::channel();
    L::send(counter, Message::AddAndGet(amount, reply)).await;
    replied.await.unwrap()
}

pub async fn post<L: Library>(posts: u64) -> u64 {
    let counter = counter::<L>();
    super::clients(|| {
        let counter = counter.clone();
        tokio::spawn(async move {
            for amount in 0..posts / CLIENTS {
                L::send(&counter, Message::Add(amount)).await;
            }
        })
    })
    .await;
    add_and_get::<L>(&counter, 0).await
}

pub async fn call<L: Library>(calls: u64) -> u64 {
    let counter = counter::<L>();
    let mut total = 0;
    for amount in 0..calls {
        total = add_and_get::<L>(&counter, amount).await;
    }
    total
}

//! The actor workloads on kameo.

use kameo::prelude::*;

use super::{CLIENTS, MAILBOX};
use crate::savina::library::Handler;

#[derive(Actor)]
struct Counter(u64);

struct Add(u64);

impl Message<Add> for Counter {
    type Reply = u64;

    async fn handle(&mut self, Add(amount): Add, _: &mut Context<Self, u64>) -> u64 {
        self.0 += amount;
        self.0
    }
}

fn counter() -> ActorRef<Counter> {
    Counter::spawn_with_mailbox(Counter(0), mailbox::bounded(MAILBOX))
}

pub async fn post(posts: u64) -> u64 {
    let counter = counter();
    super::clients(|| {
        let counter = counter.clone();
        tokio::spawn(async move {
            for amount in 0..posts / CLIENTS {
                counter.tell(Add(amount)).await.unwrap();
            }
        })
    })
    .await;
    counter.ask(Add(0)).await.unwrap()
}

pub async fn call(calls: u64) -> u64 {
    let counter = counter();
    let mut total = 0;
    for amount in 0..calls {
        total = counter.ask(Add(amount)).await.unwrap();
    }
    total
}

struct Runner<M>(Handler<M>);

impl<M: Send + 'static> Actor for Runner<M> {
    type Args = Self;
    type Error = kameo::error::Infallible;

    async fn on_start(runner: Self, _: ActorRef<Self>) -> Result<Self, Self::Error> {
        Ok(runner)
    }
}

impl<M: Send + 'static> Message<M> for Runner<M> {
    type Reply = ();

    async fn handle(&mut self, message: M, _: &mut Context<Self, ()>) {
        if let Some(rest) = (self.0)(message) {
            rest.await;
        }
    }
}

/// Starts an actor, and gives the way to post to it.
pub fn start<M: Send + 'static>(handler: Handler<M>) -> impl Fn(M) + Send + Sync {
    let actor = Runner::spawn_with_mailbox(Runner(handler), mailbox::unbounded());
    move |message| _ = actor.tell(message).try_send()
}

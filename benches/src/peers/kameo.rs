//! The actor workloads on kameo.

use kameo::prelude::*;

use super::{CLIENTS, MAILBOX};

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

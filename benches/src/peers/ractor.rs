//! The actor workloads on ractor.

use ractor::{Actor, ActorProcessingErr, ActorRef, RpcReplyPort};

use super::CLIENTS;

struct Counter;

enum Message {
    Add(u64),
    AddAndGet(u64, RpcReplyPort<u64>),
}

impl Actor for Counter {
    type Msg = Message;
    type State = u64;
    type Arguments = ();

    async fn pre_start(&self, _: ActorRef<Message>, (): ()) -> Result<u64, ActorProcessingErr> {
        Ok(0)
    }

    async fn handle(&self, _: ActorRef<Message>, message: Message, total: &mut u64) -> Result<(), ActorProcessingErr> {
        match message {
            Message::Add(amount) => *total += amount,
            Message::AddAndGet(amount, reply) => {
                *total += amount;
                reply.send(*total)?;
            }
        }
        Ok(())
    }
}

pub async fn post(posts: u64) -> u64 {
    let (counter, _) = Actor::spawn(None, Counter, ()).await.unwrap();
    super::clients(|| {
        let counter = counter.clone();
        tokio::spawn(async move { (0..posts / CLIENTS).for_each(|amount| counter.cast(Message::Add(amount)).unwrap()) })
    })
    .await;
    let total = ractor::call!(counter, Message::AddAndGet, 0).unwrap();
    counter.stop(None);
    total
}

pub async fn call(calls: u64) -> u64 {
    let (counter, _) = Actor::spawn(None, Counter, ()).await.unwrap();
    let mut total = 0;
    for amount in 0..calls {
        total = ractor::call!(counter, Message::AddAndGet, amount).unwrap();
    }
    counter.stop(None);
    total
}

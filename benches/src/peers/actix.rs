//! The actor workloads on actix. It has a runtime of its own, on one OS thread.

use actix::prelude::*;

use super::CLIENTS;
use crate::savina::library;

struct Counter(u64);

#[derive(Message)]
#[rtype(result = "u64")]
struct Add(u64);

impl Actor for Counter {
    type Context = Context<Self>;
}

impl Handler<Add> for Counter {
    type Result = u64;

    fn handle(&mut self, Add(amount): Add, _: &mut Context<Self>) -> u64 {
        self.0 += amount;
        self.0
    }
}

pub fn post(posts: u64) -> u64 {
    System::new().block_on(async {
        let counter = Counter(0).start();
        super::clients(|| {
            let counter = counter.clone();
            actix::spawn(async move { (0..posts / CLIENTS).for_each(|amount| counter.do_send(Add(amount))) })
        })
        .await;
        counter.send(Add(0)).await.unwrap()
    })
}

pub fn call(calls: u64) -> u64 {
    System::new().block_on(async {
        let counter = Counter(0).start();
        let mut total = 0;
        for amount in 0..calls {
            total = counter.send(Add(amount)).await.unwrap();
        }
        total
    })
}

struct Runner<M>(library::Handler<M>);
struct Letter<M>(M);

impl<M> Message for Letter<M> {
    type Result = ();
}

impl<M: 'static> Actor for Runner<M> {
    type Context = Context<Self>;
}

impl<M: 'static> Handler<Letter<M>> for Runner<M> {
    type Result = ();

    fn handle(&mut self, Letter(message): Letter<M>, context: &mut Context<Self>) {
        if let Some(rest) = (self.0)(message) {
            context.wait(actix::fut::wrap_future(rest));
        }
    }
}

/// Starts an actor, and gives the way to post to it.
pub fn start<M: Send + 'static>(handler: library::Handler<M>) -> impl Fn(M) + Send + Sync {
    let actor = Runner(handler).start();
    move |message| actor.do_send(Letter(message))
}

//! The actor workloads on actix. It has a runtime of its own, on one OS thread.

use actix::prelude::*;

use super::CLIENTS;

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

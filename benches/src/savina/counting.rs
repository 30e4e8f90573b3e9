//! One actor sends another many increments, and asks for the count.

use aie::aie;
use tokio::sync::mpsc::unbounded_channel;

use super::start;

pub fn checksum(increments: u64) -> u64 {
    increments
}

pub async fn on_aie(increments: u64) -> u64 {
    let program = aie! {
        actor Producer(counter: Actor<Counter>) {
            fn produce(increments: u64) -> u64 {
                for _ in 0..increments {
                    counter.increment();
                }
                counter.read()
            }
        }
        actor Counter(count: u64 = 0) {
            fn increment() {
                count += 1;
            }
            fn read() -> u64 {
                count
            }
        }
        new counter = Counter();
        new producer = Producer(counter);
        producer.produce(increments)
    };
    program.await.unwrap()
}

pub async fn on_tokio(increments: u64) -> u64 {
    enum Message {
        Increment,
        Read,
    }
    let (done, mut result) = unbounded_channel();
    let mut count = 0;
    let counter = start(move |message| match message {
        Message::Increment => count += 1,
        Message::Read => done.send(count).unwrap(),
    });
    let producer = start(move |increments: u64| {
        (0..increments).for_each(|_| counter.send(Message::Increment));
        counter.send(Message::Read);
    });
    producer.send(increments);
    result.recv().await.unwrap()
}

//! Producers and consumers share a buffer, whose manager holds producers back while it is full.

use std::collections::VecDeque;

use aie::aie;
use tokio::sync::mpsc::unbounded_channel;

use super::{Address, pick, start};

const PRODUCERS: u64 = 40;
const CONSUMERS: u64 = 10;
const CAPACITY: usize = 50;

pub fn checksum(items_each: u64) -> u64 {
    PRODUCERS * (0..items_each).map(|item| pick(item, 100)).sum::<u64>()
}

pub async fn on_aie(items_each: u64) -> u64 {
    let program = aie! {
        // Each item is reported twice: when it has been made, and when it has been consumed.
        actor Manager(
            reports_left: u64,
            idle: Vec<Actor<Consumer>>,
            done: Sender<u64>,
            items: VecDeque<u64> = VecDeque::new(),
            held: VecDeque<Actor<Producer>> = VecDeque::new(),
            sum: u64 = 0,
        ) {
            #[decreases(reports_left)]
            fn produced(producer: Actor<Producer>, item: u64) {
                reports_left -= 1;
                match idle.pop() {
                    Some(consumer) => consumer.consume(this, item),
                    None => items.push_back(item),
                }
                if items.len() < CAPACITY {
                    producer.produce(this);
                } else {
                    held.push_back(producer);
                }
            }

            #[decreases(reports_left)]
            fn consumed(consumer: Actor<Consumer>, value: u64) {
                (reports_left, sum) = (reports_left - 1, sum + value);
                if reports_left == 0 {
                    return set(done, sum);
                }
                match items.pop_front() {
                    Some(item) => consumer.consume(this, item),
                    None => idle.push(consumer),
                }
                if items.len() < CAPACITY
                    && let Some(producer) = held.pop_front()
                {
                    producer.produce(this);
                }
            }
        }
        actor Producer(left: u64) {
            fn produce(manager: Actor<Manager>) {
                if left == 0 {
                    return;
                }
                left -= 1;
                manager.produced(this, left);
            }
        }
        actor Consumer {
            fn consume(manager: Actor<Manager>, item: u64) {
                manager.consumed(this, pick(item, 100));
            }
        }
        let mut consumers = Vec::new();
        for _ in 0..CONSUMERS {
            new consumer = Consumer();
            consumers.push(consumer);
        }
        new done: mailbox u64;
        new manager = Manager(2 * PRODUCERS * items_each, consumers, writer(done));
        for _ in 0..PRODUCERS {
            new producer = Producer(items_each);
            producer.produce(manager);
        }
        get(done)
    };
    program.await.unwrap()
}

enum Report {
    Produced(Address<Produce>, u64),
    Consumed(Address<Consume>, u64),
}

/// The receiver's own address, and the manager's.
struct Produce(Address<Produce>, Address<Reported>);

/// The same, and an item.
struct Consume(Address<Consume>, Address<Reported>, u64);

/// The manager's own address, and a report.
struct Reported(Address<Reported>, Report);

pub async fn on_tokio(items_each: u64) -> u64 {
    let (done, mut result) = unbounded_channel();
    let consumer = |_| {
        start(|Consume(this, manager, item)| {
            manager.send(Reported(manager.clone(), Report::Consumed(this, pick(item, 100))))
        })
    };
    let mut idle: Vec<_> = (0..CONSUMERS).map(consumer).collect();
    let (mut items, mut held, mut left, mut sum) = (VecDeque::new(), VecDeque::new(), PRODUCERS * items_each, 0);
    let manager = start(move |Reported(this, report)| match report {
        Report::Produced(producer, item) => {
            match idle.pop() {
                Some(consumer) => consumer.send(Consume(consumer.clone(), this.clone(), item)),
                None => items.push_back(item),
            }
            if items.len() < CAPACITY {
                producer.send(Produce(producer.clone(), this));
            } else {
                held.push_back(producer);
            }
        }
        Report::Consumed(consumer, value) => {
            (left, sum) = (left - 1, sum + value);
            if left == 0 {
                return done.send(sum).unwrap();
            }
            match items.pop_front() {
                Some(item) => consumer.send(Consume(consumer.clone(), this.clone(), item)),
                None => idle.push(consumer),
            }
            if items.len() < CAPACITY
                && let Some(producer) = held.pop_front()
            {
                producer.send(Produce(producer.clone(), this));
            }
        }
    });
    for _ in 0..PRODUCERS {
        let mut left = items_each;
        let producer = start(move |Produce(this, manager)| {
            if left > 0 {
                left -= 1;
                manager.send(Reported(manager.clone(), Report::Produced(this, left)));
            }
        });
        producer.send(Produce(producer.clone(), manager.clone()));
    }
    result.recv().await.unwrap()
}

//! Counts primes with a pipeline of filters. A filter that is full starts the next.

use aie::aie;
use tokio::sync::mpsc::unbounded_channel;

use super::{Address, start};

const PRIMES_EACH: usize = 250;

pub fn checksum(limit: u64) -> u64 {
    (2..limit).filter(|n| (2..=n.isqrt()).all(|divisor| n % divisor != 0)).count() as u64
}

pub async fn on_aie(limit: u64) -> u64 {
    let program = aie! {
        // A later filter starts with a greater prime.
        actor Filter(first: u64, primes: Vec<u64> = vec![first], successor: Option<Actor<Filter>> = None) {
            #[decreases(u64::MAX - first)]
            fn sift(n: u64) {
                if primes.iter().any(|&prime| n.is_multiple_of(prime)) {
                    return;
                }
                if let Some(filter) = &successor {
                    return filter.sift(n);
                }
                if primes.len() < PRIMES_EACH {
                    return primes.push(n);
                }
                new filter = Filter(n);
                successor = Some(filter);
            }

            #[decreases(u64::MAX - first)]
            fn count() -> u64 {
                primes.len() as u64 + if let Some(filter) = &successor { filter.count() } else { 0 }
            }
        }
        new filter = Filter(2);
        for n in (3..limit).step_by(2) {
            filter.sift(n);
        }
        filter.count()
    };
    program.await.unwrap()
}

enum Message {
    Sift(u64),
    Count(u64, Address<u64>),
}

fn filter(first: u64) -> Address<Message> {
    let (mut primes, mut successor) = (vec![first], None::<Address<Message>>);
    start(move |message| match (message, &successor) {
        (Message::Sift(n), _) if primes.iter().any(|prime| n % prime == 0) => {}
        (Message::Sift(n), Some(filter)) => filter.send(Message::Sift(n)),
        (Message::Sift(n), None) if primes.len() < PRIMES_EACH => primes.push(n),
        (Message::Sift(n), None) => successor = Some(filter(n)),
        (Message::Count(before, done), Some(filter)) => filter.send(Message::Count(before + primes.len() as u64, done)),
        (Message::Count(before, done), None) => done.send(before + primes.len() as u64),
    })
}

pub async fn on_tokio(limit: u64) -> u64 {
    let ((done, mut result), first) = (unbounded_channel(), filter(2));
    (3..limit).step_by(2).for_each(|n| first.send(Message::Sift(n)));
    first.send(Message::Count(0, Address::Channel(done)));
    result.recv().await.unwrap()
}

//! Every actor pings others, picked at random, one after another. Each adds up who answered.

use aie::aie;
use tokio::sync::mpsc::unbounded_channel;

use super::{Address, pick, start, sum_of};

const ACTORS: u64 = 120;

fn target(number: u64, left: u64) -> u64 {
    pick(number * 1_000_003 + left, ACTORS)
}

pub fn checksum(pings_each: u64) -> u64 {
    (0..ACTORS).flat_map(|number| (0..pings_each).map(move |left| target(number, left))).sum()
}

pub async fn on_aie(pings_each: u64) -> u64 {
    let program = aie! {
        actor Peer(number: u64, left: u64, done: Sender<u64>, peers: Vec<Actor<Peer>> = Vec::new(), sum: u64 = 0) {
            fn start(all: Vec<Actor<Peer>>) {
                peers = all;
                this.pong(0);
            }

            fn ping(from: Actor<Peer>) {
                from.pong(number);
            }

            #[decreases(left)]
            fn pong(from: u64) {
                sum += from;
                if left == 0 {
                    return set(done, sum);
                }
                left -= 1;
                peers[target(number, left) as usize].ping(this);
            }
        }
        new done: mailbox u64;
        let mut peers: Vec<Actor<Peer>> = Vec::new();
        for number in 0..ACTORS {
            new peer = Peer(number, pings_each, writer(done));
            peers.push(peer);
        }
        for peer in &peers {
            peer.start(peers.clone());
        }
        let mut sum = 0;
        for _ in 0..ACTORS {
            sum += get(done);
        }
        sum
    };
    program.await.unwrap()
}

pub async fn on_tokio(pings_each: u64) -> u64 {
    enum Message {
        Start(Vec<Address<Message>>),
        Ping(Address<Message>),
        Pong(u64),
    }
    let (done, results) = unbounded_channel();
    let peer = |number: u64| {
        let (done, mut left, mut peers, mut sum) = (done.clone(), pings_each, Vec::new(), 0);
        start(move |message| match message {
            Message::Start(all) => {
                peers = all;
                peers[number as usize].send(Message::Pong(0));
            }
            Message::Ping(from) => from.send(Message::Pong(number)),
            Message::Pong(from) if left == 0 => {
                peers.clear();
                done.send(sum + from).unwrap();
            }
            Message::Pong(from) => {
                (sum, left) = (sum + from, left - 1);
                peers[target(number, left) as usize].send(Message::Ping(peers[number as usize].clone()));
            }
        })
    };
    let peers: Vec<_> = (0..ACTORS).map(peer).collect();
    peers.iter().for_each(|peer| peer.send(Message::Start(peers.clone())));
    sum_of(ACTORS, results).await
}

//! A token goes round a ring of actors, and adds up their numbers.

use aie::aie;
use tokio::sync::mpsc::unbounded_channel;

use super::{Address, start};

const NODES: u64 = 100;

pub fn checksum(hops: u64) -> u64 {
    (0..hops).map(|hop| hop % NODES).sum()
}

pub async fn on_aie(hops: u64) -> u64 {
    let program = aie! {
        actor Node(number: u64, done: Sender<u64>, successor: Option<Actor<Node>> = None) {
            fn link(node: Actor<Node>) {
                successor = Some(node);
            }

            #[decreases(left)]
            fn pass(left: u64, sum: u64) {
                if left == 0 {
                    return set(done, sum);
                }
                if let Some(node) = &successor {
                    node.pass(left - 1, sum + number);
                }
            }
        }
        new done: mailbox u64;
        let mut nodes: Vec<Actor<Node>> = Vec::new();
        for number in 0..NODES {
            new node = Node(number, writer(done));
            nodes.push(node);
        }
        for (index, node) in nodes.iter().enumerate() {
            node.link(nodes[(index + 1) % nodes.len()].clone());
        }
        nodes[0].pass(hops, 0);
        get(done)
    };
    program.await.unwrap()
}

pub async fn on_tokio(hops: u64) -> u64 {
    enum Message {
        Link(Option<Address<Message>>),
        Pass { left: u64, sum: u64 },
    }
    let (done, mut result) = unbounded_channel();
    let node = |number| {
        let (done, mut successor) = (done.clone(), None);
        start(move |message| match message {
            Message::Link(node) => successor = node,
            Message::Pass { left: 0, sum } => done.send(sum).unwrap(),
            Message::Pass { left, sum } => {
                successor.as_ref().unwrap().send(Message::Pass { left: left - 1, sum: sum + number })
            }
        })
    };
    let nodes: Vec<_> = (0..NODES).map(node).collect();
    for (index, node) in nodes.iter().enumerate() {
        node.send(Message::Link(Some(nodes[(index + 1) % nodes.len()].clone())));
    }
    nodes[0].send(Message::Pass { left: hops, sum: 0 });
    let sum = result.recv().await.unwrap();
    nodes[0].send(Message::Link(None));
    sum
}

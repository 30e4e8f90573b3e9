//! An actor for each call of the naive recursion, which posts its result to its parent.

use aie::aie;
use tokio::sync::mpsc::unbounded_channel;

use super::{Address, start};

pub fn checksum(n: u64) -> u64 {
    (0..n).fold((0, 1), |(a, b), _| (b, a + b)).0
}

pub async fn on_aie(n: u64) -> u64 {
    let program = aie! {
        actor Call(parent: Option<Actor<Call>>, depth: u32, done: Sender<u64>, first: Option<u64> = None) {
            #[decreases(n)]
            fn request(n: u64) {
                if n < 2 {
                    return finish(n);
                }
                for smaller in [n - 1, n - 2] {
                    new child = Call(Some(this), depth + 1, done);
                    child.request(smaller);
                }
            }

            #[decreases(depth)]
            fn respond(value: u64) {
                if let Some(other) = first.replace(value) {
                    finish(other + value);
                }
            }

            #[private]
            fn finish(value: u64) {
                match &parent {
                    Some(parent) => parent.respond(value),
                    None => set(done, value),
                }
            }
        }
        new done: mailbox u64;
        new root = Call(None, 0, writer(done));
        root.request(n);
        get(done)
    };
    program.await.unwrap()
}

enum Message {
    /// With the receiver's own address.
    Request(u64, Address<Message>),
    Respond(u64),
}

fn call(n: u64, parent: Address<Message>) {
    let mut first = None;
    let actor = start(move |message| match message {
        Message::Request(n @ 0..2, _) => parent.send(Message::Respond(n)),
        Message::Request(n, this) => {
            call(n - 1, this.clone());
            call(n - 2, this);
        }
        Message::Respond(value) => {
            if let Some(other) = first.replace(value) {
                parent.send(Message::Respond(other + value));
            }
        }
    });
    actor.send(Message::Request(n, actor.clone()));
}

pub async fn on_tokio(n: u64) -> u64 {
    let (done, mut result) = unbounded_channel();
    call(n, Address::Channel(done));
    let Some(Message::Respond(value)) = result.recv().await else { panic!("the root gave no result") };
    value
}

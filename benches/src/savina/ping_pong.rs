//! Two actors send a message back and forth.

use aie::aie;
use tokio::sync::mpsc::unbounded_channel;

use super::{Address, start};

pub fn checksum(pings: u64) -> u64 {
    pings
}

pub async fn on_aie(pings: u64) -> u64 {
    let program = aie! {
        actor Ping(partner: Actor<Pong>, done: Sender<u64>, sent: u64 = 0) {
            #[decreases(left)]
            fn pong(left: u64) {
                if left == 0 {
                    return set(done, sent);
                }
                sent += 1;
                partner.ping(this, left - 1);
            }
        }
        actor Pong {
            fn ping(from: Actor<Ping>, left: u64) {
                from.pong(left);
            }
        }
        new done: mailbox u64;
        new pong = Pong();
        new ping = Ping(pong, writer(done));
        ping.pong(pings);
        get(done)
    };
    program.await.unwrap()
}

pub async fn on_tokio(pings: u64) -> u64 {
    /// The receiver's own address, and how many pings are left.
    struct Pong(Address<Pong>, u64);
    let (done, mut result) = unbounded_channel();
    let partner = start(|(from, left): (Address<Pong>, u64)| from.send(Pong(from.clone(), left)));
    let mut sent = 0;
    let ping = start(move |Pong(this, left)| {
        if left == 0 {
            return done.send(sent).unwrap();
        }
        sent += 1;
        partner.send((this, left - 1));
    });
    ping.send(Pong(ping.clone(), pings));
    result.recv().await.unwrap()
}

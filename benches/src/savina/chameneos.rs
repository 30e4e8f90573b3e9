//! Creatures meet in pairs at one mall, and change colour. Each counts its meetings.

use aie::aie;
use tokio::sync::mpsc::unbounded_channel;

use super::{Address, start, sum_of};

const CREATURES: u64 = 100;

pub fn checksum(meetings: u64) -> u64 {
    2 * meetings
}

fn complement(own: u64, other: u64) -> u64 {
    if own == other { own } else { 3 - own - other }
}

pub async fn on_aie(meetings: u64) -> u64 {
    let program = aie! {
        actor Mall(left: u64, waiting: Option<(Actor<Creature>, u64)> = None) {
            #[decreases(left)]
            fn arrive(creature: Actor<Creature>, colour: u64) {
                if left == 0 {
                    return creature.fade();
                }
                let Some((other, other_colour)) = waiting.take() else {
                    waiting = Some((creature, colour));
                    return;
                };
                left -= 1;
                other.meet(colour);
                creature.meet(other_colour);
            }
        }
        actor Creature(mall: Actor<Mall>, colour: u64, done: Sender<u64>, met: u64 = 0) {
            fn meet(other: u64) {
                (colour, met) = (complement(colour, other), met + 1);
                mall.arrive(this, colour);
            }
            fn fade() {
                set(done, met);
            }
        }
        new done: mailbox u64;
        new mall = Mall(meetings);
        for number in 0..CREATURES {
            new creature = Creature(mall, number % 3, writer(done));
            mall.arrive(creature, number % 3);
        }
        let mut sum = 0;
        for _ in 0..CREATURES {
            sum += get(done);
        }
        sum
    };
    program.await.unwrap()
}

pub async fn on_tokio(meetings: u64) -> u64 {
    enum Message {
        Meet { this: Address<Message>, other: u64 },
        Fade,
    }
    let (done, results) = unbounded_channel();
    let (mut left, mut waiting) = (meetings, None::<(Address<Message>, u64)>);
    let mall = start(move |(creature, colour): (Address<Message>, u64)| {
        if left == 0 {
            return creature.send(Message::Fade);
        }
        let Some((other, other_colour)) = waiting.take() else {
            waiting = Some((creature, colour));
            return;
        };
        left -= 1;
        other.send(Message::Meet { this: other.clone(), other: colour });
        creature.send(Message::Meet { this: creature.clone(), other: other_colour });
    });
    for number in 0..CREATURES {
        let (own_mall, done, mut colour, mut met) = (mall.clone(), done.clone(), number % 3, 0);
        let creature = start(move |message| match message {
            Message::Meet { this, other } => {
                (colour, met) = (complement(colour, other), met + 1);
                own_mall.send((this, colour));
            }
            Message::Fade => done.send(met).unwrap(),
        });
        mall.send((creature, number % 3));
    }
    sum_of(CREATURES, results).await
}

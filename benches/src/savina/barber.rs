//! The sleeping barber. A customer who finds the waiting room full comes back at once.

use std::collections::VecDeque;

use aie::aie;
use tokio::sync::mpsc::unbounded_channel;

use super::{Address, start, sum_of};

const CHAIRS: usize = 200;

pub fn checksum(customers: u64) -> u64 {
    (0..customers).sum()
}

pub async fn on_aie(customers: u64) -> u64 {
    let program = aie! {
        actor Room(
            left: u64,
            barber: Actor<Barber>,
            queue: VecDeque<Actor<Customer>> = VecDeque::new(),
            is_asleep: bool = true
        ) {
            fn enter(customer: Actor<Customer>) {
                if queue.len() == CHAIRS {
                    return customer.turn_away();
                }
                queue.push_back(customer);
                if std::mem::take(&mut is_asleep) {
                    this.call_next();
                }
            }

            #[decreases(left)]
            fn call_next() {
                let Some(customer) = queue.pop_front() else {
                    is_asleep = true;
                    return;
                };
                left -= 1;
                barber.cut(customer, this);
            }
        }
        actor Barber {
            fn cut(customer: Actor<Customer>, room: Actor<Room>) {
                customer.leave();
                room.call_next();
            }
        }
        actor Customer(number: u64, room: Actor<Room>, done: Sender<u64>) {
            // Only the barber's progress ends these retries.
            #[allow(divergence)]
            fn turn_away() {
                room.enter(this);
            }

            fn leave() {
                set(done, number);
            }
        }
        new done: mailbox u64;
        new barber = Barber();
        new room = Room(customers, barber);
        for number in 0..customers {
            new customer = Customer(number, room, writer(done));
            room.enter(customer);
        }
        let mut sum = 0;
        for _ in 0..customers {
            sum += get(done);
        }
        sum
    };
    program.await.unwrap()
}

enum Visit {
    /// With the customer's own address.
    TurnAway(Address<Visit>),
    Leave,
}

/// Each has the room's own address first.
enum Room {
    Enter(Address<Room>, Address<Visit>),
    CallNext(Address<Room>),
}

pub async fn on_tokio(customers: u64) -> u64 {
    let (done, results) = unbounded_channel();
    let barber = start(|(customer, room): (Address<Visit>, Address<Room>)| {
        customer.send(Visit::Leave);
        room.send(Room::CallNext(room.clone()));
    });
    let (mut queue, mut is_asleep) = (VecDeque::new(), true);
    let room = start(move |message| match message {
        Room::Enter(_, customer) if queue.len() == CHAIRS => customer.send(Visit::TurnAway(customer.clone())),
        Room::Enter(this, customer) => {
            queue.push_back(customer);
            if std::mem::take(&mut is_asleep) {
                this.send(Room::CallNext(this.clone()));
            }
        }
        Room::CallNext(this) => match queue.pop_front() {
            Some(customer) => barber.send((customer, this)),
            None => is_asleep = true,
        },
    });
    for number in 0..customers {
        let (own_room, done) = (room.clone(), done.clone());
        let customer = start(move |visit| match visit {
            Visit::TurnAway(this) => own_room.send(Room::Enter(own_room.clone(), this)),
            Visit::Leave => done.send(number).unwrap(),
        });
        room.send(Room::Enter(room.clone(), customer));
    }
    sum_of(customers, results).await
}

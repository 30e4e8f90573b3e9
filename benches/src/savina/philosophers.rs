//! Philosophers ask an arbiter for both their forks, and ask again whenever they are refused.

use aie::aie;
use tokio::sync::mpsc::unbounded_channel;

use super::{Address, start, sum_of};

const SEATS: usize = 20;

pub fn checksum(meals_each: u64) -> u64 {
    SEATS as u64 * meals_each
}

/// Takes the forks beside `seat`, if both are free.
fn take(taken: &mut [bool; SEATS], seat: usize) -> bool {
    let is_free = !taken[seat] && !taken[(seat + 1) % SEATS];
    if is_free {
        (taken[seat], taken[(seat + 1) % SEATS]) = (true, true);
    }
    is_free
}

fn put_down(taken: &mut [bool; SEATS], seat: usize) {
    (taken[seat], taken[(seat + 1) % SEATS]) = (false, false);
}

pub async fn on_aie(meals_each: u64) -> u64 {
    let program = aie! {
        actor Arbiter(taken: [bool; SEATS] = [false; SEATS]) {
            fn ask(from: Actor<Philosopher>, seat: usize) {
                if take(&mut taken, seat) {
                    from.eat();
                } else {
                    from.refuse();
                }
            }
            fn release(seat: usize) {
                put_down(&mut taken, seat);
            }
        }
        actor Philosopher(seat: usize, meals: u64, arbiter: Actor<Arbiter>, done: Sender<u64>, eaten: u64 = 0) {
            #[decreases(meals - eaten)]
            fn eat() {
                eaten += 1;
                arbiter.release(seat);
                if eaten == meals {
                    set(done, eaten);
                } else {
                    arbiter.ask(this, seat);
                }
            }

            // Only the others' progress ends these retries.
            #[allow(divergence)]
            fn refuse() {
                arbiter.ask(this, seat);
            }
        }
        new done: mailbox u64;
        new arbiter = Arbiter();
        for seat in 0..SEATS {
            new philosopher = Philosopher(seat, meals_each, arbiter, writer(done));
            arbiter.ask(philosopher, seat);
        }
        let mut sum = 0;
        for _ in 0..SEATS {
            sum += get(done);
        }
        sum
    };
    program.await.unwrap()
}

pub async fn on_tokio(meals_each: u64) -> u64 {
    enum Request {
        Ask(Address<Answer>, usize),
        Release(usize),
    }
    struct Answer {
        this: Address<Answer>,
        may_eat: bool,
    }
    let (done, results) = unbounded_channel();
    let mut taken = [false; SEATS];
    let arbiter = start(move |request| match request {
        Request::Ask(from, seat) => from.send(Answer { this: from.clone(), may_eat: take(&mut taken, seat) }),
        Request::Release(seat) => put_down(&mut taken, seat),
    });
    for seat in 0..SEATS {
        let (own_arbiter, done, mut eaten) = (arbiter.clone(), done.clone(), 0);
        let philosopher = start(move |Answer { this, may_eat }| {
            if may_eat {
                eaten += 1;
                own_arbiter.send(Request::Release(seat));
            }
            if eaten == meals_each {
                done.send(eaten).unwrap();
            } else {
                own_arbiter.send(Request::Ask(this, seat));
            }
        });
        arbiter.send(Request::Ask(philosopher, seat));
    }
    sum_of(SEATS as u64, results).await
}

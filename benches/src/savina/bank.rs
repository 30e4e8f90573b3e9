//! A teller orders transfers. An account waits for the one that it pays, which always has a greater number.

use aie::aie;
use tokio::sync::{mpsc::unbounded_channel, oneshot};

use super::{Address, pick, start_async, sum_of};

const ACCOUNTS: u64 = 1_000;

/// Who pays, who is paid, and how much.
fn order(number: u64) -> (usize, usize, u64) {
    let from = pick(number, ACCOUNTS - 1);
    let to = from + 1 + pick(number * number, ACCOUNTS - 1 - from);
    (from as usize, to as usize, number % 100)
}

/// The sum of the balances, each weighted by its account's number.
pub fn checksum(transfers: u64) -> u64 {
    (0..transfers).map(order).map(|(from, to, amount)| (to - from) as u64 * amount).sum()
}

pub async fn on_aie(transfers: u64) -> u64 {
    let program = aie! {
        actor Account(done: Sender<()>, balance: i64 = 0) {
            fn pay(to: Actor<Account>, amount: u64) {
                balance -= amount as i64;
                to.receive(amount);
                set(done, ());
            }
            fn receive(amount: u64) -> () {
                balance += amount as i64;
            }
            fn read() -> i64 {
                balance
            }
        }
        new done: mailbox ();
        let mut accounts: Vec<Actor<Account>> = Vec::new();
        for _ in 0..ACCOUNTS {
            new account = Account(writer(done));
            accounts.push(account);
        }
        for (from, to, amount) in (0..transfers).map(order) {
            accounts[from].pay(accounts[to].clone(), amount);
        }
        for _ in 0..transfers {
            get(done);
        }
        let mut sum = 0;
        for (number, account) in accounts.iter().enumerate() {
            sum += number as i64 * account.read();
        }
        sum as u64
    };
    program.await.unwrap()
}

enum Message {
    Pay(Address<Message>, u64),
    Receive(u64, oneshot::Sender<()>),
    Read(oneshot::Sender<i64>),
}

pub async fn on_tokio(transfers: u64) -> u64 {
    let (done, results) = unbounded_channel();
    let account = |_| {
        let (done, mut balance) = (done.clone(), 0);
        start_async(move |message| {
            match message {
                Message::Pay(to, amount) => {
                    let ((reply, received), done) = (oneshot::channel(), done.clone());
                    balance -= amount as i64;
                    to.send(Message::Receive(amount, reply));
                    return Some(async move { done.send(received.await.map(|()| 0).unwrap()).unwrap() });
                }
                Message::Receive(amount, reply) => {
                    balance += amount as i64;
                    reply.send(()).unwrap();
                }
                Message::Read(reply) => reply.send(balance).unwrap(),
            }
            None
        })
    };
    let accounts: Vec<_> = (0..ACCOUNTS).map(account).collect();
    for (from, to, amount) in (0..transfers).map(order) {
        accounts[from].send(Message::Pay(accounts[to].clone(), amount));
    }
    sum_of(transfers, results).await;
    let mut sum = 0;
    for (number, account) in accounts.iter().enumerate() {
        let (reply, balance) = oneshot::channel();
        account.send(Message::Read(reply));
        sum += number as i64 * balance.await.unwrap();
    }
    sum as u64
}

//! Counts the solutions of N-queens. Workers hand the first rows back to a master, which deals them out.

use aie::aie;
use tokio::sync::mpsc::unbounded_channel;

use super::{Address, start};

const WORKERS: usize = 20;

/// A board with this many queens is finished by one worker.
const SHARED_ROWS: usize = 4;

/// `board` with one more queen, in each way that is safe.
fn extensions(board: &[u8], size: u8) -> Vec<Vec<u8>> {
    let is_safe = |&column: &u8| {
        board.iter().rev().zip(1..).all(|(&other, rows)| other != column && other.abs_diff(column) != rows)
    };
    (0..size).filter(is_safe).map(|column| [board, &[column]].concat()).collect()
}

fn solutions(board: &[u8], size: u8) -> u64 {
    if board.len() == usize::from(size) {
        return 1;
    }
    extensions(board, size).iter().map(|board| solutions(board, size)).sum()
}

/// The boards to hand back, and the solutions that are found here.
fn step(board: &[u8], size: u8) -> (Vec<Vec<u8>>, u64) {
    if board.len() < SHARED_ROWS.min(size.into()) {
        (extensions(board, size), 0)
    } else {
        (Vec::new(), solutions(board, size))
    }
}

pub fn checksum(size: u64) -> u64 {
    [1, 1, 0, 0, 2, 10, 4, 40, 92, 352, 724, 2_680, 14_200, 73_712][size as usize]
}

pub async fn on_aie(size: u64) -> u64 {
    let program = aie! {
        actor Master(
            workers: Vec<Actor<Worker>>,
            done: Sender<u64>,
            dealt: usize = 0,
            finished: usize = 0,
            sum: u64 = 0
        ) {
            fn deal(board: Vec<u8>) {
                dealt += 1;
                workers[dealt % WORKERS].work(this, board);
            }
            fn finish(found: u64) {
                (finished, sum) = (finished + 1, sum + found);
                if finished == dealt {
                    set(done, sum);
                }
            }
        }
        actor Worker(size: u8) {
            #[decreases(usize::from(size) - board.len())]
            fn work(master: Actor<Master>, board: Vec<u8>) {
                let (boards, found) = step(&board, size);
                for board in boards {
                    master.deal(board);
                }
                master.finish(found);
            }
        }
        let mut workers = Vec::new();
        for _ in 0..WORKERS {
            new worker = Worker(size as u8);
            workers.push(worker);
        }
        new done: mailbox u64;
        new master = Master(workers, writer(done));
        master.deal(Vec::new());
        get(done)
    };
    program.await.unwrap()
}

pub async fn on_tokio(size: u64) -> u64 {
    enum Message {
        /// With the master's own address.
        Deal(Address<Message>, Vec<u8>),
        Finish(u64),
    }
    let (done, mut result) = unbounded_channel();
    let worker = |_| {
        start(move |(master, board): (Address<Message>, Vec<u8>)| {
            let (boards, found) = step(&board, size as u8);
            boards.into_iter().for_each(|board| master.send(Message::Deal(master.clone(), board)));
            master.send(Message::Finish(found));
        })
    };
    let workers: Vec<_> = (0..WORKERS).map(worker).collect();
    let (mut dealt, mut finished, mut sum) = (0, 0, 0);
    let master = start(move |message| match message {
        Message::Deal(this, board) => {
            dealt += 1;
            workers[dealt % WORKERS].send((this, board));
        }
        Message::Finish(found) => {
            (finished, sum) = (finished + 1, sum + found);
            if finished == dealt {
                done.send(sum).unwrap();
            }
        }
    });
    master.send(Message::Deal(master.clone(), Vec::new()));
    result.recv().await.unwrap()
}

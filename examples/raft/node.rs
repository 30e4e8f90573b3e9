//! One server, as in figure 2 of *In Search of an Understandable Consensus Algorithm*, by Diego Ongaro and John
//! Ousterhout. Requests go out on a tick, and replies cause no message, so the checker sees that a run ends.

use std::time::Duration;

use aie::aie;

use crate::network::{Dice, NODES, Network};
use crate::safety::Safety;

const MAJORITY: usize = NODES / 2 + 1;

/// A follower stands for election after this many ticks without a leader, or up to twice as many.
const PATIENCE: u64 = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    pub term: u64,
    pub command: u64,
}

#[derive(Debug)]
enum Role {
    Down,
    Follower,
    Candidate {
        votes: [bool; NODES],
    },
    /// For each node, how much of the log it is thought to have, and how much it is known to have.
    Leader {
        guessed: [usize; NODES],
        matched: [usize; NODES],
    },
}

/// A classic mistake, for the search to find.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bug {
    ForgetsVote,
    CountsStaleVote,
    CommitsOldTerm,
}

/// The length of a log, and the term of its last entry. A later position is the more up to date.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Position {
    term: u64,
    length: usize,
}

fn end_of(log: &[Entry]) -> Position {
    Position { term: log.last().map_or(0, |entry| entry.term), length: log.len() }
}

/// Who sent a message, and in which term.
#[derive(Clone, Copy, Debug)]
pub struct Sent {
    by: usize,
    term: u64,
}

aie! {
    pub actor Node(
        id: usize,
        network: Network,
        safety: Actor<Safety>,
        bug: Option<Bug>,
        peers: Vec<Actor<Node>> = Vec::new(),
        dice: Dice = network.dice(id),
        // On disk.
        term: u64 = 0,
        voted_for: Option<usize> = None,
        log: Vec<Entry> = Vec::new(),
        // Lost in a crash.
        role: Role = Role::Down,
        committed: usize = 0,
        ticks_left: u64 = 0,
    ) {
        fn connect(all: Vec<Actor<Node>>) {
            peers = all;
        }

        fn crash() {
            (role, committed) = (Role::Down, 0);
            if bug == Some(Bug::ForgetsVote) {
                voted_for = None;
            }
        }

        fn boot() {
            role = Role::Follower;
            reset_timer();
        }

        /// From a client. Only a leader takes it.
        fn propose(command: u64) -> bool {
            let is_leader = matches!(role, Role::Leader { .. });
            if is_leader {
                log.push(Entry { term, command });
            }
            is_leader
        }

        fn tick() {
            match role {
                Role::Down => {}
                Role::Leader { .. } => replicate(),
                Role::Follower | Role::Candidate { .. } if ticks_left == 0 => stand_for_election(),
                Role::Follower | Role::Candidate { .. } => ticks_left -= 1,
            }
        }

        fn request_vote(sent: Sent, last: Position) {
            if !receive(sent) {
                return;
            }
            let is_granted = sent.term == term && voted_for.is_none_or(|vote| vote == sent.by) && last >= end_of(&log);
            if is_granted {
                voted_for = Some(sent.by);
                reset_timer();
            }
            if let Some((peer, delay, sent)) = route(sent.by) {
                spawn {
                    pause(delay);
                    Node::vote(peer, sent, is_granted);
                }
            }
        }

        fn vote(sent: Sent, is_granted: bool) {
            if !receive(sent) || !is_granted || (sent.term < term && bug != Some(Bug::CountsStaleVote)) {
                return;
            }
            let Role::Candidate { votes } = &mut role else { return };
            votes[sent.by] = true;
            if votes.iter().filter(|&&vote| vote).count() >= MAJORITY {
                role = Role::Leader { guessed: [log.len(); NODES], matched: [0; NODES] };
                safety.elected(id, term, log.clone());
            }
        }

        /// With no entry, it is a heartbeat.
        fn append(sent: Sent, after: Position, entry: Option<Entry>, commit: usize) {
            if !receive(sent) {
                return;
            }
            let mut length = None;
            if sent.term == term {
                role = Role::Follower;
                reset_timer();
                length = extend_log(after, entry);
                commit_up_to(commit.min(length.unwrap_or(0)));
            }
            if let Some((peer, delay, sent)) = route(sent.by) {
                spawn {
                    pause(delay);
                    Node::appended(peer, sent, length);
                }
            }
        }

        /// With how much of the leader's log the sender now has, unless it refused.
        fn appended(sent: Sent, length: Option<usize>) {
            if !receive(sent) || sent.term < term {
                return;
            }
            let Role::Leader { guessed, matched } = &mut role else { return };
            matched[sent.by] = matched[sent.by].max(length.unwrap_or(0));
            guessed[sent.by] = matched[sent.by].max(length.unwrap_or(guessed[sent.by].saturating_sub(1)));
            matched[id] = log.len();

            let mut lengths = *matched;
            lengths.sort_unstable();
            let on_a_majority = lengths[NODES - MAJORITY];
            // A later leader may still overwrite an entry of an earlier term, even one that a majority has.
            if end_of(&log[..on_a_majority]).term == term || bug == Some(Bug::CommitsOldTerm) {
                commit_up_to(on_a_majority);
            }
        }

        /// Whether this node is up. If so, it follows any later term.
        #[private]
        fn receive(sent: Sent) -> bool {
            if matches!(role, Role::Down) {
                return false;
            }
            if sent.term > term {
                (term, voted_for, role) = (sent.term, None, Role::Follower);
            }
            true
        }

        #[private]
        fn stand_for_election() {
            (term, voted_for) = (term + 1, Some(id));
            role = Role::Candidate { votes: std::array::from_fn(|node| node == id) };
            reset_timer();
            let last = end_of(&log);
            for node in 0..NODES {
                if let Some((peer, delay, sent)) = route(node) {
                    spawn {
                        pause(delay);
                        Node::request_vote(peer, sent, last);
                    }
                }
            }
        }

        /// Sends each node the next entry that it lacks.
        #[private]
        fn replicate() {
            let Role::Leader { guessed, .. } = role else { return };
            for (node, length) in guessed.into_iter().enumerate() {
                let (after, entry, commit) = (end_of(&log[..length]), log.get(length).copied(), committed);
                if let Some((peer, delay, sent)) = route(node) {
                    spawn {
                        pause(delay);
                        Node::append(peer, sent, after, entry, commit);
                    }
                }
            }
        }

        /// Puts `entry` at `after`, if the log agrees with the leader's up to there. Gives how far it then agrees.
        #[private]
        fn extend_log(after: Position, entry: Option<Entry>) -> Option<usize> {
            if end_of(log.get(..after.length)?) != after {
                return None;
            }
            if let Some(entry) = entry
                && log.get(after.length) != Some(&entry)
            {
                log.truncate(after.length);
                log.push(entry);
            }
            Some(after.length + usize::from(entry.is_some()))
        }

        #[private]
        fn commit_up_to(length: usize) {
            if length > committed {
                committed = length;
                safety.committed(id, term, log[..length].to_vec());
            }
        }

        #[private]
        fn reset_timer() {
            ticks_left = PATIENCE + dice.below(PATIENCE + 1);
        }

        /// Where a message to `node` goes, how long it takes, and its envelope. Nothing, if it is lost.
        #[private]
        fn route(node: usize) -> Option<(Actor<Node>, Duration, Sent)> {
            let delay = network.transit(id, node, elapsed(), &mut dice)?;
            Some((peers[node].clone(), delay, Sent { by: id, term }))
        }
    }
}
